// One greedy search for matches, written out in three formats. `room` must cover the worst case,
// which is a 32nd more than the input, plus 16 bytes.
import { copy16, copyLiterals } from './copy';

const LZF = 0;
const BLOSCLZ = 1;
const LZ4 = 2;

const HASH_BITS: u32 = 14;
/** The last position that had each hash. */
const POSITIONS = memory.data(4 << 14, 16);
const NEAR: usize = 8192;

/** Writes the rest of a length as bytes of 255 and a last, smaller one. */
function putLongLength(to: usize, length: usize): usize {
  let out = to;
  let left = length;
  for (; left >= 255; left -= 255) store<u8>(out++, 255);
  store<u8>(out, left);
  return out + 1;
}

function putLzfLiterals(from: usize, count: usize, to: usize): usize {
  let out = to;
  for (let done: usize = 0; done < count; done += 32) {
    const run = min<usize>(count - done, 32);
    store<u8>(out, run - 1);
    copy16(from + done, out + 1);
    copy16(from + done + 16, out + 17);
    out += run + 1;
  }
  return out;
}

function putLzfMatch(to: usize, count: usize, distance: usize, format: i32): usize {
  const isFar = format === BLOSCLZ && distance >= NEAR;
  const code = (isFar ? NEAR : distance) - 1;
  let out = to;
  store<u8>(out++, (min<usize>(count - 2, 7) << 5) | (code >> 8));
  if (count >= 9) {
    if (format === LZF) store<u8>(out++, count - 9);
    else out = putLongLength(out, count - 9);
  }
  store<u8>(out++, code);
  if (!isFar) return out;
  store<u16>(out, bswap<u16>(u16(distance - NEAR)));
  return out + 2;
}

/** The token, with the match's part of it, and the literals. */
function putLz4Literals(from: usize, count: usize, to: usize, matchCode: usize): usize {
  store<u8>(to, (min<usize>(count, 15) << 4) | min<usize>(matchCode, 15));
  const out = count >= 15 ? putLongLength(to + 1, count - 15) : to + 1;
  copyLiterals(from, out, count);
  return out + count;
}

/** The end of the match that starts by `from`, at most `limit`. */
function matchEnd(from: usize, distance: usize, limit: usize): usize {
  for (let at = from; at < limit; at += 8) {
    const difference = load<u64>(at) ^ load<u64>(at - distance);
    if (difference !== 0) return min(at + (usize(ctz(difference)) >> 3), limit);
  }
  return limit;
}

/** `haste` is how many more bytes the search skips after a miss. */
function compress(from: usize, length: usize, to: usize, haste: usize, format: i32): isize {
  const end = from + length;
  // Decoders of LZ4 and blosclz count on a stream that ends with literals.
  const lastStart = end - (format === LZF ? 4 : 12);
  const lastEnd = format === LZF ? end : end - 5;
  const farthest: usize = format === LZF ? NEAR : 65535;
  const bits = max<u32>(1, min(format === LZF ? HASH_BITS : HASH_BITS - 1, 32 - clz(u32(length))));
  memory.fill(POSITIONS, 0, 4 << bits);
  let literals = from;
  let misses: usize = 0;
  let out = to;
  for (let at = from + 1; at <= lastStart; ) {
    const word = load<u32>(at);
    // A fifth byte in the hash passes over short matches, which save little and take long.
    const hash =
      format === LZF
        ? (word * 0x9e3779b1) >> (32 - bits)
        : u32(((load<u64>(at) << 24) * 889523592379) >> u64(64 - bits));
    const slot = POSITIONS + (usize(hash) << 2);
    const earlier = from + usize(load<u32>(slot));
    store<u32>(slot, at - from);
    const distance = at - earlier;
    if (load<u32>(earlier) !== word || distance > farthest) {
      // Stride over noise, faster the longer it lasts.
      at += 1 + haste + min<usize>(misses++ >> 6, format === LZF ? 16 : 64);
      continue;
    }
    const found = at + 4;
    while (at > literals && at - distance > from && (format !== LZF || found - at < 264)) {
      if (load<u8>(at - 1) !== load<u8>(at - 1 - distance)) break;
      at--;
    }
    const stop = matchEnd(found, distance, format === LZF ? min(at + 264, end) : lastEnd);
    const count = stop - at;
    if (format === LZ4) {
      out = putLz4Literals(literals, at - literals, out, count - 4);
      store<u16>(out, distance);
      out = count >= 19 ? putLongLength(out + 2, count - 19) : out + 2;
    } else if (format === BLOSCLZ && distance >= NEAR && count < 6) {
      // It would take as many bytes as it replaces.
      at = found;
      continue;
    } else {
      out = putLzfMatch(putLzfLiterals(literals, at - literals, out), count, distance, format);
    }
    at = stop;
    literals = stop;
    misses = 0;
  }
  if (format === LZ4) return putLz4Literals(literals, end - literals, out, 0) - to;
  return putLzfLiterals(literals, end - literals, out) - to;
}

/** Gives the same bytes as `compress` in src/hdf5/filters/formats/lzf.ts. */
export function compressLzf(from: usize, length: usize, to: usize): isize {
  return compress(from, length, to, 0, LZF);
}

export function compressBlosclz(
  from: usize,
  length: usize,
  to: usize,
  _: usize,
  haste: usize,
): isize {
  return compress(from, length, to, haste, BLOSCLZ);
}

export function compressLz4(from: usize, length: usize, to: usize, _: usize, haste: usize): isize {
  return compress(from, length, to, haste, LZ4);
}
