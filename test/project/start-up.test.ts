import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../support/tools.ts';

/** What importing an entry runs, as opposed to what it may `import()` later. */
function startUp(entry) {
  const settings = { absWorkingDir: ROOT, bundle: true, write: false, metafile: true };
  const { inputs } = buildSync({
    ...settings,
    entryPoints: [entry],
    format: 'esm',
    platform: 'node',
    packages: 'external',
  }).metafile;
  const modules = new Set([entry]);
  for (const module of modules) {
    for (const { path, kind } of inputs[module]?.imports ?? []) {
      if (kind === 'import-statement') modules.add(path);
    }
  }
  return [...modules];
}

const RARELY_USED =
  /pickle\/(unpickle\.ts|parse|known\/)|storage\/(remote\/|node\/s3|range-cache)|^src\/(cli|exchange|hdf5\/wasm)\/|zod\/mini|^node:(fs|util|os|stream)/;

test.each(['src/index.ts', 'src/browser.ts'])('%s starts without what is rarely used', (entry) => {
  const modules = startUp(entry);
  expect(modules).toContain('src/core/load/walk.ts');
  expect(modules.filter((module) => RARELY_USED.test(module))).toEqual([]);
});
