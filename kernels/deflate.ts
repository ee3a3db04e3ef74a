// Deflate without matches (RFC 1951): blocks that each have a Huffman code for their bytes.
import { chooseLengths } from './code-lengths';
import { LENGTH_ORDER } from './deflate-format';
import { nextCode, startCodes } from './huffman';

const BLOCK_END: u32 = 256;
/** The bytes and the end, and then two distances, which are there because zlib writes two. */
const LISTED: u32 = 259;
/** Four codes then fit in what one store writes. */
const LONGEST: u32 = 14;

/** Two sets of counts, so that a byte that repeats does not wait for its own last count. */
const COUNTS = memory.data(2 * 4 * 260, 16);
const LENGTHS = memory.data(260);
/** Each symbol's code, above a byte with its length. */
const CODES = memory.data(4 * 260, 4);
/** `LENGTHS` as symbols of the header's code, each with its extra bits above the low byte. */
const RUNS = memory.data(2 * 260, 2);
const RUN_COUNTS = memory.data(4 * 19, 4);
const RUN_LENGTHS = memory.data(19);

// The stream is written up to `position`, and then has `pendingCount` bits more, under 8.
let position: usize = 0;
let pending: u64 = 0;
let pendingCount: u32 = 0;

function putBits(value: u32, count: u32): void {
  pending |= u64(value) << pendingCount;
  pendingCount += count;
  store<u64>(position, pending);
  position += pendingCount >> 3;
  pending >>= pendingCount & ~7;
  pendingCount &= 7;
}

function putSymbol(symbol: u32): void {
  const code = load<u32>(CODES + 4 * symbol);
  putBits(code >> 8, code & 255);
}

function useCode(lengths: usize, symbols: u32): void {
  startCodes(lengths, symbols);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length > 0) store<u32>(CODES + 4 * symbol, (nextCode(length) << 8) | length);
  }
}

function increment(counts: usize, index: u32): void {
  store<u32>(counts + 4 * index, load<u32>(counts + 4 * index) + 1);
}

function countBytes(from: usize, end: usize): void {
  const others = COUNTS + 4 * 260;
  memory.fill(COUNTS, 0, 2 * 4 * 260);
  let at = from;
  for (; at + 4 <= end; at += 4) {
    const word = load<u32>(at);
    increment(COUNTS, word & 255);
    increment(others, (word >> 8) & 255);
    increment(COUNTS, (word >> 16) & 255);
    increment(others, word >> 24);
  }
  for (; at < end; at++) increment(COUNTS, load<u8>(at));
  for (let i: usize = 0; i < 4 * 256; i += 4) {
    store<u32>(COUNTS + i, load<u32>(COUNTS + i) + load<u32>(others + i));
  }
  increment(COUNTS, BLOCK_END);
}

function extraBitsOf(runSymbol: u32): u32 {
  return runSymbol < 16 ? 0 : runSymbol === 18 ? 7 : runSymbol - 14;
}

/** Fills `RUNS` and `RUN_COUNTS`, and returns how many runs there are. */
function listRuns(): u32 {
  memory.fill(RUN_COUNTS, 0, 4 * 19);
  let runs: u32 = 0;
  for (let at: u32 = 0; at < LISTED; ) {
    const length = u32(load<u8>(LENGTHS + at));
    const most: u32 = length === 0 ? 138 : at > 0 && load<u8>(LENGTHS + at - 1) === length ? 6 : 1;
    let count: u32 = 1;
    while (count < most && at + count < LISTED && load<u8>(LENGTHS + at + count) === length)
      count++;
    let run = length;
    if (count < 3) count = 1;
    else if (count >= 11) run = 18 | ((count - 11) << 8);
    else run = (length === 0 ? 17 : 16) | ((count - 3) << 8);
    store<u16>(RUNS + 2 * runs++, run);
    increment(RUN_COUNTS, run & 255);
    at += count;
  }
  return runs;
}

function putHeader(runs: u32): void {
  let listed: u32 = 19;
  while (load<u8>(RUN_LENGTHS + load<u8>(LENGTH_ORDER + listed - 1)) === 0) listed--;
  // Not the last block, with codes of its own: for 257 symbols, 2 distances and `listed` runs.
  putBits(4 | (1 << 8) | ((listed - 4) << 13), 17);
  for (let i: u32 = 0; i < listed; i++)
    putBits(load<u8>(RUN_LENGTHS + load<u8>(LENGTH_ORDER + i)), 3);
  useCode(RUN_LENGTHS, 19);
  for (let i: u32 = 0; i < runs; i++) {
    const run = u32(load<u16>(RUNS + 2 * i));
    putSymbol(run & 255);
    putBits(run >> 8, extraBitsOf(run & 255));
  }
}

function codeAt(at: usize): u32 {
  return load<u32>(CODES + (u32(load<u8>(at)) << 2));
}

function putBytes(from: usize, end: usize): void {
  let out = position;
  let bits = pending;
  let count = pendingCount;
  let at = from;
  for (; at + 4 <= end; at += 4) {
    const a = codeAt(at);
    const b = codeAt(at + 1);
    const c = codeAt(at + 2);
    const d = codeAt(at + 3);
    // A shift takes only the low bits of its count, which are the code's length.
    bits |=
      (u64((a >> 8) | ((b >> 8) << a)) | (u64((c >> 8) | ((d >> 8) << c)) << (a + b))) << count;
    count += (a + b + c + d) & 255;
    store<u64>(out, bits);
    out += count >> 3;
    bits >>= count & ~7;
    count &= 7;
  }
  position = out;
  pending = bits;
  pendingCount = count;
  for (; at < end; at++) putSymbol(load<u8>(at));
}

function putStoredBlock(from: usize, length: u32): void {
  putBits(0, 3);
  putBits(0, -pendingCount & 7);
  putBits(length | (~length << 16), 32);
  memory.copy(position, from, length);
  position += length;
}

/**
 * Writes blocks of `block` bytes, at most 2^15, that end on a byte boundary and leave the stream
 * open. `to` has room for the input and 6 bytes more for each block and the end.
 */
export function deflateHuffman(
  from: usize,
  length: usize,
  to: usize,
  _: usize,
  block: usize,
): isize {
  position = to;
  pending = 0;
  pendingCount = 0;
  for (let start = from; start < from + length; start += block) {
    const end = min(start + block, from + length);
    countBytes(start, end);
    let bits = chooseLengths(COUNTS, 257, LENGTHS, LONGEST);
    store<u16>(LENGTHS + 257, 0x0101);
    const runs = listRuns();
    bits += 17 + 3 * 19 + chooseLengths(RUN_COUNTS, 19, RUN_LENGTHS, 7);
    for (let run: u32 = 16; run < 19; run++)
      bits += extraBitsOf(run) * load<u32>(RUN_COUNTS + 4 * run);
    if (bits >> 3 >= end - start) {
      putStoredBlock(start, end - start);
      continue;
    }
    putHeader(runs);
    useCode(LENGTHS, 257);
    putBytes(start, end);
    putSymbol(BLOCK_END);
  }
  putStoredBlock(from, 0);
  return position - to;
}
