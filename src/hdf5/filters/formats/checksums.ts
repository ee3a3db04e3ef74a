import { viewOf } from '../../../common/bytes.ts';

/** Modulo 65,535 as HDF5 takes it: only a sum of nothing but zeros is 0. */
function fold(sum: number): number {
  return (sum & 0xffff) + (sum >>> 16);
}

/** HDF5's Fletcher checksum, over big-endian 16-bit words. An odd byte is padded with a zero. */
export function fletcher32Of(bytes: Uint8Array): number {
  const view = viewOf(bytes);
  const { length } = bytes;
  const whole = length - (length % 4);
  let low = 0;
  let high = 0;
  let i = 0;
  while (i < whole) {
    // 200 words keep both sums within 31 bits.
    for (const end = Math.min(i + 400, whole); i < end; i += 4) {
      const pair = view.getInt32(i);
      const first = (low + (pair >>> 16)) | 0;
      low = (first + (pair & 0xffff)) | 0;
      high = (high + first + low) | 0;
    }
    low = fold(low);
    high = fold(high);
  }
  for (; i < length; i += 2) {
    low += (bytes[i] << 8) | (i + 1 < length ? bytes[i + 1] : 0);
    high += low;
  }
  return ((fold(fold(high)) << 16) | fold(fold(low))) >>> 0;
}

/** The checksum that ends a zlib stream (RFC 1950). */
export function adler32Of(bytes: Uint8Array): number {
  const view = viewOf(bytes);
  const whole = bytes.length - (bytes.length % 8);
  let low = 1;
  let high = 0;
  let i = 0;
  while (i < whole) {
    // 2,048 bytes keep both sums within 31 bits.
    for (const end = Math.min(i + 2048, whole); i < end; i += 8) {
      const a = view.getInt32(i, true);
      const b = view.getInt32(i + 4, true);
      // Two bytes to a word. The upper half of a product is then their weighted sum.
      const firstEven = a & 0x00ff00ff;
      const firstOdd = (a >>> 8) & 0x00ff00ff;
      const even = firstEven + (b & 0x00ff00ff);
      const odd = firstOdd + ((b >>> 8) & 0x00ff00ff);
      const weighted =
        Math.imul(even, 0x40002) +
        Math.imul(odd, 0x30001) +
        Math.imul(firstEven + firstOdd, 0x40004);
      high = (high + (low << 3) + (weighted >>> 16)) | 0;
      low = (low + (Math.imul(even + odd, 0x10001) >>> 16)) | 0;
    }
    low %= 65521;
    high %= 65521;
  }
  for (; i < bytes.length; i++) {
    low += bytes[i];
    high += low;
  }
  return (((high % 65521) << 16) | (low % 65521)) >>> 0;
}
