import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import * as conventionFormat from '../../loaders/conventions/format.ts';
import * as legacy from '../../loaders/legacy/entry-item.ts';
import { dump, dumps, load, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { httpServer } from '../support/http-server.ts';
import { scratchFolder } from '../support/tools.ts';
import { costOf, counted, openForTest, range } from './support.ts';

const MIB = 2 ** 20;
const folder = scratchFolder();
const server = await httpServer();
const big = () => new NDArray(new Float64Array(MIB).fill(2), [1024, 1024]);

test.each(['direct', 'wasm'])('only what is asked for is read by the %s engine', async (engine) => {
  const value = {
    a: big(),
    list: new Array(MIB).fill(0.5),
    masked: new MaskedArray(big(), new Uint8Array(MIB)),
    table: new Table({ x: big() }),
    small: 1,
  };
  const source = counted(await dumps(value));
  const store = await openForTest(source, { engine });
  await store.tree();
  for (const key of await store.keys()) await store.info(key);
  await store.attrs('a');
  expect(await store.get('small')).toBe(1);
  expect(await store.get('list/1000000')).toBe(0.5);
  for (const key of ['a', 'masked', 'table']) await store.slice(key, [500]);
  expect(source.bytesRead).toBeLessThan(1.5 * MIB);
  expect(await costOf(source, () => store.get('a'))).toBeGreaterThan(7 * MIB);
});

test('one key of a large dict or list is found without a listing', async () => {
  const count = 30_000;
  const value = {
    dict: Object.fromEntries(range(count).map((i) => [`key ${i}`, i])),
    list: range(count).map(String),
  };
  const source = counted(await dumps(value));
  const store = await openForTest(source);
  expect(await store.get('dict/key 24321')).toBe(24321);
  expect(await store.get('list/12345')).toBe('12345');
  expect(await store.info('list')).toMatchObject({ length: count });
  expect(source.bytesRead).toBeLessThan(source.size / 20);
});

test('one row over HTTP takes few requests', async () => {
  const file = server.serve(
    await dumps({ before: big(), model: { weights: big() }, after: big() }),
  );
  const store = await openForTest(file.url);
  expect((await store.slice('model/weights', [700])).data).toEqual(new Float64Array(1024).fill(2));
  expect(file.requests.length).toBeLessThanOrEqual(10);
  expect(file.sent).toBeLessThan(1_000_000);
});

test('the value at the root is read without its neighbours, which keys and get reach', async () => {
  const path = join(folder, 'neighbours.h5');
  await dump({ own: 1 }, path);
  await dump({ weights: big() }, path, { mode: 'a', path: 'later' });
  const source = counted(readFileSync(path));
  expect(await load(source)).toEqual({ own: 1 });
  const store = await openForTest(source);
  expect(await store.get('')).toEqual({ own: 1 });
  expect(await store.keys()).toEqual(['own', 'later']);
  expect(await store.tree()).toContain('weights');
  expect(source.bytesRead).toBeLessThan(MIB);
  expect([await store.get('own'), await store.get('later/weights/3/4')]).toEqual([1, 2]);
});

test('a current file needs neither h5wasm nor the code for old files and conventions', async () => {
  const parts = [
    [legacy, 'legacyItem'],
    [nodeRuntime, 'wasmEngine'],
    [conventionFormat, 'conventionItem'],
  ];
  const spies = parts.map(([owner, name]) => vi.spyOn(owner, name));
  for (const path of ['/', 'type/data']) {
    const bytes = await dumps({ type: 'ndarray', data: [1] }, { path });
    await load(bytes);
    await (await openForTest(bytes)).tree();
  }
  expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
  vi.restoreAllMocks();
});
