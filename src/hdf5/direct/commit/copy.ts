// Turns objects of the file back into nodes for the writer. Their data is never filtered again.
import { allocateToFill, type Bytes, byteRange, NO_BYTES } from '../../../common/bytes.ts';
import { Job } from '../../../common/job.ts';
import { isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import type { DatasetNode, Node } from '../../node.ts';
import { findChunks, type StoredChunk } from '../format/chunk-index.ts';
import * as layouts from '../format/layout.ts';
import { FILTERS, LAYOUT, putMessage, readMessages } from '../format/object-header.ts';
import type { Cursor } from '../io/cursor.ts';
import { encode, Output } from '../io/output.ts';
import { BATCH_BYTES, type Stream } from '../io/stream.ts';
import { readNearbyData, wholeRanges } from '../read/data.ts';
import { isDataset, type StoredDataset } from '../read/object.ts';
import { alignArray } from '../write/arrays.ts';
import { putChunkIndex, storedBytes } from '../write/chunks.ts';
import type { CopiedDataset } from '../write/plan.ts';
import { ChunkRewriter, touchedChunks } from './chunks.ts';
import { readSlab, slabRows } from './measure.ts';
import type { Vertex } from './stored-graph.ts';

/**
 * Fills in a vertex's node, so that the writer stores the object again. Large data stays where it
 * is, unless the node is for another file.
 */
export async function fillCopy(
  { node, object, links, references }: Vertex,
  codecs: Codecs,
  isForNewFile: boolean,
): Promise<void> {
  const common = { storedAt: undefined, attrs: object.attrs?.toArray() ?? [] };
  let copy: Node | CopiedDataset;
  if (isDataset(object)) {
    const { decoder, type, space, layout, fill } = object;
    const base = { ...common, kind: 'dataset', type, shape: space.shape, fill } as const;
    const isChunked = layout.class === layouts.CHUNKED;
    if (!isChunked && layouts.isGuarded(type, space.shape)) {
      const data = references ?? (await decoder.run(() => readNearbyData(object)));
      copy = { ...base, data: data ?? NO_BYTES };
    } else {
      const unlimited = (space.maxShape ?? []).flatMap((most, i) => (most === Infinity ? [i] : []));
      const chunking = isChunked ? { chunks: layout.chunks, unlimited } : undefined;
      const putStorage = (stream: Stream): Promise<Uint8Array> =>
        isForNewFile
          ? copyStorage(object, node as DatasetNode, stream, codecs)
          : storedMessages(object, [FILTERS, LAYOUT], new Output());
      copy = { ...base, data: NO_BYTES, chunking, putStorage };
    }
  } else if (object.kind === 'datatype' && object.type) {
    copy = { ...common, kind: 'datatype', type: object.type };
  } else {
    const members = links.map(({ name, symlink, target }) => ({
      name,
      symlink,
      node: target?.node ?? node,
    }));
    copy = { ...common, kind: 'group', links: members };
  }
  Object.assign(node, copy);
}

function storedMessages(
  { decoder, id }: StoredDataset,
  types: readonly number[],
  messages: Output,
): Promise<Uint8Array> {
  const copy = (type: number, message: Cursor): void => {
    if (types.includes(type)) putMessage(messages, type, message.take(message.left));
  };
  return decoder.run(() => encode(messages, () => readMessages(decoder, id, copy, undefined)));
}

async function copyStorage(
  dataset: StoredDataset,
  node: DatasetNode,
  stream: Stream,
  codecs: Codecs,
): Promise<Uint8Array> {
  const { layout, filters, type } = dataset;
  const messages = new Output();
  await storedMessages(dataset, [FILTERS], messages);
  if (layout.class === layouts.CONTIGUOUS) {
    const size = dataset.space.count * type.size;
    layouts.putContiguousLayout(messages, alignArray(stream), size);
    await copyBytes(dataset, layout.address, size, stream);
  } else if (layout.class === layouts.CHUNKED) {
    const chunks = await (isFlat(type)
      ? copyChunks(dataset, layout, stream)
      : copyStrings(dataset, layout, stream, codecs));
    const moved = putChunkIndex(stream.out, node, filters.length > 0, chunks);
    layouts.putChunkedLayout(messages, moved);
  }
  // A copy, since the messages of many datasets are kept, and each has a whole page here.
  return messages.structure().slice();
}

async function copyBytes(
  { decoder: { file } }: StoredDataset,
  address: number,
  size: number,
  stream: Stream,
): Promise<void> {
  for (let done = 0; done < size; done += BATCH_BYTES) {
    const bytes = byteRange(allocateToFill(Math.min(BATCH_BYTES, size - done)));
    await file.blocks.source.read(file.base + address + done, bytes);
    stream.out.attach(bytes);
    if (stream.isFull) await stream.flush();
  }
}

async function copyChunks(
  dataset: StoredDataset,
  layout: layouts.ChunkedLayout,
  stream: Stream,
): Promise<StoredChunk[]> {
  const { decoder, filters } = dataset;
  const ranges = wholeRanges(dataset);
  const chunks = await decoder.run(() => findChunks(decoder, layout, filters.length > 0, ranges));
  const copies: StoredChunk[] = [];
  // Neighbours in the file are read together.
  for (let next = 0; next < chunks.length; ) {
    const { address } = chunks[next];
    let size = 0;
    while (chunks[next]?.address === address + size) {
      copies.push({ ...chunks[next], address: stream.out.address + size });
      size += chunks[next++].size;
    }
    await copyBytes(dataset, address, size, stream);
  }
  return copies;
}

/** These chunks point into heaps, which are built anew without their free space. */
async function copyStrings(
  dataset: StoredDataset,
  { chunks }: layouts.ChunkedLayout,
  stream: Stream,
  codecs: Codecs,
): Promise<StoredChunk[]> {
  const whole = wholeRanges(dataset);
  const rows = Math.ceil(slabRows(whole) / chunks[0]) * chunks[0];
  const output = { stream, codecs, job: new Job({ limits: dataset.decoder.job.limits }) };
  const copies: StoredChunk[][] = [];
  for (let start = 0; start < whole[0].stop; start += rows) {
    const ranges = whole.with(0, { start, stop: Math.min(start + rows, whole[0].stop), step: 1 });
    const data = await readSlab(dataset, ranges, codecs);
    const bytes: Bytes = storedBytes(dataset.type, data, stream.out);
    const rewriter = new ChunkRewriter(dataset, chunks, { ranges, bytes }, output);
    copies.push(await rewriter.write(touchedChunks(ranges, chunks)));
  }
  return copies.flat();
}
