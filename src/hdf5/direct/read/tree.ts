import { NO_BYTES } from '../../../common/bytes.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import type { DataType } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import type { Link, Node, Reference } from '../../node.ts';
import type { LinkRecord } from '../format/link.ts';
import { isObjectHeader } from '../format/object-header.ts';
import type { OpenFile } from '../io/input.ts';
import { type Load, loadArrays } from './arrays.ts';
import { readNearbyData, spendData } from './data.ts';
import { Decoder } from './decoder.ts';
import { listLinks, resolveLink } from './group.ts';
import { isDataset, readObject, type StoredObject } from './object.ts';

/** Steps whose missing blocks are fetched in one round. */
const BATCH = 1024;

interface OpenGroup {
  readonly node: { links: Link[] };
  readonly stored: StoredObject;
  links: readonly LinkRecord[] | undefined;
}

/** A walk in breadth-first order: all metadata and small data first, and then the arrays. */
class TreeWalk {
  readonly #decoder: Decoder;
  readonly #rootId: number;
  readonly #nodes = new Map<number, Node>();
  readonly #groups: OpenGroup[] = [];
  readonly #references: Reference[] = [];
  readonly #loads: Load[] = [];

  constructor(file: OpenFile, rootId: number, followReferences: boolean, job: Job) {
    const follow = (reference: Reference): void => void this.#references.push(reference);
    this.#decoder = new Decoder(file, job, followReferences ? follow : undefined);
    this.#rootId = rootId;
  }

  async read(id: number, codecs: Codecs): Promise<Node> {
    this.#decoder.job.spendNodes(1);
    const top = await this.#decoder.run(() => this.#nodeOf(id));
    for (;;) {
      if (this.#groups.length > 0) await this.#drain(this.#groups, (group) => this.#fill(group));
      else if (this.#references.length > 0) await this.#drain(this.#references, this.#follow);
      else if (this.#loads.length === 0) return top;
      else await loadArrays(this.#decoder, this.#loads.splice(0), codecs);
    }
  }

  async #drain<T>(queue: T[], step: (item: T) => void): Promise<void> {
    const decoder = this.#decoder;
    const items = queue.splice(0);
    for (let start = 0; start < items.length; start += BATCH) {
      let left = items.slice(start, start + BATCH);
      await decoder.run(() => {
        left = left.filter((item) => !decoder.attempt(step, item));
        decoder.require(left.length === 0);
      });
      await yieldToEventLoop(decoder.job);
    }
  }

  #nodeOf(id: number): Node {
    let node = this.#nodes.get(id);
    if (node) return node;
    const stored = readObject(this.#decoder, id, true);
    const attrs = stored.attrs?.toArray() ?? [];
    if (isDataset(stored)) {
      const data = readNearbyData(stored);
      const { type, space } = stored;
      node = { kind: 'dataset', id, attrs, type, shape: space.shape, data: data ?? NO_BYTES };
      if (!data) {
        spendData(stored, space.count);
        this.#loads.push({ node, stored });
      }
    } else if (stored.kind === 'group') {
      node = { kind: 'group', id, attrs, links: [] };
      this.#groups.push({ node, stored, links: undefined });
    } else {
      node = { kind: 'datatype', id, attrs, type: stored.type as DataType };
    }
    this.#nodes.set(id, node);
    return node;
  }

  #fill(group: OpenGroup): void {
    const { node, stored } = group;
    if (!group.links) {
      group.links = listLinks(stored);
      // By link and not by object, or a few groups that share one index could fill the memory.
      this.#decoder.job.spendNodes(group.links.length);
    }
    const { links } = group;
    // Made at its final length, since an array that is pushed to takes several times the room.
    node.links = new Array(links.length);
    this.#decoder.each(links.length, (index) => {
      const { name, address, symlink } = links[index];
      node.links[index] = symlink
        ? this.#softLink(stored, links[index])
        : { name, node: this.#nodeOf(address) };
    });
  }

  #softLink(group: StoredObject, link: LinkRecord): Link {
    const { name, symlink, id, error } = resolveLink(group, link, this.#rootId);
    const node: Node = error ? { kind: 'unreadable', attrs: [], error } : this.#nodeOf(id);
    return { name, node, symlink };
  }

  readonly #follow = (reference: Reference): void => {
    const decoder = this.#decoder;
    const id = reference.id as number;
    const isNew = !this.#nodes.has(id);
    // We write no reference that leads nowhere, so in our own files one is damage.
    if (isNew && !decoder.file.sealed && !isObjectHeader(decoder, id)) return;
    reference.node = this.#nodeOf(id);
    if (isNew) decoder.job.spendNodes(1);
  };
}

export function readTree(
  file: OpenFile & { readonly root: number },
  id: number,
  followReferences: boolean,
  codecs: Codecs,
  job: Job,
): Promise<Node> {
  return new TreeWalk(file, file.root, followReferences, job).read(id, codecs);
}
