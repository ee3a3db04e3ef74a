// What each way to deflate some bytes would save, judged from samples.

const SAMPLE: usize = 64;
const WINDOW: usize = 32 * 1024;
const HASH_BITS: u32 = 14;
/** About what deflate pays for a length and a distance, and for a length and the distance 1. */
const MATCH_BITS: f64 = 22;
const RUN_BITS: f64 = 6;
/** About what a block's own Huffman table takes: a fixed part, and a part for each byte value. */
const TABLE_BITS: f64 = 120;
const CODE_BITS: f64 = 3;
const BLOCK_SAMPLES: usize = 6;

const POSITIONS = memory.data(4 << 14, 16);
const HISTOGRAM = memory.data(4 * 256, 16);

// Of the last `tally`: the bytes counted, how many values they have, and the commonest one's share.
let total: f64 = 0;
let values: f64 = 0;
let commonest: f64 = 0;

export function commonestShare(): f64 {
  return commonest;
}

function sampleSpacing(length: usize): usize {
  return min<usize>(1024, length >> 5);
}

/** Counts the first `take` of every `every` bytes. Returns the bits that they need in all. */
function tally(from: usize, length: usize, take: usize, every: usize): f64 {
  memory.fill(HISTOGRAM, 0, 4 * 256);
  total = 0;
  for (let start = from; start + take <= from + length; start += every) {
    total += f64(take);
    for (let at = start; at < start + take; at++) {
      const slot = HISTOGRAM + 4 * usize(load<u8>(at));
      store<u32>(slot, load<u32>(slot) + 1);
    }
  }
  let bits: f64 = 0;
  values = 0;
  commonest = 0;
  for (let value: usize = 0; value < 256; value++) {
    const count = f64(load<u32>(HISTOGRAM + 4 * value));
    if (count === 0) continue;
    const share = count / total;
    // A Huffman code takes at least one bit.
    bits += count * max<f64>(1, -Mathf.log2(f32(share)));
    values++;
    commonest = max(commonest, share);
  }
  return bits;
}

/** The bits per byte under one Huffman code. */
export function literalCost(from: usize, length: usize): f64 {
  const bits = tally(from, length, SAMPLE, sampleSpacing(length));
  // The second term makes up for how much more ordered a sample looks than its source.
  return (bits + (values * Math.LOG2E) / 2) / total;
}

/** The bits per byte with a new Huffman code for every `block` bytes. */
export function blockCost(from: usize, length: usize, block: usize): f64 {
  let sum: f64 = 0;
  for (let i: usize = 0; i < BLOCK_SAMPLES; i++) {
    const start = ((2 * i + 1) * (length - block)) / (2 * BLOCK_SAMPLES);
    sum += tally(from + start, block, block, block);
    sum += TABLE_BITS + values * CODE_BITS;
  }
  return sum / f64(BLOCK_SAMPLES * block);
}

/** The bits per byte that coding runs would save, at `literal` bits for a literal. */
export function runSaving(from: usize, length: usize, literal: f64): f64 {
  let sampled: usize = 0;
  let saved: f64 = 0;
  for (let start = from + 1; start + SAMPLE <= from + length; start += sampleSpacing(length)) {
    sampled += SAMPLE;
    for (let at = start, repeats = 0; at <= start + SAMPLE; at++) {
      if (at < start + SAMPLE && load<u8>(at) === load<u8>(at - 1)) repeats++;
      else {
        if (repeats >= 3) saved += f64(repeats) * literal - RUN_BITS;
        repeats = 0;
      }
    }
  }
  return saved / f64(sampled);
}

/** `wide` is 0 to hash four bytes, or a multiplier to hash eight. */
function slotAt(at: usize, wide: u32): usize {
  const hash = load<u32>(at) * 0x9e3779b1 + load<u32>(at, 4) * wide;
  return POSITIONS + 4 * (hash >> (32 - HASH_BITS));
}

/** The bits per byte that matches would save, at `literal` bits for a literal. */
export function matchSaving(from: usize, length: usize, literal: f64): f64 {
  memory.fill(POSITIONS, 0, 4 << HASH_BITS);
  const every = sampleSpacing(length);
  // Where few values occur, four bytes recur by chance and would hide the real repeats.
  const wide: u32 = literal < 4 ? 0x85ebca6b : 0;
  let indexed = from;
  let sampled: usize = 0;
  let saved: f64 = 0;
  for (let start = from + (every >> 1); start + SAMPLE + 8 <= from + length; start += every) {
    const end = start + SAMPLE;
    sampled += SAMPLE;
    for (let at = start, covered = start; at < end; ) {
      // One place in seven is enough, since a match is then followed back to its start.
      for (; indexed < at; indexed += 7) store<u32>(slotAt(indexed, wide), indexed - from);
      const distance = at - from - load<u32>(slotAt(at, wide));
      if (load<u32>(at) !== load<u32>(at - distance) || distance > WINDOW || at + 4 > end) {
        at++;
        continue;
      }
      let last = at + 4;
      while (last < end && load<u8>(last) === load<u8>(last - distance)) last++;
      while (
        at > covered &&
        at - distance > from &&
        load<u8>(at - 1) === load<u8>(at - 1 - distance)
      )
        at--;
      saved += max<f64>(0, f64(last - at) * literal - MATCH_BITS);
      at = last;
      covered = last;
    }
  }
  return saved / f64(sampled);
}
