import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import {
  BITSHUFFLE,
  BLOSC,
  BLOSC2,
  BZIP2,
  filterName,
  LZ4,
  LZF,
  pluginKey,
  ZFP,
  ZSTD,
} from './names.ts';

/** Ids up to this are libhdf5's own: gzip, shuffle, fletcher32, szip, nbit and scaleoffset. */
export const LAST_BUILT_IN = 6;

/** The plugins that the package ships, by the id that The HDF Group has registered. */
export const PLUGIN_FILES: ReadonlyMap<number, string> = new Map([
  [BZIP2, 'libH5Zbz2.so'],
  [LZF, 'libH5Zlzf.so'],
  [BLOSC, 'libH5Zblosc.so'],
  [LZ4, 'libH5Zlz4.so'],
  [BITSHUFFLE, 'libH5Zbshuf.so'],
  [ZFP, 'libH5Zzfp.so'],
  [ZSTD, 'libH5Zzstd.so'],
  [BLOSC2, 'libH5Zblosc2.so'],
]);

export function missingFilter(id: number, name: string = filterName(id)): HickleError {
  return new HickleError(
    'MISSING_FILTER',
    `The filter ${quote(name)} (id ${id}) is not available. ` +
      `Pass its h5wasm plugin as \`plugins: { '${pluginKey(id)}': bytesOrUrl }\`.`,
  );
}
