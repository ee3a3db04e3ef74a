// An LZF stream is a row of tokens. A first byte under 32 announces that many literals plus one.
// Any other holds a match's length less two in its top three bits (7: add the next byte) and the
// top of its distance less one in the other five, whose low byte ends the token.
import { viewOf } from '../../../common/bytes.ts';
import { type Filter, invalidData } from '../filter.ts';

const MAX_LITERALS = 32;
const MAX_DISTANCE = 8192;
const MAX_MATCH = 264;
const MAX_RATIO = MAX_MATCH / 3;
const HASH_BITS = 14;

let positions: Int32Array | undefined;

function copy32(from: DataView, i: number, to: DataView, o: number): void {
  to.setInt32(o, from.getInt32(i, true), true);
  to.setInt32(o + 4, from.getInt32(i + 4, true), true);
  to.setInt32(o + 8, from.getInt32(i + 8, true), true);
  to.setInt32(o + 12, from.getInt32(i + 12, true), true);
  to.setInt32(o + 16, from.getInt32(i + 16, true), true);
  to.setInt32(o + 20, from.getInt32(i + 20, true), true);
  to.setInt32(o + 24, from.getInt32(i + 24, true), true);
  to.setInt32(o + 28, from.getInt32(i + 28, true), true);
}

function putLiterals(from: DataView, start: number, end: number, to: DataView, at: number): number {
  let i = start;
  let o = at;
  for (; end - i >= MAX_LITERALS; i += MAX_LITERALS, o += MAX_LITERALS + 1) {
    to.setUint8(o, MAX_LITERALS - 1);
    copy32(from, i, to, o + 1);
  }
  if (i < end) to.setUint8(o++, end - i - 1);
  while (i < end) to.setUint8(o++, from.getUint8(i++));
  return o;
}

/** Returns the length written. `to` has room for the worst case, which is all literals. */
function compress(from: DataView, length: number, to: DataView): number {
  const bits = Math.min(HASH_BITS, 32 - Math.clz32(length));
  positions ??= new Int32Array(1 << HASH_BITS);
  const table = positions.fill(0, 0, 1 << bits);
  let literals = 0;
  let misses = 0;
  let o = 0;
  for (let i = 1; i + 4 <= length; ) {
    const word = from.getInt32(i, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - bits);
    const earlier = table[slot];
    table[slot] = i;
    if (i - earlier > MAX_DISTANCE || from.getInt32(earlier, true) !== word) {
      // Stride over noise, faster the longer it lasts.
      i += 1 + Math.min(misses++ >> 6, 16);
      continue;
    }
    const distance = i - earlier;
    let end = i + 4;
    while (i > literals && i > distance && end - i < MAX_MATCH) {
      if (from.getUint8(i - 1) !== from.getUint8(i - 1 - distance)) break;
      i--;
    }
    const last = Math.min(i + MAX_MATCH, length);
    while (end + 4 <= last && from.getInt32(end) === from.getInt32(end - distance)) end += 4;
    while (end < last && from.getUint8(end) === from.getUint8(end - distance)) end++;
    if (i > literals) o = putLiterals(from, literals, i, to, o);
    const code = end - i - 2;
    to.setUint8(o++, (Math.min(code, 7) << 5) | ((distance - 1) >> 8));
    if (code >= 7) to.setUint8(o++, code - 7);
    to.setUint8(o++, distance - 1);
    i = end;
    literals = end;
    misses = 0;
  }
  return putLiterals(from, literals, length, to, o);
}

/** Returns the length written, or -1 for a stream that is cut, points outside or overflows. */
function expand(from: DataView, length: number, to: DataView, room: number): number {
  let i = 0;
  let o = 0;
  while (i < length) {
    const token = from.getUint8(i++);
    if (token < MAX_LITERALS) {
      const count = token + 1;
      // Away from the ends, copying too much is quicker than counting. Later tokens write over it.
      if (i + MAX_LITERALS <= length && o + MAX_LITERALS <= room) {
        if (count <= 4) to.setInt32(o, from.getInt32(i, true), true);
        else copy32(from, i, to, o);
      } else {
        if (i + count > length || o + count > room) return -1;
        for (let k = 0; k < count; k++) to.setUint8(o + k, from.getUint8(i + k));
      }
      i += count;
      o += count;
      continue;
    }
    let count = (token >> 5) + 2;
    if (count === 9 && i < length) count += from.getUint8(i++);
    if (i >= length) return -1;
    const distance = (((token & 31) << 8) | from.getUint8(i++)) + 1;
    const end = o + count;
    if (distance > o || end > room) return -1;
    if (distance >= 4 && end + 8 <= room) {
      do {
        to.setInt32(o, to.getInt32(o - distance, true), true);
        to.setInt32(o + 4, to.getInt32(o + 4 - distance, true), true);
        o += 8;
      } while (o < end);
    } else if (distance === 1 && end + 4 <= room) {
      const word = Math.imul(to.getUint8(o - 1), 0x01010101);
      for (; o < end; o += 4) to.setInt32(o, word, true);
    } else {
      for (; o < end; o++) to.setUint8(o, to.getUint8(o - distance));
    }
    o = end;
  }
  return o;
}

/** The worst case of lzf, which is all literals. It covers lz4 and blosclz too. */
export function lzBound(length: number): number {
  return length + Math.ceil(length / MAX_LITERALS) + 16;
}

/** Filter 32000, h5py's own. As there, a chunk that would not shrink is stored as it is. */
export const lzf: Filter = {
  bound: lzBound,

  encode(bytes, step) {
    // The table of positions has 31 bits.
    if (bytes.length >= 2 ** 31) return undefined;
    const result = step.scratch(lzBound(bytes.length));
    const length = step.kernels?.suits(result.length)
      ? step.kernels.workspace.run('compressLzf', bytes, result)
      : compress(viewOf(bytes), bytes.length, viewOf(result));
    return length < bytes.length ? result.subarray(0, length) : undefined;
  },

  decode(bytes, step) {
    const result = step.allocate(Math.min(step.limit, bytes.length * MAX_RATIO));
    const length = step.kernels?.suits(result.length)
      ? step.kernels.workspace.run('expandLzf', bytes, result)
      : expand(viewOf(bytes), bytes.length, viewOf(result), result.length);
    if (length < 0) throw invalidData('lzf');
    return result.subarray(0, length);
  },
};
