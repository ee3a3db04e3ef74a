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

/** A chunk with the copy of its selected part into the result. */
export interface PlacedChunk extends StoredChunk {
  readonly box: Box;
}

/** Neighbours in the file, which one read fetches. */
export interface Batch {
  readonly address: number;
  end: number;
  readonly chunks: PlacedChunk[];
  /** The bytes that they give to the result. */
  selected: number;
}

/** Returns a function from a chunk to the copy of its selected part into the result, if any. */
export function placer(
  { type, chunks }: ChunkedLayout,
  ranges: readonly Range[],
): (index: readonly number[]) => Box | undefined {
  const chunkStrides = stridesOf(chunks, type.size);
  const resultStrides = stridesOf(ranges.map(rangeLength), type.size);
  const axisOf = (count: number, axis: number): Axis => ({
    count,
    from: ranges[axis].step * chunkStrides[axis],
    to: resultStrides[axis],
  });
  // Most chunks give as much as the one before, and share its axes.
  const counts = ranges.map(() => 0);
  let like: Box | undefined;
  return (index) => {
    let from = 0;
    let to = 0;
    for (let axis = 0; axis < ranges.length; axis++) {
      const { start, stop, step } = ranges[axis];
      const origin = index[axis] * chunks[axis];
      const before = origin > start ? Math.ceil((origin - start) / step) : 0;
      const first = start + before * step;
      const count = Math.ceil((Math.min(stop, origin + chunks[axis]) - first) / step);
      if (!(count > 0)) return undefined;
      from += (first - origin) * chunkStrides[axis];
      to += before * resultStrides[axis];
      if (count !== counts[axis]) like = undefined;
      counts[axis] = count;
    }
    like ??= boxOf(0, 0, type.size, counts.map(axisOf));
    return { from, to, run: like.run, axes: like.axes };
  };
}

/** The chunks that the selection touches, and the bytes that they give to the result. */
export async function placeChunks(
  layout: ChunkedLayout,
  ranges: readonly Range[],
  stored: readonly StoredChunk[],
  job: Job,
): Promise<{ placed: PlacedChunk[]; covered: number }> {
  const place = placer(layout, ranges);
  const placed: PlacedChunk[] = [];
  const offsets = new Set<number>();
  let covered = 0;
  for (let i = 0; i < stored.length; i++) {
    const { index, address, size, filterMask } = stored[i];
    const box = place(index);
    if (!box) continue;
    placed.push({ index, address, size, filterMask, box });
    if (offsets.add(box.to).size < placed.length) throw damagedChunk('is listed twice');
    covered += bytesIn(box);
    if (placed.length % 2048 === 0) await yieldToEventLoop(job);
  }
  return { placed, covered };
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
  for (let i = 0; i < stored.length; i++) {
    let inside = type.size;
    for (let axis = 0; axis < chunks.length; axis++) {
      inside *= Math.min(chunks[axis], shape[axis] - stored[i].index[axis] * chunks[axis]);
    }
    if (chunkBytes - inside > FREE_PADDING) job.spendBytes(chunkBytes - inside - FREE_PADDING);
  }
  return chunkBytes;
}

/** Sorts `stored` by address, and groups it. */
export function batchesOf(stored: PlacedChunk[], source: Source, chunkBytes: number): Batch[] {
  stored.sort((a, b) => a.address - b.address);
  const gap = widestGap(source, () =>
    stored.slice(1).map(({ address }, i) => [address - stored[i].address - stored[i].size, 1]),
  );
  // Local batches are short also once expanded, so that every core gets some.
  const maxBytes = source.readSync ? LOCAL_BATCH_BYTES : REMOTE_BATCH_BYTES;
  const maxChunks = source.readSync ? Math.floor(LOCAL_BATCH_BYTES / chunkBytes) : Infinity;
  const batches: Batch[] = [];
  let last: Batch | undefined;
  for (let i = 0; i < stored.length; i++) {
    const { address, size, box } = stored[i];
    checkExtent(source, address, size);
    const end = address + size;
    if (last && address < last.end) throw damagedChunk('overlaps another');
    const near = last && address - last.end <= gap && end - last.address <= maxBytes;
    if (!last || !near || last.chunks.length >= maxChunks) {
      last = { address, end, chunks: [], selected: 0 };
      batches.push(last);
    }
    last.chunks.push(stored[i]);
    last.end = end;
    last.selected += bytesIn(box);
  }
  return batches;
}
