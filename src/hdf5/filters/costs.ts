// Rough times of the filters, which decide where a chunk is worked on.

import type { StoredFilter } from '../engine.ts';
import {
  BITGROOM,
  BITROUND,
  BITSHUFFLE,
  BLOSC,
  BLOSC_CODECS,
  BZIP2,
  FLETCHER32,
  GZIP,
  LZ4,
  LZF,
  SCALEOFFSET,
  SHUFFLE,
  ZSTD,
} from './names.ts';
import type { Direction } from './recipe.ts';

/** A larger chunk takes new memory, and gzip leaves it to the platform's threads. */
export const CACHED_CHUNK: number = 2 * 2 ** 20;
const NEW_MEMORY_COST = 0.5;

function zstdEncoding(level: number): number {
  return level < 4 ? 2.5 : level < 13 ? 1.5 * level : 15 * level;
}

/** Nanoseconds for a byte. */
function costOf({ id, parameters }: StoredFilter, direction: Direction, isLarge: boolean): number {
  const encodes = direction === 'encode';
  switch (id) {
    case SHUFFLE:
    case FLETCHER32:
    case BITGROOM:
    case BITROUND:
      return 0.05;
    // The slow part of deflating is the platform's work, on threads of its own.
    case GZIP:
      return isLarge && !encodes ? 0 : 1.2;
    case LZF:
    case LZ4:
      return encodes ? 0.8 : 0.25;
    case BITSHUFFLE:
      return 1;
    case ZSTD:
      return encodes ? zstdEncoding(parameters[0] | 0) : 0.8;
    case BLOSC: {
      const [, , , , level, , codec] = parameters;
      if (codec === BLOSC_CODECS.zstd) return encodes ? zstdEncoding(2 * level - 1) : 0.8;
      if (codec === BLOSC_CODECS.zlib) return 1.2;
      return encodes ? 0.8 : 0.25;
    }
    case SCALEOFFSET:
      return encodes ? 20 : 8;
    case BZIP2:
      return encodes ? 200 : 80;
    default:
      return 20;
  }
}

/** About how many milliseconds the filters take for a chunk. */
export function chunkTime(
  filters: readonly StoredFilter[],
  direction: Direction,
  chunkBytes: number,
): number {
  const isLarge = chunkBytes > CACHED_CHUNK;
  const cost = filters.reduce((sum, filter) => sum + costOf(filter, direction, isLarge), 0);
  return ((isLarge ? cost + NEW_MEMORY_COST : cost) * chunkBytes) / 1e6;
}
