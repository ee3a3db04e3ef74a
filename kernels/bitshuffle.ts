// Bitshuffle stores a row for each bit of an element. A row's byte holds that bit of 8 elements.
import { unshuffle } from './shuffle';

/** Between two rows, swaps the groups of `width` bits that lie off the diagonal. */
function swapBits(low: usize, high: usize, width: u64, mask: u64): void {
  const a = load<u64>(low);
  const change = ((a >> width) ^ load<u64>(high)) & mask;
  store<u64>(low, a ^ (change << width));
  // Loaded again, since rows of under 8 bytes overlap.
  store<u64>(high, load<u64>(high) ^ change);
}

/** Transposes, in place, the square of 8 by 8 bits in each column of 8 rows. */
function transposeColumns(rows: usize, length: usize): void {
  for (let column: usize = 0; column < length; column += 8) {
    const left = length - column;
    const inside: u64 = left >= 8 ? u64.MAX_VALUE : (u64(1) << u64(left << 3)) - 1;
    // The lowest bit of each byte that belongs to the row.
    const ones = inside & (u64.MAX_VALUE / 255);
    const at = rows + column;
    for (let i: usize = 0; i < 4; i++) {
      swapBits(at + i * length, at + (i + 4) * length, 4, ones * 0x0f);
    }
    for (let i: usize = 0; i < 6; i += 1 + 2 * (i & 1)) {
      swapBits(at + i * length, at + (i + 2) * length, 2, ones * 0x33);
    }
    for (let i: usize = 0; i < 8; i += 2) {
      swapBits(at + i * length, at + (i + 1) * length, 1, ones * 0x55);
    }
  }
}

/** `length` is a multiple of 8 elements of `size` bytes. Uses up the input. */
export function unshuffleBits(from: usize, length: usize, to: usize, _: usize, size: usize): isize {
  const count = length / size;
  for (let plane: usize = 0; plane < length; plane += count) {
    transposeColumns(from + plane, count >> 3);
    unshuffle(from + plane, count, to + plane, count, 8);
  }
  memory.copy(from, to, length);
  return unshuffle(from, length, to, length, size);
}
