import { yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import type { DataType } from '../datatype.ts';
import type { StoredFilter } from '../engine.ts';
import { damagedChunk, MAX_CHUNK_BYTES } from '../filters/filter.ts';
import { homeOf } from '../filters/support.ts';
import { elementCount, type Range, rangeLength } from '../node.ts';
import { type Axis, type Box, boxOf, bytesIn, stridesOf } from './box.ts';
import { checkExtent, widestGap } from './reads.ts';

const LOCAL_BATCH_BYTES = 256 * 1024;
const REMOTE_BATCH_BYTES = 4 * 1024 * 1024;
/** Padding that a chunk may have before it counts against the limit on decoded bytes. */
const FREE_PADDING = 64 * 1024;

export interface ChunkedLayout {
  readonly type: DataType;
  readonly shape: readonly number[];
  readonly chunks: readonly number[];
  readonly filters: readonly StoredFilter[];
  /** One element, which stands wherever no chunk is stored. Zeros without it. */
  readonly fill?: Uint8Array;
}

export interface StoredChunk {
  /** The chunk's place in the grid of chunks. */
  readonly index: readonly number[];
  readonly address: number;
  readonly size: number;
  readonly filterMask: number;
}

/** Neighbours in the file, which one read fetches. */
export interface Batch {
  readonly address: number;
  end: number;
  readonly chunks: StoredChunk[];
}

/** Returns a function from a chunk to the copy of its selected part into the result, if any. */
export function placer(
  { type, chunks }: ChunkedLayout,
  ranges: readonly Range[],
): (index: readonly number[]) => Box | undefined {
  const chunkStrides = stridesOf(chunks, type.size);
  const resultStrides = stridesOf(ranges.map(rangeLength), type.size);
  return (index) => {
    const axes: Axis[] = [];
    let from = 0;
    let to = 0;
    for (let axis = 0; axis < ranges.length; axis++) {
      const { start, stop, step } = ranges[axis];
      const origin = index[axis] * chunks[axis];
      const before = Math.max(0, Math.ceil((origin - start) / step));
      const first = start + before * step;
      const count = Math.ceil((Math.min(stop, origin + chunks[axis]) - first) / step);
      if (!(count > 0)) return undefined;
      from += (first - origin) * chunkStrides[axis];
      to += before * resultStrides[axis];
      axes.push({ count, from: step * chunkStrides[axis], to: resultStrides[axis] });
    }
    return boxOf(from, to, type.size, axes);
  };
}

/** The copy out of each chunk that the selection touches, and the bytes of all those copies. */
export async function placeChunks(
  layout: ChunkedLayout,
  ranges: readonly Range[],
  stored: readonly StoredChunk[],
  job: Job,
): Promise<{ boxes: Map<StoredChunk, Box>; covered: number }> {
  const place = placer(layout, ranges);
  const boxes = new Map<StoredChunk, Box>();
  const offsets = new Set<number>();
  let covered = 0;
  for (const chunk of stored) {
    const box = place(chunk.index);
    if (!box) continue;
    boxes.set(chunk, box);
    if (offsets.add(box.to).size < boxes.size) throw damagedChunk('is listed twice');
    covered += bytesIn(box);
    if (boxes.size % 256 === 0) await yieldToEventLoop(job);
  }
  return { boxes, covered };
}

/** The bytes in a chunk. Refuses chunks that take far more memory or work than the dataset shows. */
export function checkChunks(
  layout: ChunkedLayout,
  stored: readonly StoredChunk[],
  job: Job,
): number {
  const { type, shape, chunks } = layout;
  const chunkBytes = elementCount(chunks) * type.size;
  if (chunks.length !== shape.length || !(chunkBytes >= 1 && chunkBytes <= MAX_CHUNK_BYTES)) {
    throw damagedChunk(`has the impossible shape [${chunks}]`);
  }
  if (chunkBytes > job.limits.bytes) job.spendBytes(chunkBytes);
  // Other tools' filters can add a lot: zfp pads each axis of a chunk to a multiple of four.
  const growth = layout.filters.every(({ id }) => homeOf(id) === 'javascript') ? 2 : 64;
  if (stored.some(({ size }) => size > Math.min(growth * chunkBytes + 4096, MAX_CHUNK_BYTES))) {
    throw damagedChunk(`takes far more than the ${chunkBytes} bytes that it holds`);
  }
  if (chunkBytes <= FREE_PADDING) return chunkBytes;
  for (const { index } of stored) {
    const inside = chunks.map((length, axis) =>
      Math.min(length, shape[axis] - index[axis] * length),
    );
    job.spendBytes(Math.max(0, chunkBytes - elementCount(inside) * type.size - FREE_PADDING));
  }
  return chunkBytes;
}

/** Sorts `stored` by address, and groups it. */
export function batchesOf(stored: StoredChunk[], source: Source, chunkBytes: number): Batch[] {
  stored.sort((a, b) => a.address - b.address);
  const gap = widestGap(source, () =>
    stored.slice(1).map(({ address }, i) => [address - stored[i].address - stored[i].size, 1]),
  );
  // Local batches are short also once expanded, so that every core gets some.
  const maxBytes = source.readSync ? LOCAL_BATCH_BYTES : REMOTE_BATCH_BYTES;
  const maxChunks = source.readSync ? Math.floor(LOCAL_BATCH_BYTES / chunkBytes) : Infinity;
  const batches: Batch[] = [];
  for (const chunk of stored) {
    const { address, size } = chunk;
    checkExtent(source, address, size);
    const last = batches.at(-1);
    const end = address + size;
    if (last && address < last.end) throw damagedChunk('overlaps another');
    const near = last && address - last.end <= gap && end - last.address <= maxBytes;
    if (near && last.chunks.length < maxChunks) {
      last.chunks.push(chunk);
      last.end = end;
    } else batches.push({ address, end, chunks: [chunk] });
  }
  return batches;
}
