import { type Bytes, byteRange, NO_BYTES } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import { type EncodedChunk, encodeChunks } from '../../chunks/encode.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { type Chunking, type DatasetNode, rowsOf } from '../../node.ts';
import { putTree } from '../format/btree2.ts';
import { chunkFormat, putChunkRecord, type StoredChunk } from '../format/chunk-index.ts';
import { putFilters } from '../format/filters.ts';
import {
  CHUNKED,
  type ChunkIndex,
  COMPACT,
  isGuarded,
  putChunkedLayout,
} from '../format/layout.ts';
import { FILTERS, LAYOUT, putMessage } from '../format/object-header.ts';
import { invalid } from '../io/errors.ts';
import { NO_ADDRESS, padTo8 } from '../io/numbers.ts';
import { encode, Output } from '../io/output.ts';
import { BATCH_BYTES, type Stream } from '../io/stream.ts';
import type { ArrayPlan } from './plan.ts';

/** A dataset up to this size has too few chunks to keep the cores busy alone. */
const SMALL_DATASET = 2 ** 20;
const SMALL_DATASETS_AHEAD = 8;

type Chunks = AsyncIterable<EncodedChunk> | readonly EncodedChunk[];

/** Writes the data that lies outside the headers, and then the indexes of its chunks. */
export async function writeArrays(
  arrays: readonly ArrayPlan[],
  stream: Stream,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  const chunked = arrays.filter(({ plan }) => plan.layoutClass === CHUNKED);
  const contiguous: ArrayPlan[] = [];
  for (const array of arrays) {
    const { plan, node, size } = array;
    if (plan.layoutClass === COMPACT) plan.data = size > 0 ? await fetchAll(node, size) : NO_BYTES;
    // Guarded data can hold references, so it waits until the headers have their addresses.
    else if (plan.layoutClass === CHUNKED) job.expect(size);
    else if (!isGuarded(node.type, node.shape)) {
      job.expect(size);
      contiguous.push(array);
    }
  }
  for (const { plan, node, size } of contiguous) {
    const { out } = stream;
    if (out.address % 8 !== 0) out.reserve(padTo8(out.address) - out.address);
    plan.dataAddress = out.address;
    if (node.readRows) await writeRows(node, size, stream);
    else if (size > BATCH_BYTES) await writeBytes(plan.data as Bytes, stream);
    else stream.attachArray(byteRange(plan.data as Bytes, 0, size));
    if (stream.isFull) await stream.flush();
  }
  if (chunked.length > 0) await writeChunked(chunked, stream, codecs, job);
}

function fetchAll(node: DatasetNode, size: number): Promise<Bytes> {
  return fetchRows(node, 0, node.shape?.[0] ?? 1, size);
}

async function fetchRows(
  node: DatasetNode,
  start: number,
  stop: number,
  size: number,
): Promise<Bytes> {
  const rows = await rowsOf(node, start, stop);
  if (rows.byteLength === size) return rows;
  throw invalid(`Rows ${start} to ${stop} came as ${rows.byteLength} bytes, and not ${size}.`);
}

async function writeRows(node: DatasetNode, size: number, stream: Stream): Promise<void> {
  const rowCount = (node.shape as readonly number[])[0];
  const rowBytes = size / rowCount;
  const step = Math.max(1, Math.floor(BATCH_BYTES / rowBytes));
  for (let start = 0; start < rowCount; start += step) {
    const stop = Math.min(start + step, rowCount);
    await writeBytes(await fetchRows(node, start, stop, (stop - start) * rowBytes), stream);
  }
}

async function writeBytes(bytes: Bytes, stream: Stream): Promise<void> {
  const size = bytes.byteLength;
  for (let start = 0; start < size; start += BATCH_BYTES) {
    stream.attachArray(byteRange(bytes, start, Math.min(start + BATCH_BYTES, size)));
    if (stream.isFull) await stream.flush();
  }
}

export async function writeChunks(chunks: Chunks, stream: Stream): Promise<StoredChunk[]> {
  const stored: StoredChunk[] = [];
  for await (const { index, bytes, filterMask } of chunks) {
    stored.push({ index, address: stream.out.address, size: bytes.length, filterMask });
    stream.out.attach(bytes);
    if (stream.isFull) await stream.flush();
  }
  return stored;
}

async function writeChunked(
  arrays: readonly ArrayPlan[],
  stream: Stream,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  const start = async ({ node, size, filters }: ArrayPlan): Promise<Chunks> => {
    const chunks = encodeChunks(node, (node.chunking as Chunking).chunks, filters, codecs, job);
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
  for (const [i, array] of arrays.entries()) {
    const { chunks } = array.node.chunking as Chunking;
    const { address, index } = putChunkIndex(stream.out, array, stored[i]);
    const layout = { class: CHUNKED, address, chunks, elementSize: array.node.type.size } as const;
    const layoutBody = encode(scratch, (out) => putChunkedLayout(out, { ...layout, index }));
    const filterBody = encode(scratch, (out) => putFilters(out, array.filters));
    array.plan.chunkMessages = encode(messages, (out) => {
      if (array.filters.length > 0) putMessage(out, FILTERS, filterBody);
      putMessage(out, LAYOUT, layoutBody);
    });
  }
}

function putChunkIndex(
  out: Output,
  { node, filters }: ArrayPlan,
  stored: readonly StoredChunk[],
): { address: number; index: ChunkIndex } {
  const { chunks, growable } = node.chunking as Chunking;
  const format = chunkFormat(chunks, node.type.size, filters.length > 0);
  if (!growable && chunks.every((length, axis) => length === node.shape?.[axis])) {
    const filtered = filters.length > 0 ? stored[0] : undefined;
    return { address: stored[0].address, index: { kind: 'single', filtered } };
  }
  const address =
    stored.length > 0
      ? putTree(out, format, stored.length, (i) => putChunkRecord(out, stored[i], format))
      : NO_ADDRESS;
  return { address, index: { kind: 'btree2', nodeSize: format.nodeSize } };
}
