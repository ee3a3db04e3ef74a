import type { OpenOptions } from '../hdf5/engine.ts';
import { absolutePath } from '../storage/node/location.ts';

/** Options whose relative paths are fixed, as by `pinPath`. Wrong values are left to be refused. */
export function pinOptions<Options extends OpenOptions>(options: Options): Options {
  const { externalFolder, plugins } = options ?? {};
  let pinned = options;
  if (typeof externalFolder === 'string') {
    pinned = { ...pinned, externalFolder: absolutePath(externalFolder) };
  }
  if (typeof plugins === 'object' && plugins !== null && !(Symbol.iterator in plugins)) {
    const entries = Object.entries(plugins).map(([name, plugin]) => [name, pinPlugin(plugin)]);
    pinned = { ...pinned, plugins: Object.fromEntries(entries) };
  }
  return pinned;
}

function pinPlugin(plugin: Uint8Array | URL | string): Uint8Array | URL | string {
  return typeof plugin === 'string' && !/^(data|blob):/i.test(plugin)
    ? absolutePath(plugin)
    : plugin;
}
