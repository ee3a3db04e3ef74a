import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, test } from 'vitest';
import { discoverLoaders } from '../../src/index.ts';
import { registry } from '../../src/wiring.ts';
import { scratchFolder } from '../support/tools.ts';
import { failure, roundTrip } from './support.ts';

const scratch = scratchFolder();
const registered = () => registry.loaders.map(({ name }) => name);
afterEach(() => {
  for (const loader of registry.loaders) registry.remove(loader);
});

/** A loader, as source, for the symbol that is registered under its name. */
const loaderSource = (name) => `{
  name: '${name}',
  test: (value) => value === Symbol.for('${name}'),
  create: () => ({ data: null }),
  load: () => Symbol.for('${name}'),
}`;

const shipping = (
  folder,
  name,
  manifest = {},
  source = `export default ${loaderSource(name)}`,
) => ({
  [`${folder}/package.json`]: { name, hickle: { loaders: './loaders.mjs' }, ...manifest },
  [`${folder}/loaders.mjs`]: source,
});

function tree(files) {
  const root = mkdtempSync(join(scratch, 'tree-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(
      join(root, name),
      typeof content === 'string' ? content : JSON.stringify(content),
    );
  }
  return root;
}

const needing = (...names) => ({
  'package.json': { dependencies: Object.fromEntries(names.map((name) => [name, '*'])) },
});

test('finds the project and its direct dependencies as Node would, and no others', async () => {
  const dependencies = { near: '*', '@scope/hoisted': '*', plain: '*', '../../outside': '*' };
  const root = tree({
    ...shipping('app', 'app', { dependencies, devDependencies: { linked: '*', absent: '*' } }),
    'app/src/main.js': '',
    ...shipping('app/node_modules/near', 'near', { exports: {}, dependencies: { indirect: '*' } }),
    ...shipping('node_modules/near', 'shadowed'),
    ...shipping('node_modules/@scope/hoisted', '@scope/hoisted'),
    ...shipping('node_modules/indirect', 'indirect'),
    ...shipping('outside', 'outside'),
    'node_modules/plain/package.json': {},
    'workspace/package.json': { name: 'linked', hickle: { loaders: 'loaders.cjs' } },
    'workspace/loaders.cjs': `module.exports = [${loaderSource('one')}, ${loaderSource('two')}]`,
  });
  symlinkSync(join(root, 'workspace'), join(root, 'app/node_modules/linked'), 'junction');
  const found = await discoverLoaders(join(root, 'app/src'));
  expect(found.map((each) => each.package)).toEqual([
    'app',
    'near',
    '@scope/hoisted',
    'linked',
    'linked',
  ]);
  expect((await roundTrip(Symbol.for('two'))).back).toBe(Symbol.for('two'));

  expect(await discoverLoaders(pathToFileURL(join(root, 'app')))).toEqual(found);
  expect(registered()).toEqual(['app', 'near', '@scope/hoisted', 'one', 'two']);
});

test('two loaders with one name are an error that names both, and none is registered', async () => {
  const source = `export default ${loaderSource('same')}`;
  const root = tree({
    ...needing('good', 'left', 'right'),
    ...shipping('node_modules/good', 'good'),
    ...shipping('node_modules/left', 'left', {}, source),
    ...shipping('node_modules/right', 'right', {}, source),
  });
  const error = await failure(discoverLoaders(root));
  expect(error.code).toBe('LOADER_CONFLICT');
  expect(error.message).toMatch(/"same".*package left .*package right /);
  expect(registered()).toEqual([]);
});

test.each([
  ['../good/loaders.mjs', '', /outside its package/],
  ['./link/loaders.mjs', '', /outside its package/],
  ['./absent.js', '', /cannot be found/],
  [['./loaders.mjs'], '', /must be the path/],
  ['./loaders.mjs', 'throw new Error("broken")', /package bad .*broken/],
  ['./loaders.mjs', 'export const other = 1', /default export/],
  ['./loaders.mjs', 'export default [{ name: "x" }]', /package bad .*needs load/],
])('refuses %j with the source %j', async (loaders, source, message) => {
  const root = tree({
    ...needing('good', 'bad'),
    ...shipping('node_modules/good', 'good'),
    ...shipping('node_modules/bad', 'bad', { hickle: { loaders } }, source),
  });
  symlinkSync(join(root, 'node_modules/good'), join(root, 'node_modules/bad/link'), 'junction');
  const error = await failure(discoverLoaders(root));
  expect([error.code, error.message]).toEqual(['LOADER_FAILED', expect.stringMatching(message)]);
  expect(registered()).toEqual([]);
});

test('names a package.json that it cannot read', async () => {
  const error = await failure(discoverLoaders(tree({ 'package.json': '{' })));
  expect(error.message).toMatch(/Cannot read .*package\.json/);
});
