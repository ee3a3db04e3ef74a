import { type Bytes, viewOf } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import { type EncodedChunk, encodeChunks } from '../../chunks/encode.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type Chunking, type Data, type DatasetNode, maxShapeOf } from '../../node.ts';
import { putTree } from '../format/btree2.ts';
import {
  chunkFormat,
  compareIndices,
  putChunkRecord,
  putEarlyIndex,
  type StoredChunk,
} from '../format/chunk-index.ts';
import { setElements } from '../format/elements.ts';
import { putFilters } from '../format/filters.ts';
import { GlobalHeapWriter } from '../format/global-heap.ts';
import {
  CHUNKED,
  type ChunkedLayout,
  LARGEST_COMPACT,
  putChunkedLayout,
} from '../format/layout.ts';
import { FILTERS, putMessage } from '../format/object-header.ts';
import { unsupported } from '../io/errors.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { encode, Output } from '../io/output.ts';
import type { Stream } from '../io/stream.ts';
import type { ArrayPlan } from './plan.ts';

/** A dataset up to this size has too few chunks to keep the cores busy alone. */
const SMALL_DATASET = 2 ** 20;
const SMALL_DATASETS_AHEAD = 8;

type Chunks = AsyncIterable<EncodedChunk> | readonly EncodedChunk[];

/** Elements as a dataset stores them. The content of strings and lists goes into a heap in `out`. */
export function storedBytes(type: DataType, data: Data, out: Output): Bytes {
  if (ArrayBuffer.isView(data)) return data;
  const bytes = new Uint8Array(data.length * type.size);
  const heap = new GlobalHeapWriter(out);
  const addressOf = (): never => {
    throw unsupported('changes to an array of references');
  };
  setElements(viewOf(bytes), 0, type, data, { heap, addressOf });
  heap.close();
  return bytes;
}

export async function writeChunks(chunks: Chunks, stream: Stream): Promise<StoredChunk[]> {
  const stored: StoredChunk[] = [];
  try {
    for await (const { index, bytes, filterMask } of chunks) {
      stored.push({ index, address: stream.out.address, size: bytes.length, filterMask });
      await stream.attachChunk(bytes);
    }
  } finally {
    await stream.settle();
  }
  return stored;
}

/** Writes the chunks of new datasets, and then their indexes. */
export async function writeChunked(
  arrays: readonly ArrayPlan[],
  stream: Stream,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  const start = async ({ node, size, filters }: ArrayPlan): Promise<Chunks> => {
    if (node.isBlank) return [];
    const { type, data } = node;
    const flat = isFlat(type) ? node : { ...node, data: storedBytes(type, data, stream.out) };
    const chunks = encodeChunks(flat, (node.chunking as Chunking).chunks, filters, codecs, job);
    if (size > SMALL_DATASET || node.readRows) return chunks;
    const encoded: EncodedChunk[] = [];
    for await (const chunk of chunks) encoded.push(chunk);
    return encoded;
  };
  const started: Promise<Chunks>[] = [];
  const stored: StoredChunk[][] = [];
  try {
    for (let next = 0; stored.length < arrays.length; ) {
      while (next < arrays.length && started.length < SMALL_DATASETS_AHEAD) {
        started.push(start(arrays[next++]));
        // Its failure is reported in its turn.
        started.at(-1)?.catch(() => {});
      }
      stored.push(await writeChunks(await (started.shift() as Promise<Chunks>), stream));
    }
  } finally {
    await Promise.allSettled(started);
  }
  const scratch = new Output();
  const messages = new Output();
  for (const [i, { plan, node, filters }] of arrays.entries()) {
    if (node.writtenChunks) stored[i].sort((a, b) => compareIndices(a.index, b.index));
    const layout = putChunkIndex(stream.out, node, filters.length > 0, stored[i]);
    const filterBody = encode(scratch, (out) => putFilters(out, filters));
    plan.storageMessages = encode(messages, (out) => {
      if (filters.length > 0) putMessage(out, FILTERS, filterBody);
      putChunkedLayout(out, layout);
    });
  }
}

/** Writes the whole index of a dataset's chunks, which come in C order. */
export function putChunkIndex(
  out: Output,
  node: DatasetNode,
  isFiltered: boolean,
  stored: readonly StoredChunk[],
): ChunkedLayout {
  const { chunks } = node.chunking as Chunking;
  const layout = { class: CHUNKED, chunks, elementSize: node.type.size } as const;
  const format = chunkFormat(chunks, node.type.size, isFiltered);
  if (stored.length > 0 && !maxShapeOf(node)) {
    const isWhole = chunks.every((length, axis) => length === node.shape?.[axis]);
    // The smallest version 1 B-tree would take more than compressing so little can save.
    if (isWhole && format.chunkBytes <= LARGEST_COMPACT) {
      const filtered = isFiltered ? stored[0] : undefined;
      return { ...layout, address: stored[0].address, index: { kind: 'single', filtered } };
    }
    return { ...layout, address: putEarlyIndex(out, layout, stored), index: { kind: 'btree1' } };
  }
  const address =
    stored.length > 0
      ? putTree(out, format, stored.length, (i) => putChunkRecord(out, stored[i], format))
      : NO_ADDRESS;
  return { ...layout, address, index: { kind: 'btree2', nodeSize: format.nodeSize } };
}
