import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/tools.ts';

const CORE_FOLDERS =
  'write store config entry load dump loader items file schema format arrays'.split(' ');

/** A file may import from its own layer and from those below it. */
const LAYERS = [
  /^src\/cli\//,
  /^src\/(index|browser|shared-api)\.ts/,
  /^src\/(node|exchange)\//,
  /^src\/[\w-]*wiring\.ts|^src\/node\/(heap-room|bare-array)/,
  /^loaders\//,
  /^src\/core\/(commit|repack)\//,
  ...CORE_FOLDERS.map((folder) => new RegExp(`^src/core/${folder}/`)),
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

test('code outside the core keeps to the folders that are meant for it', () => {
  const doors = [
    [/^loaders\/legacy\//, /^(arrays|format|file|items|loader|load)\//],
    [/^loaders\/plain\//, /^(arrays|format|items|loader|dump)\//],
    [/^loaders\/conventions\//, /^(arrays|file|items)\//],
    [/^loaders\//, /^(arrays|format|schema|items|loader)\//],
    [/^src\/cli\//, /^(format|file|items)\/|^(config\/options|store\/open)\.ts/],
  ];
  const isPrivate = ({ file, target }) =>
    target.startsWith('src/core/') &&
    doors.find(([client]) => client.test(file))?.[1].test(target.slice('src/core/'.length)) ===
      false;
  expect(offenders(isPrivate)).toEqual([]);
});

/** The sets of files that all lead to each other. */
function circlesIn(edges) {
  const reachFrom = (from, to) => {
    const next = new Map();
    for (const edge of edges) next.set(edge[from], [...(next.get(edge[from]) ?? []), edge[to]]);
    return (file) => {
      const reached = new Set([file]);
      for (const at of reached) for (const other of next.get(at) ?? []) reached.add(other);
      return reached;
    };
  };
  const [below, above] = [reachFrom('file', 'target'), reachFrom('target', 'file')];
  const circles = [...new Set(edges.map(({ file }) => file))].map((file) => {
    const importers = above(file);
    return [...below(file)].filter((other) => importers.has(other)).sort();
  });
  return [...new Map(circles.map((circle) => [circle[0], circle])).values()];
}

test('no circle of imports, types included, has more than three files', () => {
  const ring = [...'abcd'].map((file, at) => ({ file, target: 'bcda'[at] }));
  expect(circlesIn(ring)).toEqual([['a', 'b', 'c', 'd']]);
  expect(circlesIn(imports).filter((circle) => circle.length > 3)).toEqual([]);
});

test("the core names no loader, and hickle's attribute names stand in one file", () => {
  const matching = (pattern) =>
    [...new Set(imports.map(({ file }) => file))].filter((file) =>
      pattern.test(readFileSync(join(ROOT, file), 'utf8')),
    );
  expect(
    matching(/'(js_extra|js_type|key_idx|key_base_type|item_index|num_items|str_type)'/),
  ).toEqual(['src/core/format/names.ts']);
  const namesType = /'(js|py):[A-Z]|instanceof (MaskedArray|Table|SparseMatrix)/;
  expect(
    matching(namesType).filter((file) => /^src\/core\/(store|entry|items)/.test(file)),
  ).toEqual([]);
});
