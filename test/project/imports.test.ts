import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/tools.ts';

/** A file may import from its own layer and from those below it. */
const LAYERS = [
  /^src\/cli\//,
  /^src\/(index|browser|shared-api)\.ts/,
  /^src\/(node|exchange)\//,
  /^src\/[\w-]*wiring\.ts|^src\/node\/(heap-room|bare-array)/,
  /^loaders\//,
  /^src\/core\//,
  /^src\/pickle\//,
  /^src\/values\//,
  /^src\/hdf5\//,
  /^src\/storage\//,
  /^src\/common\//,
];
const layerOf = (file) => LAYERS.findLastIndex((layer) => layer.test(file));

const imports = ['src', 'loaders']
  .flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`),
  )
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, file), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(
      ([, name]) => ({
        file,
        target: name.startsWith('.') ? posix.join(posix.dirname(file), name) : name,
      }),
    ),
  );
const offenders = (isWrong) =>
  imports.filter(isWrong).map(({ file, target }) => `${file} -> ${target}`);

test('imports point down the layers', () => {
  expect(imports.length).toBeGreaterThan(1000);
  expect(offenders(({ file }) => layerOf(file) < 0)).toEqual([]);
  expect(
    offenders(({ file, target }) => layerOf(target) >= 0 && layerOf(target) < layerOf(file)),
  ).toEqual([]);
});

test('only the wiring knows an engine, and neither engine knows the other', () => {
  const engineOf = (file) => /^src\/hdf5\/(direct|wasm)\//.exec(file)?.[1];
  const crosses = ({ file, target }) => engineOf(target) && engineOf(target) !== engineOf(file);
  expect(offenders((edge) => crosses(edge) && !edge.file.endsWith('wiring.ts'))).toEqual([]);
});

test("Node's built-ins stay in files that a browser never loads", () => {
  const isForNode = (file) => /^src\/(cli|exchange)\/|\/node[/-]/.test(file);
  expect(offenders(({ file, target }) => target.startsWith('node:') && !isForNode(file))).toEqual(
    [],
  );
});
