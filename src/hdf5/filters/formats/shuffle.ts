import { viewOf } from '../../../common/bytes.ts';
import { damagedChunk, type Filter, type Step } from '../filter.ts';

/**
 * Transposes `blocks` squares of 4 by 4 bytes, a word at a time. The rows of a square are `row`
 * bytes apart and the squares `next` bytes, on each side.
 */
function transposeSquares(
  from: DataView,
  fromRow: number,
  fromNext: number,
  to: DataView,
  toRow: number,
  toNext: number,
  blocks: number,
): void {
  for (let block = 0, i = 0, o = 0; block < blocks; block++, i += fromNext, o += toNext) {
    const a = from.getInt32(i, true);
    const b = from.getInt32(i + fromRow, true);
    const c = from.getInt32(i + 2 * fromRow, true);
    const d = from.getInt32(i + 3 * fromRow, true);
    // Swap single bytes within each pair of rows, then pairs of bytes between the pairs.
    const ab = ((a >>> 8) ^ b) & 0x00ff00ff;
    const cd = ((c >>> 8) ^ d) & 0x00ff00ff;
    const a1 = a ^ (ab << 8);
    const b1 = b ^ ab;
    const c1 = c ^ (cd << 8);
    const d1 = d ^ cd;
    const ac = ((a1 >>> 16) ^ c1) & 0xffff;
    const bd = ((b1 >>> 16) ^ d1) & 0xffff;
    to.setInt32(o, a1 ^ (ac << 16), true);
    to.setInt32(o + toRow, b1 ^ (bd << 16), true);
    to.setInt32(o + 2 * toRow, c1 ^ ac, true);
    to.setInt32(o + 3 * toRow, d1 ^ bd, true);
  }
}

function splitPairs(from: DataView, to: DataView, count: number): void {
  for (let i = 0; i + 4 <= count; i += 4) {
    const a = from.getInt32(2 * i, true);
    const b = from.getInt32(2 * i + 4, true);
    const low = (a & 0xff) | ((a >>> 8) & 0xff00) | ((b & 0xff) << 16) | ((b & 0xff0000) << 8);
    const high = ((a >>> 8) & 0xff) | ((a >>> 24) << 8) | ((b & 0xff00) << 8) | (b & ~0xffffff);
    to.setInt32(i, low, true);
    to.setInt32(count + i, high, true);
  }
}

function joinPairs(from: DataView, to: DataView, count: number): void {
  for (let i = 0; i + 4 <= count; i += 4) {
    const low = from.getInt32(i, true);
    const high = from.getInt32(count + i, true);
    const swap = ((low >>> 8) ^ high) & 0x00ff00ff;
    const even = low ^ (swap << 8);
    const odd = high ^ swap;
    to.setInt32(2 * i, (even & 0xffff) | (odd << 16), true);
    to.setInt32(2 * i + 4, (even >>> 16) | (odd & ~0xffff), true);
  }
}

/** Regroups elements of `size` bytes into byte planes, or back. Bytes left over stay at the end. */
function regroup(from: Uint8Array, to: Uint8Array, size: number, split: boolean): Uint8Array {
  const count = Math.floor(from.length / size);
  if (count < 2) {
    to.set(from);
    return to;
  }
  // Whole words cover this many planes of this many elements. Tiny chunks skip making the views.
  const wordCount = count < 32 ? 0 : count - (count % 4);
  const wordPlanes = size === 2 ? 2 : size - (size % 4);
  if (size === 2 && wordCount) (split ? splitPairs : joinPairs)(viewOf(from), viewOf(to), count);
  for (let plane = 0; wordCount && plane + 4 <= size; plane += 4) {
    const elements = viewOf((split ? from : to).subarray(plane));
    const planes = viewOf((split ? to : from).subarray(plane * count));
    if (split) transposeSquares(elements, size, 4 * size, planes, count, 4, wordCount / 4);
    else transposeSquares(planes, count, 4, elements, size, 4 * size, wordCount / 4);
  }
  for (let plane = 0; plane < size; plane++) {
    for (let i = plane < wordPlanes ? wordCount : 0; i < count; i++) {
      if (split) to[plane * count + i] = from[i * size + plane];
      else to[i * size + plane] = from[plane * count + i];
    }
  }
  for (let i = count * size; i < from.length; i++) to[i] = from[i];
  return to;
}

function elementSize(parameters: readonly number[]): number {
  if (parameters.length === 1 && parameters[0] >= 1) return parameters[0];
  throw damagedChunk('has a shuffle filter without an element size');
}

function run(bytes: Uint8Array, step: Step, split: boolean): Uint8Array {
  const size = elementSize(step.parameters);
  if (size === 1) return bytes;
  const result = step.scratch(bytes.length);
  if (!step.kernels?.suits(bytes.length)) return regroup(bytes, result, size, split);
  step.kernels.workspace.run(split ? 'shuffle' : 'unshuffle', bytes, result, size);
  return result;
}

/** Filter 2: the first byte of every element, then the second of every element, and so on. */
export const shuffle: Filter = {
  bound: (length) => length,
  encode: (bytes, step) => run(bytes, step, true),
  decode: (bytes, step) => run(bytes, step, false),
};
