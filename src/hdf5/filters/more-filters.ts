import type { Filter } from './filter.ts';
import { bitshuffle } from './formats/bitshuffle.ts';
import { blosc } from './formats/blosc.ts';
import { fletcher32 } from './formats/fletcher32.ts';
import { lz4 } from './formats/lz4.ts';
import { lzf } from './formats/lzf.ts';
import { scaleoffset } from './formats/scaleoffset.ts';
import { zstd } from './formats/zstd.ts';
import {
  BITGROOM,
  BITROUND,
  BITSHUFFLE,
  BLOSC,
  FLETCHER32,
  LZ4,
  LZF,
  SCALEOFFSET,
  ZSTD,
} from './names.ts';

/** These two round numbers as they are written, and leave ordinary floats. */
const rounding: Filter = { bound: (length) => length, decode: (bytes) => bytes };

/** Our filters but for gzip and shuffle. */
export const FILTERS: Readonly<Record<number, Filter>> = {
  [FLETCHER32]: fletcher32,
  [SCALEOFFSET]: scaleoffset,
  [LZF]: lzf,
  [BLOSC]: blosc,
  [LZ4]: lz4,
  [BITSHUFFLE]: bitshuffle,
  [ZSTD]: zstd,
  [BITGROOM]: rounding,
  [BITROUND]: rounding,
};
