// These kernels write nothing, and return the checksum. Each keeps a sum of the values, and a sum
// of that sum after each value. The vector loops keep their sums for each lane.

/** The most words and bytes whose sums fit in the lanes. */
const MOST_WORDS: usize = 8 * 256;
const MOST_BYTES: usize = 32 * 128;

let low: u64 = 0;
let high: u64 = 0;

function total(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

/** Adds `groups` times 8 big-endian words. */
function addWords(from: usize, groups: usize): void {
  let front = i32x4.splat(0);
  let back = front;
  let frontSums = front;
  let backSums = front;
  for (let at = from, end = from + 16 * groups; at < end; at += 16) {
    const values = v128.or(i16x8.shl(v128.load(at), 8), i16x8.shr_u(v128.load(at), 8));
    front = i32x4.add(front, i32x4.extend_low_i16x8_u(values));
    back = i32x4.add(back, i32x4.extend_high_i16x8_u(values));
    frontSums = i32x4.add(frontSums, front);
    backSums = i32x4.add(backSums, back);
  }
  // A value in lane j is counted j times too often.
  const excess = i32x4.add(i32x4.mul(front, i32x4(0, 1, 2, 3)), i32x4.mul(back, i32x4(4, 5, 6, 7)));
  high += 8 * (u64(groups) * low + total(frontSums) + total(backSums)) - total(excess);
  low += total(front) + total(back);
}

/** Adds `groups` times 32 bytes. `a` to `d` sum them by their place, which gives their weight. */
function addBytes(from: usize, groups: usize): void {
  let sums = i32x4.splat(0);
  let earlier = sums;
  let a = sums;
  let b = sums;
  let c = sums;
  let d = sums;
  for (let at = from, end = from + 32 * groups; at < end; at += 32) {
    const front = v128.load(at);
    const back = v128.load(at, 16);
    const frontOdd = i16x8.shr_u(front, 8);
    const backOdd = i16x8.shr_u(back, 8);
    const frontEven = v128.and(front, i16x8.splat(255));
    const backEven = v128.and(back, i16x8.splat(255));
    earlier = i32x4.add(earlier, sums);
    const all = i16x8.add(i16x8.add(frontOdd, backOdd), i16x8.add(frontEven, backEven));
    sums = i32x4.add(sums, i32x4.dot_i16x8_s(all, i16x8.splat(1)));
    a = i16x8.add(a, frontEven);
    b = i16x8.add(b, frontOdd);
    c = i16x8.add(c, backEven);
    d = i16x8.add(d, backOdd);
  }
  const weighted = i32x4.add(
    i32x4.add(
      i32x4.dot_i16x8_s(a, i16x8(32, 30, 28, 26, 24, 22, 20, 18)),
      i32x4.dot_i16x8_s(b, i16x8(31, 29, 27, 25, 23, 21, 19, 17)),
    ),
    i32x4.add(
      i32x4.dot_i16x8_s(c, i16x8(16, 14, 12, 10, 8, 6, 4, 2)),
      i32x4.dot_i16x8_s(d, i16x8(15, 13, 11, 9, 7, 5, 3, 1)),
    ),
  );
  high += 32 * (u64(groups) * low + total(earlier)) + total(weighted);
  low += total(sums);
}

/** Modulo, except that only a sum of nothing but zeros is 0, as in HDF5. */
function reduce(sum: u64, modulus: u64): u64 {
  return sum === 0 ? 0 : ((sum - 1) % modulus) + 1;
}

function addAll(from: usize, count: usize, width: usize, modulus: u64): void {
  for (let at = from, left = count; left > 0; ) {
    let taken = min(left, width === 1 ? MOST_BYTES : MOST_WORDS);
    if (ASC_FEATURE_SIMD && width === 1 && taken >= 32) {
      taken &= ~31;
      if (ASC_FEATURE_SIMD) addBytes(at, taken >> 5);
    } else if (ASC_FEATURE_SIMD && width === 2 && taken >= 8) {
      taken &= ~7;
      if (ASC_FEATURE_SIMD) addWords(at, taken >> 3);
    } else {
      for (let i: usize = 0; i < taken; i++) {
        low += width === 1 ? u64(load<u8>(at + i)) : u64(bswap<u16>(load<u16>(at + 2 * i)));
        high += low;
      }
    }
    low = reduce(low, modulus);
    high = reduce(high, modulus);
    at += taken * width;
    left -= taken;
  }
}

export function adler32(from: usize, length: usize): u32 {
  low = 1;
  high = 0;
  addAll(from, length, 1, 65521);
  return u32(((high % 65521) << 16) | (low % 65521));
}

/** An odd byte is padded with a zero. */
export function fletcher32(from: usize, length: usize): u32 {
  low = 0;
  high = 0;
  addAll(from, length >> 1, 2, 65535);
  if (length & 1) {
    low += u64(load<u8>(from + length - 1)) << 8;
    high += low;
  }
  return u32((reduce(high, 65535) << 16) | reduce(low, 65535));
}
