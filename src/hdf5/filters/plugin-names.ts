import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { OpenOptions } from '../engine.ts';
import { filterName } from './names.ts';

/** Ids up to this are libhdf5's own: gzip, shuffle, fletcher32, szip, nbit and scaleoffset. */
export const LAST_BUILT_IN = 6;

/** The plugins that the package ships, by the id that The HDF Group has registered. */
export const PLUGIN_FILES: ReadonlyMap<number, string> = new Map([
  [307, 'libH5Zbz2.so'],
  [32000, 'libH5Zlzf.so'],
  [32001, 'libH5Zblosc.so'],
  [32004, 'libH5Zlz4.so'],
  [32008, 'libH5Zbshuf.so'],
  [32013, 'libH5Zzfp.so'],
  [32015, 'libH5Zzstd.so'],
  [32026, 'libH5Zblosc2.so'],
]);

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

export function missingFilter(id: number, name: string = filterName(id)): HickleError {
  return new HickleError(
    'MISSING_FILTER',
    `The filter ${quote(name)} (id ${id}) is not available. ` +
      `Pass its h5wasm plugin as \`plugins: { '${pluginKey(id)}': bytesOrUrl }\`.`,
  );
}
