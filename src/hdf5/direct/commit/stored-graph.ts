import { yieldToEventLoop } from '../../../common/event-loop.ts';
import { Job } from '../../../common/job.ts';
import { hasReferences } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type Data, elementCount, type Node, storedNode, type Values } from '../../node.ts';
import { surveyElements } from '../format/elements.ts';
import type { LinkRecord } from '../format/link.ts';
import { LINK_COUNT, readMessages } from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import type { OpenFile } from '../io/input.ts';
import { readNearbyData } from '../read/data.ts';
import { Decoder } from '../read/decoder.ts';
import { listLinks } from '../read/group.ts';
import { isDataset, readObject, type StoredObject } from '../read/object.ts';
import { attributeBytes, dataBytes, HEADER_BYTES, linkBytes } from './measure.ts';

/** An object of the file, and all that leads to it. */
export interface Vertex {
  /** Stands for the object, until `fillCopy` fills it in so that it is written again. */
  readonly node: Node;
  object: StoredObject;
  links: readonly (LinkRecord & { readonly target: Vertex | undefined })[];
  /** The elements of a dataset of references. */
  references: Data | undefined;
  /** The objects that have a link or reference to it. */
  readonly holders: Vertex[];
  linkCount: number;
  isReferenced: boolean;
  /** Whether a holder has the address of an earlier copy. */
  hasStaleHolder: boolean;
}

export interface GraphOptions {
  readonly followReferences: boolean;
  /** The newest copy of an object that this commit has moved. */
  readonly latest: (address: number) => number;
}

/** All that can be reached from `tops`, each of which counts as the target of one link. */
export async function readGraph(
  file: OpenFile,
  tops: readonly number[],
  { followReferences, latest }: GraphOptions,
  { limits, signal }: Job,
): Promise<Vertex[]> {
  const vertices = new Map<number, Vertex>();
  const vertexAt = (address: number): Vertex => {
    const id = latest(address);
    if (!vertices.has(id)) {
      const counts = { holders: [], linkCount: 0, isReferenced: false, hasStaleHolder: false };
      // The rest comes when the loop below reaches it.
      vertices.set(id, { node: storedNode(id), ...counts } as unknown as Vertex);
    }
    const vertex = vertices.get(id) as Vertex;
    vertex.hasStaleHolder ||= id !== address;
    return vertex;
  };
  const job = new Job({ limits, signal });
  const decoder = new Decoder(file, job, (reference) => {
    if (followReferences) reference.node = vertexAt(reference.id as number).node;
  });

  for (const top of tops) vertexAt(top).linkCount++;
  for (const [id, vertex] of vertices) {
    job.spendNodes(1);
    await yieldToEventLoop(job);
    const { object, links, references } = await decoder.run(() => readParts(decoder, id));
    vertex.object = object;
    vertex.references = references;
    vertex.links = links.map((link) => {
      const target = link.symlink ? undefined : vertexAt(link.address);
      if (target) target.linkCount++;
      target?.holders.push(vertex);
      return { ...link, target };
    });
    const refer = (node: Node): void => {
      const target = vertexAt(node.storedAt as number);
      target.isReferenced = true;
      target.holders.push(vertex);
    };
    const survey = ({ type, shape, data }: Values): void => {
      if (hasReferences(type)) surveyElements(type, data, elementCount(shape), refer);
    };
    object.attrs?.toArray().forEach(survey);
    if (references && isDataset(object)) survey({ ...object, ...object.space, data: references });
  }
  return [...vertices.values()];
}

function readParts(
  decoder: Decoder,
  id: number,
): { object: StoredObject; links: readonly LinkRecord[]; references: Data | undefined } {
  const object = readObject(decoder, id, true);
  const links = object.kind === 'group' ? listLinks(object) : [];
  const holdsReferences = isDataset(object) && hasReferences(object.type);
  return { object, links, references: holdsReferences ? readNearbyData(object) : undefined };
}

/** The number of hard links that the object's header gives. */
export async function statedLinkCount({ decoder, id, isPinned }: StoredObject): Promise<number> {
  let count = 1;
  const read = (type: number, message: Cursor): void => {
    if (type === LINK_COUNT && message.u8() === 0) count = message.u32();
  };
  if (isPinned) await decoder.run(() => readMessages(decoder, id, read, undefined));
  return count;
}

/** About the size of a file that holds these objects and nothing else. */
export async function measureGraph(vertices: readonly Vertex[], codecs: Codecs): Promise<number> {
  let bytes = 0;
  for (const { object, links } of vertices) {
    bytes += HEADER_BYTES;
    for (const { name } of links) bytes += linkBytes(name);
    for (const attribute of object.attrs?.toArray() ?? []) bytes += attributeBytes(attribute);
    if (isDataset(object)) bytes += await dataBytes(object, codecs);
  }
  return bytes;
}
