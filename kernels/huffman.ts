// Tables for decoding deflate's Huffman codes (RFC 1951, 3.2.2). A table is indexed by the next
// bits of the stream. An entry has the bits to drop in its low byte, then a count of extra bits,
// then its kind, and its value in the high half.

export const LITERAL: u32 = 0x8000;
/** The code is longer than the table's index. The value is where its second table starts. */
export const LINK: u32 = 0x4000;
export const BLOCK_END: u32 = 0x2000;
export const INVALID: u32 = 0x1000;

export const LONGEST_CODE: u32 = 15;

/** How many codes there are of each length, and then the next code of each length. */
const COUNTS = memory.data(4 * 16, 4);
const REVERSED_BYTES = memory.data(256);
for (let i: usize = 1; i < 256; i++) {
  store<u8>(REVERSED_BYTES + i, (usize(load<u8>(REVERSED_BYTES + (i >> 1))) >> 1) | ((i & 1) << 7));
}

/** The stream has a code's first bit lowest. */
export function reverseBits(code: u32, length: u32): u32 {
  const low = u32(load<u8>(REVERSED_BYTES + (code & 255)));
  return ((low << 8) | u32(load<u8>(REVERSED_BYTES + (code >> 8)))) >> (16 - length);
}

/** Of the last `startCodes`: its longest code, and its unused share of all codes, in 2^-15. */
let longest: u32 = 0;
let unused: i32 = 0;

/** Prepares `nextCode` for symbols with these lengths of code, of one byte each. */
export function startCodes(lengths: usize, count: usize): void {
  for (let i: usize = 0; i < 64; i += 8) store<u64>(COUNTS + i, 0);
  for (let symbol: usize = 0; symbol < count; symbol++) {
    const at = COUNTS + 4 * usize(load<u8>(lengths + symbol));
    store<u32>(at, load<u32>(at) + 1);
  }
  longest = 0;
  let code: u32 = 0;
  for (let length: u32 = 1; length <= LONGEST_CODE; length++) {
    const codes = load<u32>(COUNTS + 4 * length);
    if (codes > 0) longest = length;
    code <<= 1;
    store<u32>(COUNTS + 4 * length, code);
    code += codes;
  }
  unused = (1 << LONGEST_CODE) - i32(code);
}

/** The code of the next symbol that has this length, as the stream has it. */
export function nextCode(length: u32): u32 {
  const code = load<u32>(COUNTS + 4 * length);
  store<u32>(COUNTS + 4 * length, code + 1);
  return reverseBits(code, length);
}

function repeatEntry(table: usize, first: u32, length: u32, bits: u32, entry: u32): void {
  const end = table + (usize(4) << bits);
  for (let at = table + 4 * first; at < end; at += usize(4) << length) store<u32>(at, entry);
}

/**
 * Fills `table` from the lengths of the symbols' codes and their entries in `meanings`. Returns the
 * bits of its index, at most `mostBits`, or 0 for lengths that make no code. A second table has an
 * index of `LONGEST_CODE - mostBits` bits.
 */
export function buildTable(
  lengths: usize,
  count: usize,
  meanings: usize,
  table: usize,
  mostBits: u32,
): u32 {
  startCodes(lengths, count);
  // As in zlib, codes may be left over only where there is one symbol or none.
  if (unused < 0 || (unused > 0 && longest > 1)) return 0;
  const bits = max<u32>(1, min(longest, mostBits));
  if (unused > 0 || longest > bits) repeatEntry(table, 0, 0, bits, INVALID);
  let free: u32 = 1 << bits;
  for (let symbol: usize = 0; symbol < count; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length === 0) continue;
    const code = nextCode(length);
    const meaning = load<u32>(meanings + 4 * symbol);
    if (length <= bits) {
      repeatEntry(table, code, length, bits, meaning | length);
      continue;
    }
    const link = table + 4 * (code & ((1 << bits) - 1));
    if (!(load<u32>(link) & LINK)) {
      store<u32>(link, (free << 16) | LINK | bits);
      free += 1 << (LONGEST_CODE - bits);
    }
    const second = table + 4 * (load<u32>(link) >> 16);
    repeatEntry(
      second,
      code >> bits,
      length - bits,
      LONGEST_CODE - bits,
      meaning | (length - bits),
    );
  }
  return bits;
}
