// Searching for matches is nearly all of deflate's time, and on noisy numbers it finds only
// chance ones, which cost more than the bytes that they replace. Samples tell where to skip it.
import type { Strategy } from '../codecs.ts';
import { blockCost, literalCost, matchSaving, runSaving } from './gzip-estimates.ts';

/** Below this many bytes, samples say too little. */
export const MIN_SAMPLED = 4096;

/** The quickest way to deflate `bytes` that is about as small as any. */
export function chooseStrategy(bytes: Uint8Array): Strategy | 'stored' {
  const { bits, commonest } = literalCost(bytes);
  // A byte that is this common deserves less than the one bit that Huffman codes can offer.
  if (commonest > 0.6) return 'matches';
  // Samples miss many short matches, hence the factor.
  const matches = 1.5 * matchSaving(bytes, bits);
  const runs = runSaving(bytes, bits);
  const margin = 0.02 * bits;
  // A slow signal has few byte values in any short stretch, and many over all.
  const drift = bits - blockCost(bytes, 512);
  if (drift > Math.max(matches, runs) + margin) {
    // Short blocks are slow both ways, so they have to earn their place.
    return bits - blockCost(bytes, 2048) > drift / 2 ? 'huffman-2048' : 'huffman-512';
  }
  if (runs > Math.max(matches, margin)) return 'runs';
  if (matches > margin) return 'matches';
  return bits > 7.9 ? 'stored' : 'huffman';
}
