import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PLUGIN_FILES } from '../src/hdf5/wasm/filters.ts';

const installed = (path: string): string =>
  fileURLToPath(new URL(`../node_modules/${path}`, import.meta.url));

/**
 * Copies the filter plugins to `<distFolder>/plugins`, with their licences and that of h5wasm,
 * which the build bundles. As a dependency, their package would ask for an older h5wasm.
 */
export function copyPlugins(distFolder: string): void {
  const folder = join(distFolder, 'plugins');
  mkdirSync(folder, { recursive: true });
  for (const name of [...PLUGIN_FILES.values()]) {
    copyFileSync(installed(`h5wasm-plugins/plugins/${name}`), join(folder, name));
  }
  for (const name of ['LICENSE', 'COPYING']) {
    copyFileSync(installed(`h5wasm-plugins/${name}`), join(folder, name));
  }
  copyFileSync(installed('h5wasm/LICENSE.txt'), join(distFolder, 'h5wasm-LICENSE.txt'));
}
