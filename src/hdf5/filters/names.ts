export const GZIP = 1;
export const SHUFFLE = 2;
export const FLETCHER32 = 3;
export const SCALEOFFSET = 6;
export const LZF = 32000;

/** The library's own filters, and plugins from The HDF Group's register. */
const NAMES: Readonly<Record<number, string>> = {
  [GZIP]: 'gzip',
  [SHUFFLE]: 'shuffle',
  [FLETCHER32]: 'fletcher32',
  4: 'szip',
  5: 'nbit',
  [SCALEOFFSET]: 'scaleoffset',
  305: 'lzo',
  307: 'bzip2',
  [LZF]: 'lzf',
  32001: 'blosc',
  32002: 'mafisc',
  32003: 'snappy',
  32004: 'lz4',
  32005: 'apax',
  32006: 'cbf',
  32007: 'jpeg-xr',
  32008: 'bitshuffle',
  32009: 'spdp',
  32010: 'lpc-rice',
  32011: 'ccsds-123',
  32012: 'jpeg-ls',
  32013: 'zfp',
  32014: 'fpzip',
  32015: 'zstd',
  32016: 'b3d',
  32017: 'sz',
  32018: 'fcidecomp',
  32019: 'jpeg',
  32020: 'vbz',
  32021: 'fapec',
  32022: 'bitgroom',
  32023: 'bitround',
  32024: 'sz3',
  32025: 'delta-rice',
  32026: 'blosc2',
  32027: 'flac',
  32028: 'sperr',
};

/** A filter's usual name; for one that is not well known, the file's name for it or its number. */
export function filterName(id: number, storedName = ''): string {
  return NAMES[id] ?? (storedName || `filter ${id}`);
}
