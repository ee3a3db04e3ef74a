import { recycleBuffer, takeBuffer } from '../../common/buffer-pool.ts';
import { type Bytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import type { StoredFilter } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import { MAX_CHUNK_BYTES } from '../filters/filter.ts';
import { GZIP } from '../filters/names.ts';
import type { FilteredChunk, Runner } from '../filters/recipe.ts';
import { byteSize, type DatasetNode, elementCount, rangeLength, rowsOf } from '../node.ts';
import { boxOf, bytesIn, copyInTurns, gridIndexes, stridesOf } from './box.ts';
import { startFilters } from './filters.ts';
import { laneCount } from './lanes.ts';

/** How much to ask of `readRows` at a time, so that small chunks do not each cost a read. */
const SLAB_BYTES = 4 * 1024 * 1024;

export interface EncodedChunk extends FilteredChunk {
  /** The chunk's place in the grid of chunks. */
  readonly index: number[];
}

interface Pending {
  readonly index: number[];
  /** The bytes of the array that it holds, without padding. */
  readonly used: number;
  readonly result: Promise<FilteredChunk>;
}

function checkChunks(shape: readonly number[], chunks: readonly number[], bytes: number): void {
  const whole = chunks.every((length) => Number.isInteger(length) && length >= 1);
  if (whole && chunks.length === shape.length && bytes <= MAX_CHUNK_BYTES) return;
  throw new HickleError(
    'INVALID_ARGUMENT',
    `Chunks of [${chunks}] do not suit an array of shape [${shape}]. ` +
      'Give one positive length for each axis, for chunks of under 4 GiB.',
  );
}

async function readSlab(
  dataset: DatasetNode,
  start: number,
  stop: number,
  rowBytes: number,
): Promise<Bytes> {
  const slab = await rowsOf(dataset, start, stop);
  if (slab.byteLength === (stop - start) * rowBytes) return slab;
  const message = `Rows ${start} to ${stop} came as ${slab.byteLength} bytes, which does not fit their shape.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** The result is a buffer of the pool. */
async function filterChunk(runner: Runner, bytes: Uint8Array): Promise<FilteredChunk> {
  let stored = { bytes, filterMask: 0 };
  await runner.run(stored, (result) => {
    stored = { bytes: takeBuffer(result.bytes.length), filterMask: result.filterMask };
    return copyInTurns(result.bytes, stored.bytes);
  });
  return stored;
}

/**
 * Cuts a dataset into chunks, pads those at its edges with zeros and filters them, a bounded
 * number at a time. They come in C order, or in that of `writtenChunks`. Unfiltered ones may be
 * views of the dataset's bytes.
 */
export async function* encodeChunks(
  dataset: DatasetNode,
  chunks: readonly number[],
  filters: readonly StoredFilter[],
  codecs: Codecs,
  job: Job,
): AsyncIterable<EncodedChunk> {
  const shape = dataset.shape as readonly number[];
  const { size } = dataset.type;
  const chunkBytes = elementCount(chunks) * size;
  checkChunks(shape, chunks, chunkBytes);
  job.checkAborted();
  const strides = stridesOf(shape, size);
  const chunkStrides = stridesOf(chunks, size);
  const slabRows = chunks[0] * Math.max(1, Math.floor(SLAB_BYTES / (chunks[0] * strides[0])));
  // zlib reads on another thread. Were the caller to change the array then, the stream would be bad.
  const mayBorrow = filters[0]?.id !== GZIP;
  const grid = shape.map((length, axis) => Math.ceil(length / chunks[axis]));
  const runner = await startFilters(filters, 'encode', chunkBytes, elementCount(grid), codecs);
  await yieldToEventLoop(job);
  const lanes = laneCount(runner.lanes, chunkBytes);
  const pending: Pending[] = [];
  const finishOldest = async (): Promise<EncodedChunk> => {
    const { index, used, result } = pending.shift() as Pending;
    const { bytes, filterMask } = await result;
    job.advance(used);
    await yieldToEventLoop(job);
    return { index, bytes, filterMask };
  };

  /** Starts on the chunk at `index`, whose first element is at `from` in `source`. */
  const begin = async (
    index: number[],
    source: Bytes,
    from: number,
    steps: readonly number[],
  ): Promise<void> => {
    const axes = index.map((place, axis) => {
      const count = Math.min(chunks[axis], shape[axis] - place * chunks[axis]);
      return { count, from: steps[axis], to: chunkStrides[axis] };
    });
    const box = boxOf(from, 0, size, axes);
    const borrow = mayBorrow && box.run === chunkBytes;
    const chunk = borrow ? byteRange(source, from, from + chunkBytes) : takeBuffer(chunkBytes);
    if (bytesIn(box) < chunkBytes) chunk.fill(0);
    if (!borrow) await copyInTurns(source, chunk, box);
    const result =
      filters.length === 0
        ? Promise.resolve({ bytes: chunk, filterMask: 0 })
        : filterChunk(runner, chunk).finally(() => borrow || recycleBuffer(chunk));
    // Its failure is reported in its turn, or not at all when an earlier one ends the loop.
    result.catch(() => {});
    pending.push({ index, used: bytesIn(box), result });
  };

  if (dataset.writtenChunks) {
    let unwritten = byteSize(dataset);
    for await (const { ranges, data } of dataset.writtenChunks()) {
      const index = ranges.map(({ start }, axis) => start / chunks[axis]);
      await begin(index, data, 0, stridesOf(ranges.map(rangeLength), size));
      unwritten -= data.byteLength;
      if (pending.length >= lanes) yield await finishOldest();
    }
    job.advance(unwritten);
  } else {
    let slab: Bytes | undefined;
    let slabStart = 0;
    for (const index of gridIndexes(grid)) {
      const row = index[0] * chunks[0];
      if (!slab || row >= slabStart + slabRows) {
        slabStart = row;
        slab = await readSlab(dataset, row, Math.min(row + slabRows, shape[0]), strides[0]);
      }
      const at = index.reduce((sum, place, axis) => sum + place * chunks[axis] * strides[axis], 0);
      await begin(index, slab, at - slabStart * strides[0], strides);
      if (pending.length >= lanes) yield await finishOldest();
    }
  }
  while (pending.length > 0) yield await finishOldest();
}
