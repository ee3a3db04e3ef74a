// Expands a zlib stream (RFC 1950 and 1951).
import { adler32 } from './checksums';
import { copyMatch } from './copy';
import { DISTANCES, LENGTH_ORDER, SYMBOLS } from './deflate-format';
import { BLOCK_END, buildTable, INVALID, LINK, LITERAL, LONGEST_CODE } from './huffman';

const SYMBOL_BITS: u32 = 11;
const DISTANCE_BITS: u32 = 9;
// Each has room for a second table for every symbol.
const SYMBOL_TABLE = memory.data(4 * (2048 + 288 * 16), 16);
const DISTANCE_TABLE = memory.data(4 * (512 + 32 * 64), 16);
const LENGTHS = memory.data(288 + 32 + 138, 16);

// The stream is read up to bit `bitOffset` of the byte at `position`.
let position: usize = 0;
let bitOffset: u32 = 0;
let inputEnd: usize = 0;
let symbolMask: u32 = 0;
let distanceMask: u32 = 0;

function peekBits(): u32 {
  return load<u32>(position) >> bitOffset;
}

function takeBits(count: u32): u32 {
  const value = peekBits() & ((1 << count) - 1);
  position += (bitOffset + count) >> 3;
  bitOffset = (bitOffset + count) & 7;
  return value;
}

function alignToByte(): void {
  takeBits((8 - bitOffset) & 7);
}

function buildTables(symbols: u32, distances: u32): bool {
  symbolMask = (1 << buildTable(LENGTHS, symbols, SYMBOLS, SYMBOL_TABLE, SYMBOL_BITS)) - 1;
  const bits = buildTable(LENGTHS + symbols, distances, DISTANCES, DISTANCE_TABLE, DISTANCE_BITS);
  distanceMask = (1 << bits) - 1;
  return symbolMask > 0 && distanceMask > 0;
}

function useFixedCodes(): bool {
  memory.fill(LENGTHS, 8, 288);
  memory.fill(LENGTHS + 144, 9, 112);
  memory.fill(LENGTHS + 256, 7, 24);
  memory.fill(LENGTHS + 288, 5, 32);
  return buildTables(288, 32);
}

function readCodes(): bool {
  const symbols = takeBits(5) + 257;
  const distances = takeBits(5) + 1;
  const listed = takeBits(4) + 4;
  for (let i: u32 = 0; i < 19; i++) {
    store<u8>(LENGTHS + load<u8>(LENGTH_ORDER + i), i < listed ? takeBits(3) : 0);
  }
  const mask: u32 = (1 << buildTable(LENGTHS, 19, SYMBOLS, DISTANCE_TABLE, 7)) - 1;
  if (mask === 0 || symbols > 286 || distances > 30) return false;
  let count: u32 = 0;
  while (count < symbols + distances) {
    const entry = load<u32>(DISTANCE_TABLE + 4 * (peekBits() & mask));
    const code = entry >> 16;
    if (entry & INVALID || position > inputEnd || (code === 16 && count === 0)) return false;
    takeBits(entry & 255);
    if (code < 16) {
      store<u8>(LENGTHS + count++, code);
      continue;
    }
    const length = code === 16 ? load<u8>(LENGTHS + count - 1) : 0;
    const end = count + (code === 18 ? 11 + takeBits(7) : 3 + takeBits(code - 14));
    while (count < end) store<u8>(LENGTHS + count++, length);
  }
  return count === symbols + distances && buildTables(symbols, distances);
}

function entryOf(table: usize, bits: u64, mask: u32): u32 {
  return load<u32>(table + ((u32(bits) & mask) << 2));
}

function decodedValue(entry: u32, bits: u64): usize {
  return (entry >> 16) + (u32(bits) & ((1 << ((entry >> 8) & 15)) - 1));
}

