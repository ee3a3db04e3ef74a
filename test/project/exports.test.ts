import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import * as browser from '../../src/browser.ts';
import * as node from '../../src/index.ts';
import { ROOT } from '../support/tools.ts';

// A name in these lists is a promise: it may never be removed or change its meaning.
const EVERYWHERE = `Complex Container HDF5Reference HickleError MaskedArray NDArray Quantity
  RecoveredDataset RecoveredGroup SparseMatrix Table classLoader defineLoader dump dumps load
  ndarraySchema open register`.split(/\s+/);
const NODE_ONLY =
  'discoverLoaders dumpVariables exportValue importValue loadVariables repack'.split(' ');
const TYPES =
  `Block Child ClassOptions Column Description DiscoveredLoader Dtype DumpContext DumpOptions
  DumpedVariables DumpsOptions ErrorCode ExportOptions ImportOptions Info Limits LoadOptions LoadedVariables Loader
  LoaderContext Location OpenOptions Progress RepackOptions Selector Store StoredDataset StoredGroup Tag
  Warning Transaction WritableStore`.split(/\s+/);

const read = (file) => readFileSync(file, 'utf8');

/** Each name that an entry file exports, with the file that declares it. */
function exportsOf(file) {
  const source = read(file);
  const from = (path) => join(dirname(file), path);
  return [
    ...[...source.matchAll(/^export \* from '(.*)'/gm)].flatMap(([, path]) =>
      exportsOf(from(path)),
    ),
    ...[...source.matchAll(/^export (?:async )?function (\w+)/gm)].map(([, name]) => [name, file]),
    ...[...source.matchAll(/^export (?:type )?\{([^}]*)\} from '(.*)'/gm)].flatMap(
      ([, names, path]) => names.match(/\b(?!type\b)\w+/g).map((name) => [name, from(path)]),
    ),
  ];
}

test('the export lists are as promised', () => {
  expect(Object.keys(browser).sort()).toEqual(EVERYWHERE.toSorted());
  expect(Object.keys(node).sort()).toEqual([...EVERYWHERE, ...NODE_ONLY].sort());
  const declared = new Set(exportsOf(join(ROOT, 'src/index.ts')).map(([name]) => name));
  expect([...declared].sort()).toEqual([...EVERYWHERE, ...NODE_ONLY, ...TYPES].sort());
});

test.each(['src/index.ts', 'src/browser.ts'])('each export of %s has a doc comment', (entry) => {
  const bare = exportsOf(join(ROOT, entry)).filter(
    ([name, file]) => !new RegExp(`\\*/\\nexport (\\w+ )+${name}\\b`).test(read(file)),
  );
  expect(bare).toEqual([]);
});
