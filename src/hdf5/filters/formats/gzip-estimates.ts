// What each way to deflate some bytes would save, judged from samples.
import { viewOf } from '../../../common/bytes.ts';

const SAMPLE = 64;
const WINDOW = 32 * 1024;
const HASH_BITS = 14;
/** About what deflate pays for a length and a distance, and for a length and the distance 1. */
const MATCH_BITS = 22;
const RUN_BITS = 6;
/** About what a block's own Huffman table takes: a fixed part, and a part for each byte value. */
const TABLE_BITS = 120;
const CODE_BITS = 3;
const BLOCK_SAMPLES = 6;

let positions: Int32Array | undefined;
let histogram: Int32Array | undefined;

function sampleSpacing(bytes: Uint8Array): number {
  return Math.min(1024, bytes.length >> 5);
}

/** Counts the first `take` of every `every` bytes. Returns the bits that they need in all. */
function tally(
  bytes: Uint8Array,
  take: number,
  every: number,
): { bits: number; total: number; values: number; commonest: number } {
  histogram ??= new Int32Array(256);
  const counts = histogram.fill(0);
  let total = 0;
  for (let start = 0; start + take <= bytes.length; start += every, total += take) {
    for (let i = start; i < start + take; i++) counts[bytes[i]]++;
  }
  let bits = 0;
  let values = 0;
  let commonest = 0;
  for (let value = 0; value < 256; value++) {
    const count = counts[value];
    if (count === 0) continue;
    // A Huffman code takes at least one bit.
    bits += count * Math.max(1, Math.log2(total / count));
    values++;
    if (count > commonest) commonest = count;
  }
  return { bits, total, values, commonest };
}

/** The bits per byte under one Huffman code, and the share of the commonest byte. */
export function literalCost(bytes: Uint8Array): { bits: number; commonest: number } {
  const { bits, total, values, commonest } = tally(bytes, SAMPLE, sampleSpacing(bytes));
  // The second term makes up for how much more ordered a sample looks than its source.
  return { bits: (bits + (values * Math.LOG2E) / 2) / total, commonest: commonest / total };
}

/** The bits per byte with a new Huffman code for every `block` bytes. */
export function blockCost(bytes: Uint8Array, block: number): number {
  let sum = 0;
  for (let i = 0; i < BLOCK_SAMPLES; i++) {
    const start = Math.floor(((i + 0.5) * (bytes.length - block)) / BLOCK_SAMPLES);
    const { bits, values } = tally(bytes.subarray(start, start + block), block, block);
    sum += bits + TABLE_BITS + values * CODE_BITS;
  }
  return sum / (BLOCK_SAMPLES * block);
}

/** The bits per byte that coding runs would save, at `literal` bits for a literal. */
export function runSaving(bytes: Uint8Array, literal: number): number {
  const every = sampleSpacing(bytes);
  let sampled = 0;
  let saved = 0;
  for (let start = 1; start + SAMPLE <= bytes.length; start += every, sampled += SAMPLE) {
    for (let i = start, repeats = 0; i <= start + SAMPLE; i++) {
      if (i < start + SAMPLE && bytes[i] === bytes[i - 1]) repeats++;
      else {
        if (repeats >= 3) saved += repeats * literal - RUN_BITS;
        repeats = 0;
      }
    }
  }
  return saved / sampled;
}

/** `wide` is 0 to hash four bytes, or a multiplier to hash eight. */
function slotAt(view: DataView, i: number, wide: number): number {
  const first = Math.imul(view.getInt32(i, true), 0x9e3779b1);
  return (first + Math.imul(view.getInt32(i + 4, true), wide)) >>> (32 - HASH_BITS);
}

/** The bits per byte that matches would save, at `literal` bits for a literal. */
export function matchSaving(bytes: Uint8Array, literal: number): number {
  positions ??= new Int32Array(1 << HASH_BITS);
  const table = positions.fill(0);
  const view = viewOf(bytes);
  const every = sampleSpacing(bytes);
  // Where few values occur, four bytes recur by chance and would hide the real repeats.
  const wide = literal < 4 ? 0x85ebca6b | 0 : 0;
  let indexed = 0;
  let sampled = 0;
  let saved = 0;
  for (let start = every >> 1; start + SAMPLE + 8 <= bytes.length; start += every) {
    const end = start + SAMPLE;
    sampled += SAMPLE;
    for (let i = start, covered = start; i < end; ) {
      // One place in seven is enough, since a match is then followed back to its start.
      for (; indexed < i; indexed += 7) table[slotAt(view, indexed, wide)] = indexed;
      const distance = i - table[slotAt(view, i, wide)];
      let last = i;
      if (distance <= WINDOW) while (last < end && bytes[last] === bytes[last - distance]) last++;
      if (last - i < 4) {
        i++;
        continue;
      }
      while (i > covered && i > distance && bytes[i - 1] === bytes[i - 1 - distance]) i--;
      saved += Math.max(0, (last - i) * literal - MATCH_BITS);
      i = last;
      covered = last;
    }
  }
  return saved / sampled;
}
