import type { OpenOptions } from '../engine.ts';
import type { Compression } from '../node.ts';

export const GZIP = 1;
export const SHUFFLE = 2;
export const FLETCHER32 = 3;
export const SZIP = 4;
export const NBIT = 5;
export const SCALEOFFSET = 6;
export const BZIP2 = 307;
export const LZF = 32000;
export const BLOSC = 32001;
export const LZ4 = 32004;
export const BITSHUFFLE = 32008;
export const ZFP = 32013;
export const ZSTD = 32015;
export const BITGROOM = 32022;
export const BITROUND = 32023;
export const BLOSC2 = 32026;

export const DEFAULT_GZIP_LEVEL = 4;
/** The last parameter of blosc. */
export const BLOSC_CODECS = { blosclz: 0, lz4: 1, lz4hc: 2, snappy: 3, zlib: 4, zstd: 5 } as const;

/** The library's own filters, and plugins from The HDF Group's register. */
const NAMES: Readonly<Record<number, string>> = {
  [GZIP]: 'gzip',
  [SHUFFLE]: 'shuffle',
  [FLETCHER32]: 'fletcher32',
  [SZIP]: 'szip',
  [NBIT]: 'nbit',
  [SCALEOFFSET]: 'scaleoffset',
  305: 'lzo',
  [BZIP2]: 'bzip2',
  [LZF]: 'lzf',
  [BLOSC]: 'blosc',
  32002: 'mafisc',
  32003: 'snappy',
  [LZ4]: 'lz4',
  32005: 'apax',
  32006: 'cbf',
  32007: 'jpeg-xr',
  [BITSHUFFLE]: 'bitshuffle',
  32009: 'spdp',
  32010: 'lpc-rice',
  32011: 'ccsds-123',
  32012: 'jpeg-ls',
  [ZFP]: 'zfp',
  32014: 'fpzip',
  [ZSTD]: 'zstd',
  32016: 'b3d',
  32017: 'sz',
  32018: 'fcidecomp',
  32019: 'jpeg',
  32020: 'vbz',
  32021: 'fapec',
  [BITGROOM]: 'bitgroom',
  [BITROUND]: 'bitround',
  32024: 'sz3',
  32025: 'delta-rice',
  [BLOSC2]: 'blosc2',
  32027: 'flac',
  32028: 'sperr',
};

/** A filter's usual name; for one that is not well known, the file's name for it or its number. */
export function filterName(id: number, storedName = ''): string {
  return NAMES[id] ?? (storedName || `filter ${id}`);
}

/** The filter that a value of the option `compression` asks for. */
export function compressorId(compression: Compression): number {
  return Number(Object.entries(NAMES).find(([, name]) => name === compression.split(':')[0])?.[0]);
}

/** The key of a filter in `options.plugins`: its usual name, or else its id. */
export function pluginKey(id: number): string {
  return filterName(id, String(id));
}

/** The caller's plugin for a filter. Only the id counts: a name in a file never chooses code. */
export function givenPlugin(
  id: number,
  plugins: OpenOptions['plugins'] = {},
): Uint8Array | URL | string | undefined {
  const key = [pluginKey(id), String(id)].find((name) => Object.hasOwn(plugins, name));
  return key === undefined ? undefined : plugins[key];
}
