import { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import { checkHeapRoom, WRITING_SHARE } from '../../../common/heap.ts';
import type { Job } from '../../../common/job.ts';
import { quote } from '../../../common/text.ts';
import { hasReferences, isFlat } from '../../datatype.ts';
import { pipelineFor } from '../../filters/pipeline.ts';
import type { Hid, Pointer } from '../../libhdf5/api.ts';
import type { Attribute, Chunking, DatasetNode, Link, Node } from '../../node.ts';
import { byteSize, maxShapeOf } from '../../node.ts';
import { referencesIn } from '../../references.ts';
import { objectInfo } from '../objects.ts';
import { createSpace } from '../spaces.ts';
import { weightOf, writeData, writeSmall } from './data.ts';
import { writeAttribute } from './elements.ts';
import { addFilters, setChunks, setFill } from './lists.ts';
import {
  commitType,
  createDataset,
  createGroup,
  createHardLink,
  createSymlink,
  linkName,
} from './objects.ts';
import type { Writer } from './writer.ts';

/** What is added to a group. */
export interface Content {
  readonly attrs: readonly Attribute[];
  readonly links: readonly Link[];
}

/** The chunking that libhdf5 accepts: no chunk is longer than an axis that cannot grow. */
function chunkingOf(node: DatasetNode): Chunking | undefined {
  const { chunking, shape } = node;
  const maxShape = maxShapeOf(node);
  if (!chunking || !shape?.length || (!maxShape && shape.includes(0))) return undefined;
  const chunks = chunking.chunks.map((length, axis) =>
    Math.max(1, Math.min(length, (maxShape ?? shape)[axis])),
  );
  // libhdf5 refuses to create a dataset of variable-length data with this filter.
  return { ...chunking, chunks, fletcher32: chunking.fletcher32 && isFlat(node.type) };
}

interface Survey {
  readonly filters: Set<number>;
  readonly bytes: number;
  /** Copies of objects that only references lead to. */
  readonly unlinked: readonly Node[];
}

/** Looks over the graph before anything is written: the filters it needs and its size. */
export function survey(content: Content, job: Job): Survey {
  const filters = new Set<number>();
  const nodes = new Set<Node | Content>([content]);
  const targets = new Set<Node>();
  const unlinked: Node[] = [];
  let bytes = 0;
  let visited = 0;
  for (const node of nodes) {
    checkHeapRoom(128, WRITING_SHARE);
    if ('links' in node) {
      for (const link of node.links) if (!link.symlink) nodes.add(link.node);
    } else if (node.kind === 'unreadable') {
      throw node.error;
    } else if (node.kind === 'dataset') {
      const size = node.isBlank ? 0 : byteSize(node);
      job.expect(size);
      bytes += Array.isArray(node.data) ? weightOf(node.data) : size;
      const chunking = chunkingOf(node);
      for (const { id } of chunking ? pipelineFor(chunking, node.type) : []) filters.add(id);
    }
    for (const reference of referencesIn('data' in node ? [node, ...node.attrs] : node.attrs)) {
      if (reference.node && reference.node.storedAt === undefined) targets.add(reference.node);
    }
    if (++visited < nodes.size) continue;
    // All links have been followed.
    for (const target of targets) if (!nodes.has(target)) unlinked.push(target);
    for (const target of targets) nodes.add(target);
    targets.clear();
  }
  return { filters, bytes, unlinked };
}

/** libhdf5 frees an object without links. This group links to itself, and no path leads to it. */
function createHiddenGroup(writer: Writer, parent: number): number {
  const group = createGroup(writer, writer.open(parent), 0);
  createHardLink(writer, group, linkName(writer, 'self'), group);
  return objectInfo(writer.library, group).address;
}

function createNode(writer: Writer, parent: Hid, name: Pointer, node: Node): Hid {
  const { library } = writer;
  if (node.kind === 'group') return createGroup(writer, parent, name);
  if (node.kind === 'datatype') return commitType(writer, parent, name, node.type);
  if (node.kind === 'unreadable') throw node.error;
  const chunking = chunkingOf(node);
  let list = writer.lists.dataset;
  if (chunking) {
    if (chunking.chunks.reduce((bytes, length) => bytes * length, node.type.size) > 2 ** 29) {
      throw new HickleError('LIMIT_EXCEEDED', 'A chunk is over 512 MiB. Choose smaller `chunks`.');
    }
    list = library.own(library.c.H5Pcopy(list));
    setChunks(library, list, chunking.chunks);
    addFilters(library, list, pipelineFor(chunking, node.type));
  }
  if (node.fill) {
    list = library.own(library.c.H5Pcopy(list));
    setFill(library, list, node.fill);
  }
  const space = createSpace(library, node.shape, maxShapeOf(node));
  return createDataset(writer, parent, name, [writer.types.create(node.type).id, space, list]);
}

/**
 * Adds `content` to the group at `address`. Every object is created first; whatever holds a
 * reference is written after that, when all targets have their addresses.
 */
export async function writeContent(
  writer: Writer,
  address: number,
  content: Content,
  unlinked: readonly Node[] = [],
): Promise<void> {
  const { library, job, addresses } = writer;
  const groups: [number, Content][] = [[address, content]];
  const lateAttributes: [number, readonly Attribute[]][] = [[address, content.attrs]];
  const lateData: DatasetNode[] = [];
  if (unlinked.length > 0) {
    const links = unlinked.map((node, i): Link => ({ name: String(i), node }));
    groups.push([
      writer.step('a group', () => createHiddenGroup(writer, address)),
      { attrs: [], links },
    ]);
  }

  /** Returns the bytes of data that it wrote. */
  const addLink = (group: Hid, { name, node, symlink }: Link): number => {
    checkHeapRoom(128, WRITING_SHARE);
    const text = linkName(writer, name);
    const existing = node.storedAt ?? addresses.get(node);
    if (symlink) createSymlink(writer, group, text, symlink);
    else if (existing !== undefined) createHardLink(writer, group, text, writer.open(existing));
    if (symlink || existing !== undefined) return 0;
    const created = createNode(writer, group, text, node);
    const object = node.kind === 'datatype' ? library.own(library.c.H5Oopen(group, text)) : created;
    const at = objectInfo(library, object).address;
    addresses.set(node, at);
    if (node.attrs.some(({ type }) => hasReferences(type))) lateAttributes.push([at, node.attrs]);
    else for (const attr of node.attrs) writeAttribute(writer, object, attr.name, attr);
    if (node.kind === 'group') groups.push([at, node]);
    if (node.kind !== 'dataset' || node.isBlank) return 0;
    if (writeSmall(writer, object, node)) return byteSize(node);
    lateData.push(node);
    return 0;
  };

  for (const [at, { links }] of groups) {
    for (const link of links) {
      await yieldToEventLoop(job);
      const bytes = writer.step(quote(link.name), () => addLink(writer.open(at), link));
      if (bytes > 0) job.advance(bytes);
    }
  }
  for (const [at, attrs] of lateAttributes) {
    await yieldToEventLoop(job);
    writer.step('an attribute', () => {
      const object = writer.open(at);
      for (const attr of attrs) writeAttribute(writer, object, attr.name, attr);
    });
  }
  for (const node of lateData) {
    await writeData(writer, writer.addressOf(node), node, chunkingOf(node)?.chunks);
  }
}
