import { type Bytes, byteRange } from '../../common/bytes.ts';
import { elementCount, type Range, rangeLength } from '../node.ts';

/** Small enough to stay in the processor's cache between libhdf5's copy and ours. */
export const SLAB_BYTES: number = 2 ** 22;
// libhdf5 keeps some kilobytes for each chunk in a selection.
const MAX_CHUNKS = 2048;
/** In WebAssembly, libhdf5 keeps the bytes between two selected elements in 32 bits, and wraps. */
const MAX_SPAN = 2 ** 30;

/** A box within a selection, counted in selected elements. */
export interface Slab {
  readonly first: readonly number[];
  readonly count: readonly number[];
}

export function wholeRanges(shape: readonly number[]): Range[] {
  return shape.map((stop) => ({ start: 0, stop, step: 1 }));
}

/**
 * Cuts a selection into boxes of about `elements`, in C order, never splitting a chunk. `strides`
 * are the dataset's, in bytes, and keep a box of contiguous data within `MAX_SPAN` on each axis.
 */
export function* slabsOf(
  ranges: readonly Range[],
  chunks: readonly number[] | undefined,
  elements: number,
  strides?: readonly number[],
): Generator<Slab> {
  const lengths = ranges.map(rangeLength);
  if (lengths.includes(0)) return;
  const tile = tileOf(ranges, chunks, elements, chunks ? undefined : strides);
  const first = ranges.map(() => 0);
  for (let axis = 0; axis >= 0; ) {
    const count = ranges.map(({ start, step }, i) => {
      const offset = (start + first[i] * step) % (chunks?.[i] ?? 1);
      return Math.min(lengths[i] - first[i], Math.ceil((tile[i] - offset) / step));
    });
    yield { first: [...first], count };
    for (axis = ranges.length - 1; axis >= 0; axis--) {
      first[axis] += count[axis];
      if (first[axis] < lengths[axis]) break;
      first[axis] = 0;
    }
  }
}

/** Where a slab of a selection lies in the whole array. */
export function slabRanges(selection: readonly Range[], { first, count }: Slab): Range[] {
  return selection.map(({ start, step }, axis) => {
    const from = start + first[axis] * step;
    return { start: from, stop: from + (count[axis] - 1) * step + 1, step };
  });
}

/** The extent of a slab in the dataset: whole chunks, with the last axes filled first. */
function tileOf(
  ranges: readonly Range[],
  chunks: readonly number[] | undefined,
  elements: number,
  strides: readonly number[] | undefined,
): number[] {
  const tile = ranges.map(({ step }, axis) => chunks?.[axis] ?? step);
  const selected = ranges.map((range, axis) =>
    Math.min(rangeLength(range), Math.ceil(tile[axis] / range.step)),
  );
  let room = Math.min(chunks ? MAX_CHUNKS : Infinity, elements / elementCount(selected));
  for (let axis = ranges.length - 1; axis >= 0; axis--) {
    const { start, stop } = ranges[axis];
    const needed = Math.ceil((stop - start + (chunks ? start % tile[axis] : 0)) / tile[axis]);
    const reach = strides ? MAX_SPAN / (strides[axis] * tile[axis]) : Infinity;
    const times = Math.max(1, Math.min(needed, Math.floor(Math.min(room, reach))));
    tile[axis] *= times;
    room /= times;
  }
  return tile;
}

/** Calls `move` for each run of a slab that is also unbroken in the whole array. */
export function forEachRun(
  { first, count }: Slab,
  shape: readonly number[],
  move: (inWhole: number, inSlab: number, length: number) => void,
): void {
  let split = shape.length - 1;
  while (split > 0 && count[split] === shape[split]) split--;
  const length = elementCount(count.slice(Math.max(split, 0)));
  const total = elementCount(count);
  for (let inSlab = 0; inSlab < total; inSlab += length) {
    let inWhole = 0;
    for (let axis = shape.length - 1, rest = inSlab, stride = 1; axis >= 0; axis--) {
      inWhole += (first[axis] + (rest % count[axis])) * stride;
      rest = Math.floor(rest / count[axis]);
      stride *= shape[axis];
    }
    move(inWhole, inSlab, length);
  }
}

export function elementRange(bytes: Bytes, size: number, start: number, count: number): Uint8Array {
  return byteRange(bytes, start * size, (start + count) * size);
}