/** Returns the end of the block's output, or 0. */
function expandBlock(start: usize, to: usize, limit: usize): usize {
  const mask = symbolMask;
  const end = inputEnd + 8;
  let out = to;
  // `bits` holds `count` bits that lie before `at`. Only the low 6 bits of `count` are right.
  let at = position + 1;
  let bits = u64(load<u8>(position)) >> bitOffset;
  let count: u32 = 8 - bitOffset;
  while (at <= end && out <= limit) {
    bits |= load<u64>(at) << count;
    at += (~count & 63) >> 3;
    count |= 56;
    let entry = entryOf(SYMBOL_TABLE, bits, mask);
    if (entry & LITERAL) {
      // Each code waits for the one before, so only a shift, a mask and a load lie between two.
      do {
        let offsets = bits << 2;
        const before = count;
        // The 56 bits are enough for four, and for the entry after them.
        const last = out + 4;
        do {
          store<u8>(out++, entry >> 16);
          offsets >>= entry;
          count -= entry;
          entry = load<u32>(u32(offsets) & (mask << 2), SYMBOL_TABLE);
        } while (out < last && entry & LITERAL);
        if (at > end || out > limit) return 0;
        bits = (bits >> (before - count)) | (load<u64>(at) << count);
        at += (~count & 63) >> 3;
        count |= 56;
      } while (entry & LITERAL);
    }
    if (entry & LINK) {
      bits >>= entry;
      count -= entry;
      const second = SYMBOL_TABLE + ((entry >> 16) << 2);
      entry = entryOf(second, bits, (1 << (LONGEST_CODE - SYMBOL_BITS)) - 1);
    }
    bits >>= entry;
    count -= entry;
    if (entry & (LITERAL | BLOCK_END | INVALID)) {
      if (entry & LITERAL) {
        store<u8>(out++, entry >> 16);
        continue;
      }
      position = at - (((count & 63) + 7) >> 3);
      bitOffset = -count & 7;
      return entry & BLOCK_END ? out : 0;
    }
    const length = decodedValue(entry, bits);
    bits >>= (entry >> 8) & 15;
    count -= (entry >> 8) & 15;
    entry = entryOf(DISTANCE_TABLE, bits, distanceMask);
    if (entry & LINK) {
      bits >>= entry;
      count -= entry;
      const second = DISTANCE_TABLE + ((entry >> 16) << 2);
      entry = entryOf(second, bits, (1 << (LONGEST_CODE - DISTANCE_BITS)) - 1);
    }
    bits >>= entry;
    const distance = decodedValue(entry, bits);
    bits >>= (entry >> 8) & 15;
    count -= entry + ((entry >> 8) & 15);
    // An invalid code has the distance 0, which wraps.
    if (distance - 1 >= out - start || length > limit - out) return 0;
    copyMatch(out, distance, length);
    out += length;
  }
  return 0;
}

function copyStoredBlock(to: usize, limit: usize): usize {
  alignToByte();
  const length = takeBits(16);
  if (takeBits(16) !== (length ^ 0xffff) || position + length > inputEnd) return 0;
  if (length > limit - to) return 0;
  memory.copy(to, position, length);
  position += length;
  return to + length;
}

export function inflate(from: usize, length: usize, to: usize, room: usize): isize {
  const header = u32(bswap<u16>(load<u16>(from)));
  // Deflate, with a window of at most 32 KiB and no preset dictionary.
  if (length < 6 || (header & 0x8f20) !== 0x0800 || header % 31 !== 0) return -1;
  position = from + 2;
  bitOffset = 0;
  inputEnd = from + length - 4;
  let out = to;
  for (let isLast: u32 = 0; !isLast; ) {
    isLast = takeBits(1);
    const kind = takeBits(2);
    if (kind === 0) out = copyStoredBlock(out, to + room);
    else if (kind === 1 ? useFixedCodes() : kind === 2 && readCodes()) {
      out = expandBlock(to, out, to + room);
    } else return -1;
    if (out === 0 || position > inputEnd) return -1;
  }
  alignToByte();
  if (position > inputEnd) return -1;
  return bswap<u32>(load<u32>(position)) === adler32(to, out - to) ? out - to : -1;
}
