import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PLUGIN_FILES } from '../src/hdf5/filters/plugin-names.ts';
import { installedFile } from './binaries/sources.ts';

/**
 * Copies the filter plugins to `<distFolder>/plugins`, for the export `./plugins/*`, and the
 * licences of all WebAssembly that the build bundles.
 */
export function copyPlugins(distFolder: string): void {
  const folder = join(distFolder, 'plugins');
  mkdirSync(folder, { recursive: true });
  for (const name of [...PLUGIN_FILES.values()]) {
    copyFileSync(installedFile(`h5wasm-plugins/plugins/${name}`), join(folder, name));
  }
  for (const name of ['LICENSE', 'COPYING']) {
    copyFileSync(installedFile(`h5wasm-plugins/${name}`), join(folder, name));
  }
  copyFileSync(installedFile('h5wasm/LICENSE.txt'), join(distFolder, 'h5wasm-LICENSE.txt'));
  copyFileSync('CODEC-NOTICES.txt', join(distFolder, 'CODEC-NOTICES.txt'));
}
