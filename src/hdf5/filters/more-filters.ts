import type { Filter } from './filter.ts';
import { bitshuffle } from './formats/bitshuffle.ts';
import { blosc } from './formats/blosc.ts';
import { fletcher32 } from './formats/fletcher32.ts';
import { lz4 } from './formats/lz4.ts';
import { lzf } from './formats/lzf.ts';
import { scaleoffset } from './formats/scaleoffset.ts';
import { zstd } from './formats/zstd.ts';
import { BITSHUFFLE, BLOSC, FLETCHER32, LZ4, LZF, SCALEOFFSET, ZSTD } from './names.ts';

/** Our filters but for gzip and shuffle. */
export const FILTERS: Readonly<Record<number, Filter>> = {
  [FLETCHER32]: fletcher32,
  [SCALEOFFSET]: scaleoffset,
  [LZF]: lzf,
  [BLOSC]: blosc,
  [LZ4]: lz4,
  [BITSHUFFLE]: bitshuffle,
  [ZSTD]: zstd,
};
