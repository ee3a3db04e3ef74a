// The byte shuffle. Elements of 2, 4 and 8 bytes go 16 at a time, by the byte orders for which
// processors have single instructions.

function evens(a: v128, b: v128): v128 {
  return v128.shuffle<u8>(a, b, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
}

function odds(a: v128, b: v128): v128 {
  return v128.shuffle<u8>(a, b, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31);
}

function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<u8>(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<u8>(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** Stores the even bytes of two vectors at `to`, and the odd ones `gap` further on. */
function split2(a: v128, b: v128, to: usize, gap: usize): void {
  v128.store(to, evens(a, b));
  v128.store(to + gap, odds(a, b));
}

function split4(a: v128, b: v128, c: v128, d: v128, to: usize, gap: usize): void {
  split2(evens(a, b), evens(c, d), to, 2 * gap);
  split2(odds(a, b), odds(c, d), to + gap, 2 * gap);
}

function split8(from: usize, to: usize, gap: usize): void {
  const a = v128.load(from);
  const b = v128.load(from, 16);
  const c = v128.load(from, 32);
  const d = v128.load(from, 48);
  const e = v128.load(from, 64);
  const f = v128.load(from, 80);
  const g = v128.load(from, 96);
  const h = v128.load(from, 112);
  split4(evens(a, b), evens(c, d), evens(e, f), evens(g, h), to, 2 * gap);
  split4(odds(a, b), odds(c, d), odds(e, f), odds(g, h), to + gap, 2 * gap);
}

/** Stores the bytes of the vectors in turns. */
function join2(a: v128, b: v128, to: usize): void {
  v128.store(to, zipLow(a, b));
  v128.store(to, zipHigh(a, b), 16);
}

function join4(a: v128, b: v128, c: v128, d: v128, to: usize): void {
  join2(zipLow(a, c), zipLow(b, d), to);
  join2(zipHigh(a, c), zipHigh(b, d), to + 32);
}

function join8(from: usize, gap: usize, to: usize): void {
  const a = v128.load(from);
  const b = v128.load(from + gap);
  const c = v128.load(from + 2 * gap);
  const d = v128.load(from + 3 * gap);
  const e = v128.load(from + 4 * gap);
  const f = v128.load(from + 5 * gap);
  const g = v128.load(from + 6 * gap);
  const h = v128.load(from + 7 * gap);
  join4(zipLow(a, e), zipLow(b, f), zipLow(c, g), zipLow(d, h), to);
  join4(zipHigh(a, e), zipHigh(b, f), zipHigh(c, g), zipHigh(d, h), to + 64);
}

/** How many of `count` elements the vector loops cover. */
function inVectors(count: usize, size: usize): usize {
  return ASC_FEATURE_SIMD && (size === 2 || size === 4 || size === 8) ? count & ~15 : 0;
}

export function shuffle(from: usize, length: usize, to: usize, _room: usize, size: usize): isize {
  const count: usize = size === 1 ? 0 : length / size;
  const done = inVectors(count, size);
  if (ASC_FEATURE_SIMD) {
    for (let i: usize = 0, at = from; i < done; i += 16, at += size << 4) {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      if (size === 4) split4(a, b, v128.load(at, 32), v128.load(at, 48), to + i, count);
      else if (size === 8) split8(at, to + i, count);
      else split2(a, b, to + i, count);
    }
  }
  for (let plane: usize = 0; plane < size && done < count; plane++) {
    const row = to + plane * count;
    for (let i = done; i < count; i++) store<u8>(row + i, load<u8>(from + i * size + plane));
  }
  memory.copy(to + count * size, from + count * size, length - count * size);
  return length;
}

export function unshuffle(from: usize, length: usize, to: usize, _room: usize, size: usize): isize {
  const count: usize = size === 1 ? 0 : length / size;
  const done = inVectors(count, size);
  if (ASC_FEATURE_SIMD) {
    for (let at = from, out = to; at < from + done; at += 16, out += size << 4) {
      const a = v128.load(at);
      const b = v128.load(at + count);
      if (size === 4) join4(a, b, v128.load(at + 2 * count), v128.load(at + 3 * count), out);
      else if (size === 8) join8(at, count, out);
      else join2(a, b, out);
    }
  }
  for (let plane: usize = 0; plane < size && done < count; plane++) {
    const row = from + plane * count;
    for (let i = done; i < count; i++) store<u8>(to + i * size + plane, load<u8>(row + i));
  }
  memory.copy(to + count * size, from + count * size, length - count * size);
  return length;
}
