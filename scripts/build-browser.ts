import { resolve } from 'node:path';
import { build } from 'rolldown';
import { outputFor } from './build-node.ts';
import { sharedBinaries } from './shared-binaries.ts';

const LIBRARY = resolve('src/browser.ts');

/** Bundles the library with all that it imports, so that a page can use it without a bundler. */
export async function buildForBrowser(): Promise<void> {
  await build({
    input: { index: LIBRARY },
    platform: 'browser',
    plugins: [sharedBinaries('.')],
    output: { ...outputFor(LIBRARY), dir: 'dist/browser' },
  });
}
