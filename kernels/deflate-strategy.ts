// Searching for matches is nearly all of deflate's time, and on noisy numbers it finds only
// chance ones, which cost more than the bytes that they replace. Samples tell where to skip it.
import {
  blockCost,
  commonestShare,
  literalCost,
  matchSaving,
  runSaving,
} from './deflate-estimates';

// In the order of `STRATEGIES` in src/hdf5/filters/formats/gzip-parts.ts.
const MATCHES = 0;
const RUNS = 1;
const STORED = 2;
const LONG_BLOCKS = 3;
const BLOCKS_OF_2048 = 4;
const BLOCKS_OF_512 = 5;

/** The quickest way to deflate at least 4,096 bytes that is about as small as any. */
export function chooseStrategy(from: usize, length: usize): i32 {
  const bits = literalCost(from, length);
  // A byte that is this common deserves less than the one bit that Huffman codes can offer.
  if (commonestShare() > 0.6) return MATCHES;
  // Samples miss many short matches, hence the factor.
  const matches = 1.5 * matchSaving(from, length, bits);
  const runs = runSaving(from, length, bits);
  const margin = 0.02 * bits;
  // A slow signal has few byte values in any short stretch, and many over all.
  const drift = bits - blockCost(from, length, 512);
  if (drift > max(matches, runs) + margin) {
    // Short blocks are slow both ways, so they have to earn their place.
    return bits - blockCost(from, length, 2048) > drift / 2 ? BLOCKS_OF_2048 : BLOCKS_OF_512;
  }
  if (runs > max(matches, margin)) return RUNS;
  if (matches > margin) return MATCHES;
  return bits > 7.9 ? STORED : LONG_BLOCKS;
}
