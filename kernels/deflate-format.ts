// The alphabets of deflate (RFC 1951, 3.2.5 and 3.2.7), as entries of huffman.ts without a length.
import { BLOCK_END, INVALID, LITERAL } from './huffman';

export const SYMBOLS = memory.data(4 * 288, 4);
export const DISTANCES = memory.data(4 * 32, 4);
/** The order in which a header lists the code for the lengths of the other codes. */
export const LENGTH_ORDER = memory.data<u8>([
  16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
]);

/** Ranges that follow each other from `first`. Each `group` of them doubles in width. */
function fillRanges(to: usize, count: u32, first: u32, group: u32): void {
  for (let i: u32 = 0, base = first; i < count; i++) {
    const extra = max<u32>(i / group, 1) - 1;
    store<u32>(to + 4 * i, (base << 16) | (extra << 8));
    base += 1 << extra;
  }
}

for (let byte: u32 = 0; byte < 256; byte++) store<u32>(SYMBOLS + 4 * byte, (byte << 16) | LITERAL);
store<u32>(SYMBOLS + 4 * 256, BLOCK_END);
fillRanges(SYMBOLS + 4 * 257, 28, 3, 4);
store<u32>(SYMBOLS + 4 * 285, 258 << 16);
fillRanges(DISTANCES, 30, 1, 2);
for (let i: usize = 0; i < 2; i++) {
  store<u32>(SYMBOLS + 4 * (286 + i), INVALID);
  store<u32>(DISTANCES + 4 * (30 + i), INVALID);
}
