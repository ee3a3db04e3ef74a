// Decoders for four formats of literals and matches. A match repeats earlier output.
import { copy16, copyLiterals, copyMatch } from './copy';

function byteAt(at: usize): usize {
  return usize(load<u8>(at));
}

/** No length can rightly be larger, and sums of two do not wrap. */
const TOO_LONG: usize = 1 << 31;

/** Where the last call of `longLength` stopped. */
let lengthEnd: usize = 0;

/** Sums bytes up to the first that is not 255. */
function longLength(from: usize, end: usize): usize {
  let at = from;
  let sum: usize = 0;
  for (; byteAt(at) === 255 && at < end && sum < TOO_LONG; at++) sum += 255;
  lengthEnd = at + 1;
  return sum + byteAt(at);
}

/** See src/hdf5/filters/formats/lzf.ts for the format. blosclz adds longer lengths and distances. */
function expandTokens(from: usize, length: usize, to: usize, room: usize, blosc: bool): isize {
  const end = from + length;
  const limit = to + room;
  let at = from;
  let out = to;
  while (at < end && out <= limit) {
    // blosclz keeps its version in the top bits of the first token.
    const token = blosc && at === from ? byteAt(at) & 31 : byteAt(at);
    at++;
    if (token < 32) {
      copy16(at, out);
      copy16(at + 16, out + 16);
      at += token + 1;
      out += token + 1;
      continue;
    }
    let count = (token >> 5) + 2;
    if (count === 9) {
      count += blosc ? longLength(at, end) : byteAt(at);
      at = blosc ? lengthEnd : at + 1;
    }
    let distance = (((token & 31) << 8) | byteAt(at++)) + 1;
    if (blosc && distance === 8192) {
      distance += (byteAt(at) << 8) | byteAt(at + 1);
      at += 2;
    }
    if (distance > out - to || count > limit - out) return -1;
    copyMatch(out, distance, count);
    out += count;
  }
  return at === end && out <= limit ? out - to : -1;
}

export function expandLzf(from: usize, length: usize, to: usize, room: usize): isize {
  return expandTokens(from, length, to, room, false);
}

export function expandBlosclz(from: usize, length: usize, to: usize, room: usize): isize {
  return expandTokens(from, length, to, room, true);
}

/** "LZ4 Block Format Description": a token has 4 bits each for the lengths of literals and match. */
export function expandLz4(from: usize, length: usize, to: usize, room: usize): isize {
  const end = from + length;
  const limit = to + room;
  let at = from;
  let out = to;
  while (at < end) {
    const token = byteAt(at++);
    let count = token >> 4;
    if (count < 15) copy16(at, out);
    else {
      count += longLength(at, end);
      at = lengthEnd;
      if (at > end || count > end - at || count > limit - out) return -1;
      copyLiterals(at, out, count);
    }
    at += count;
    out += count;
    if (out > limit) return -1;
    if (at >= end) return at === end ? out - to : -1;
    const distance = usize(load<u16>(at));
    at += 2;
    count = (token & 15) + 4;
    if (count === 19) {
      count += longLength(at, end);
      at = lengthEnd;
    }
    // A distance of 0 wraps.
    if (distance - 1 >= out - to || count > limit - out) return -1;
    copyMatch(out, distance, count);
    out += count;
  }
  return -1;
}

function lowBytes(at: usize, count: usize): usize {
  return usize(load<u32>(at) & (u32.MAX_VALUE >> u32(32 - 8 * count)));
}

/** "Snappy compressed format description": the length, then elements whose tag ends in their kind. */
export function expandSnappy(from: usize, length: usize, to: usize, room: usize): isize {
  const end = from + length;
  let at = from;
  let out = to;
  while (at < end && byteAt(at) > 127) at++;
  for (at++; at < end; ) {
    const tag = byteAt(at++);
    const kind = tag & 3;
    let count = (tag >> 2) + 1;
    if (kind === 0) {
      if (count > 60) {
        const width = count - 60;
        count = lowBytes(at, width) + 1;
        at += width;
      }
      if (at > end || count > end - at || count > to + room - out) return -1;
      copyLiterals(at, out, count);
      at += count;
    } else {
      const width: usize = kind === 3 ? 4 : kind;
      let distance = lowBytes(at, width);
      at += width;
      if (kind === 1) {
        count = ((tag >> 2) & 7) + 4;
        distance |= (tag >> 5) << 8;
      }
      if (distance - 1 >= out - to || count > to + room - out) return -1;
      copyMatch(out, distance, count);
    }
    out += count;
  }
  return at === end ? out - to : -1;
}
