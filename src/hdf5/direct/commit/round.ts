import { hasCode } from '../../../common/errors.ts';
import type { Attribute, Node } from '../../node.ts';
import { encode, Output } from '../io/output.ts';
import type { Decoder } from '../read/decoder.ts';
import { readObject, type StoredDataset } from '../read/object.ts';
import { Graph } from '../write/plan.ts';
import { writeNodes } from '../write/writer.ts';
import type { ChunkOutput } from './chunks.ts';
import { type ChangedData, changeData, checkDataEdit } from './data.ts';
import { type Draft, type Drafts, isDraft } from './drafts.ts';
import { putChangedHeader } from './header.ts';
import type { Overwrite } from './last-chunks.ts';
import { attributeBytes } from './measure.ts';
import { measureGraph, readGraph, statedLinkCount } from './stored-graph.ts';

/** What the rounds of one list of edits have done so far. */
export class Moves {
  /** The nodes that earlier rounds wrote. */
  readonly written: Map<Node, number> = new Map();
  /** Whether a link count, or the address that some link or reference holds, is out of date. */
  needsRelinking = false;
  readonly #copies = new Map<number, number>();

  /** The newest copy of an object. */
  readonly latest = (address: number): number => {
    let newest = address;
    while (this.#copies.has(newest)) newest = this.#copies.get(newest) as number;
    return newest;
  };

  add(address: number, copy: number): void {
    this.#copies.set(address, copy);
  }
}

export interface Round {
  readonly root: number;
  readonly overwrites: readonly Overwrite[];
  /** No less than the bytes that are no longer used, apart from those that have a copy. */
  readonly released: number;
}

/** Adds to the stream the new nodes, the new data, and a copy of each drafted object. */
export async function writeRound(
  decoder: Decoder,
  drafts: Drafts,
  moves: Moves,
  output: ChunkOutput,
  isLast: boolean,
): Promise<Round> {
  const { stream, codecs, job } = output;
  const nodes: Node[] = [];
  const attrs: Attribute[] = [];
  // Members come before their groups, which need their addresses.
  const all = drafts.all.toReversed();
  for (const draft of all) {
    for (const target of draft.links.values()) if (target && !isDraft(target)) nodes.push(target);
    for (const attribute of draft.attrs.values()) if (attribute) attrs.push(attribute);
    if (draft.data) checkDataEdit(draft.object, draft.data);
    moves.needsRelinking ||= !!draft.object?.isPinned;
  }
  let released = drafts.unlinked.length > 0 ? await release(decoder, drafts, moves, output) : 0;
  if (all.some((draft) => draft.attrs.size > 0)) {
    released += await decoder.run(() => all.reduce((sum, d) => sum + replacedAttrs(d), 0));
  }

  const isNew = nodes.length + attrs.length > 0;
  const written = isNew
    ? await writeNodes(nodes, attrs, stream, codecs, job, new Graph(moves.written))
    : undefined;
  for (const { address, linkCount } of written?.graph.stored ?? []) {
    const isPinned = await decoder.run(() => readObject(decoder, address, false).isPinned);
    moves.needsRelinking ||= linkCount > 0 || !isPinned;
  }
  if (!isLast)
    for (const plan of written?.graph.plans ?? []) moves.written.set(plan.node, plan.address);

  const data = new Map<Draft, ChangedData>();
  for (const draft of all) {
    if (!draft.data) continue;
    const changed = await changeData(draft.object as StoredDataset, draft.data, output);
    data.set(draft, changed);
    released += changed.released;
  }

  const { out, addresses } = await decoder.run(() => {
    const out = new Output(stream.out.address);
    const scratch = new Output();
    const addresses = new Map<Draft, number>();
    let nextNode = 0;
    let nextAttribute = 0;
    for (const draft of all) {
      const links = new Map<string, number | undefined>();
      for (const [name, to] of draft.links) {
        links.set(name, isDraft(to) ? addresses.get(to) : to && written?.addresses[nextNode++]);
      }
      const attrs = new Map<string, Uint8Array | undefined>();
      for (const [name, attribute] of draft.attrs) {
        attrs.set(name, attribute && written?.attrs[nextAttribute++].message);
      }
      const changed = data.get(draft);
      const storage = changed && encode(scratch, () => changed.putStorage(out, scratch));
      addresses.set(draft, putChangedHeader(out, draft.object, { links, attrs, storage }, scratch));
    }
    return { out, addresses };
  });
  stream.attachAll(out);
  for (const [{ object }, address] of addresses) if (object) moves.add(object.id, address);
  const overwrites = [...data.values()].flatMap((changed) => changed.overwrites);
  return { root: addresses.get(drafts.all[0]) as number, overwrites, released };
}

/** Measures what the removed links led to, and notes whether other links lead into it. */
async function release(
  { file, job }: Decoder,
  { unlinked }: Drafts,
  moves: Moves,
  { codecs }: ChunkOutput,
): Promise<number> {
  try {
    const options = { followReferences: false, latest: moves.latest };
    const vertices = await readGraph(file, unlinked, options, job);
    for (const { object, linkCount } of vertices) {
      if (object.isPinned) moves.needsRelinking ||= (await statedLinkCount(object)) !== linkCount;
    }
    return await measureGraph(vertices, codecs);
  } catch (error) {
    // What cannot be read can still be deleted.
    if (hasCode(error, 'DAMAGED', 'LIMIT_EXCEEDED', 'UNSUPPORTED')) return Infinity;
    throw error;
  }
}

function replacedAttrs({ object, attrs }: Draft): number {
  if (!object || attrs.size === 0) return 0;
  const old = readObject(object.decoder, object.id, true).attrs?.toArray() ?? [];
  return old.reduce((sum, each) => sum + (attrs.has(each.name) ? attributeBytes(each) : 0), 0);
}
