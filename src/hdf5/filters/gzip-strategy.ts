// Searching for matches is nearly all of deflate's time, and on noisy numbers it finds only
// chance ones, which cost more than the bytes that they replace. A sample tells where to skip it.
import { viewOf } from '../../common/bytes.ts';
import type { Strategy } from './codecs.ts';

const SAMPLE = 64;
const SAMPLE_EVERY = 1024;
const WINDOW = 32 * 1024;
const HASH_BITS = 14;
/** About what deflate pays for a length and a distance. */
const MATCH_BITS = 22;

let positions: Int32Array | undefined;
let counts: Int32Array | undefined;

/** Bits per byte, were each byte coded on its own. */
function entropyOf(bytes: Uint8Array, every: number): number {
  counts ??= new Int32Array(256);
  const histogram = counts.fill(0);
  let total = 0;
  for (let start = 0; start + SAMPLE <= bytes.length; start += every, total += SAMPLE) {
    for (let i = start; i < start + SAMPLE; i++) histogram[bytes[i]]++;
  }
  let bits = 0;
  for (let value = 0; value < 256; value++) {
    const count = histogram[value];
    // The second term makes up for how much more ordered a sample looks than its source.
    if (count > 0) bits += count * Math.log2(total / count) + Math.LOG2E / 2;
  }
  return bits / total;
}

/** The share of the coded size that matches would save, at `entropy` bits for a literal. */
function gainFromMatches(bytes: Uint8Array, every: number, entropy: number): number {
  positions ??= new Int32Array(1 << HASH_BITS);
  const table = positions.fill(0);
  const view = viewOf(bytes);
  // Where few values occur, four bytes recur by chance and would hide the real repeats.
  const wide = entropy < 4 ? 0x85ebca6b | 0 : 0;
  const slotAt = (i: number): number =>
    (Math.imul(view.getInt32(i, true), 0x9e3779b1) +
      Math.imul(view.getInt32(i + 4, true), wide)) >>>
    (32 - HASH_BITS);
  let indexed = 0;
  let sampled = 0;
  let saved = 0;
  for (let start = every >> 1; start + SAMPLE + 8 <= bytes.length; start += every) {
    const end = start + SAMPLE;
    sampled += SAMPLE;
    for (let i = start, covered = start; i < end; ) {
      // Every fourth place is enough, since a match is then followed back to its start.
      for (; indexed < i; indexed += 4) table[slotAt(indexed)] = indexed;
      const distance = i - table[slotAt(i)];
      let last = i;
      if (distance <= WINDOW) while (last < end && bytes[last] === bytes[last - distance]) last++;
      if (last - i < 4) {
        i++;
        continue;
      }
      while (i > covered && i > distance && bytes[i - 1] === bytes[i - 1 - distance]) i--;
      saved += Math.max(0, (last - i) * entropy - MATCH_BITS);
      i = last;
      covered = last;
    }
  }
  return saved / (sampled * entropy);
}

/** The quickest way to deflate `bytes`, 2 KiB or more, that is about as small as any. */
export function chooseStrategy(bytes: Uint8Array): Strategy | 'stored' {
  const every = Math.min(SAMPLE_EVERY, bytes.length >> 5);
  const entropy = entropyOf(bytes, every);
  // A Huffman code takes at least one bit for each byte.
  if (entropy < 1.5 || gainFromMatches(bytes, every, entropy) > 0.02) return 'matches';
  return entropy > 7.9 ? 'stored' : 'huffman';
}
