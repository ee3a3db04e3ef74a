import { copyFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dump, load, NDArray, open, repack } from '../../src/index.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
let count = 0;
const newFile = () => join(folder, `${count++}.h5`);
const writing = { mode: 'a', fsync: false };

describe.each(['auto', 'wasm'])('on %s', (engine) => {
  test('an array is created empty and filled in any order', async () => {
    const file = newFile();
    const store = await open(file, { ...writing, engine });
    const attrs = { units: 'counts' };
    await store.create('cube', {
      shape: [3, 2, 2],
      dtype: 'int16',
      fill: -1,
      compression: 'gzip',
      attrs,
    });
    await store.write('cube', [2], Int16Array.of(0, 0, 3, 4));
    await store.write('cube', [2, 0, { indices: [1, 0] }], [2, 1]);
    await store.write(
      'cube',
      [[0, 2], 1],
      [
        [5, 6],
        [7, 8],
      ],
    );
    await store.write('cube', [[null, null, 2], 0, -1], 9);
    await store.extend('cube', [
      [
        [0, 0],
        [0, 1],
      ],
    ]);
    const data = Int16Array.of(-1, 9, 5, 6, -1, -1, 7, 8, 1, 9, 3, 4, 0, 0, 0, 1);
    await store.close();
    await repack(file, file, { engine, fsync: false });
    expect(await load(file)).toEqual({ cube: new NDArray(data, [4, 2, 2], { attrs }) });
  });

  test('write and setAttrs reach arrays inside an entry, and all who share them', async () => {
    const file = newFile();
    const shared = new NDArray([1, 2, 3], [3], { attrs: { unit: 'm', old: 1 } });
    const value = { list: [0, shared], again: shared, map: new Map([['a/b', Int8Array.of(1, 2)]]) };
    await dump(value, file, { engine, fsync: false });
    const store = await open(file, writing);
    await store.write('again', [1], 7);
    await store.write(['map', 'a/b'], [0], 5);
    await store.setAttrs('list/1', { unit: 'km', old: undefined, when: new Date(1), tags: ['a'] });
    await store.setAttrs('again', { when: new Date(2) });
    await store.close();
    Object.assign(shared, { attrs: { unit: 'km', when: new Date(2), tags: ['a'] } }).data[1] = 7;
    value.map.get('a/b')[0] = 5;
    const loaded = await load(file);
    expect(loaded).toEqual(value);
    expect(loaded.again).toBe(loaded.list[1]);
  });
});

test('a huge array takes no space, and a frame costs about its size', async () => {
  const file = newFile();
  const store = await open(file, writing);
  await store.create('movie', { shape: [1e6, 128, 128], dtype: 'float32', fill: NaN });
  await store.write('movie', [999_999], new Float32Array(128 * 128).fill(2));
  expect((await store.slice('movie', [[-2, null], 5, 5])).toArray()).toEqual([NaN, 2]);
  await store.close();
  expect(statSync(file).size).toBeLessThan(120_000);
});

test('setAttrs on groups and on entries that are no NDArray', async () => {
  const store = await open(newFile(), writing);
  await store.set('runs/1', { a: 1 });
  await store.extend('loss', 1);
  for (const place of ['', 'runs', 'runs/1', 'loss']) {
    await store.setAttrs(place, { title: place, gone: true });
    await store.setAttrs(place, { gone: undefined, n: 2 });
    expect(await store.attrs(place)).toEqual({ title: place, n: 2 });
  }
  expect(await store.get()).toEqual({ runs: { 1: { a: 1 } }, loss: Float64Array.of(1) });
  await store.close();
});

test('attributes that are set again and again do not pile up', async () => {
  const file = newFile();
  const store = await open(file, writing);
  await store.create('a', { shape: [1] });
  const sizes = [];
  for (let i = 0; i < 6; i++) {
    await store.setAttrs('a', { updated: new Date(i) });
    await repack(file, `${file}.copy`, { fsync: false });
    sizes.push(statSync(`${file}.copy`).size);
  }
  await store.close();
  expect(new Set(sizes).size).toBe(1);
});

test("another tool's arrays and attributes change, and keep their types", async () => {
  const file = newFile();
  copyFileSync(fixture('datatypes', 'types.h5'), file);
  const store = await open(file, writing);
  const before = await store.get('be-f8');
  await store.transaction((tx) => {
    tx.write('be-f8', [0], Float64Array.of(0.1));
    tx.extend('be-f8', 5);
    tx.setAttrs('be-f8', { units: 'K' });
    tx.create('new', { shape: [2], dtype: 'bool', fill: true });
  });
  const after = await store.get('be-f8');
  expect([...after.data]).toEqual([0.1, ...before.data.slice(1), 5]);
  expect(after.attrs).toEqual({ ...before.attrs, units: 'K' });
  expect((await store.get('new')).toArray()).toEqual([true, true]);
  await store.close();
});

test('what cannot be created, written or labelled says why', async () => {
  const store = await open(newFile(), writing);
  await store.create('a', { shape: [2, 3], dtype: 'uint8' });
  await store.set('b', { list: [1, 2], text: new NDArray(['ab']) });
  for (const [call, message] of [
    [() => store.create('a', { shape: [1] }), 'is taken'],
    [() => store.create('c', {}), 'needs the option shape'],
    [() => store.create('c'), 'must be an object'],
    [() => store.create('c', { shape: [-1] }), 'option shape'],
    [() => store.create('c', { shape: [2 ** 40, 2 ** 40] }), 'too large'],
    [() => store.create('c', { shape: [1], chunks: [1, 1] }), 'one for each axis'],
    [() => store.create('c', { shape: [1], dtype: 'int8', fill: 0.5 }), 'cannot take 0.5'],
    [() => store.write('a', [2], 0), 'outside axis 0'],
    [() => store.write('a', [0], [1, 2]), 'has the shape [3], but the data has [2]'],
    [() => store.write('a', [], new NDArray(new Uint8Array(6), [3, 2])), 'has the shape [2, 3]'],
    [() => store.write('a', [0], new Float64Array(3)), 'holds uint8'],
    [() => store.write('a', [[null, null, -1]], 0), 'negative step'],
    [() => store.write('a', ['...', { indices: [0] }], 0), 'before all ranges'],
    [() => store.write('nothing', [0], 1), 'There is no'],
    [() => store.write('b/list', [0], 1), 'not a TypedArray'],
    [() => store.write('b/text', [0], 'é'), 'fixed width'],
    [() => store.setAttrs('b/list', { x: 1 }), 'only an NDArray'],
    [() => store.setAttrs('b/list/0', { x: 1 }), 'stored in one piece'],
    [() => store.setAttrs('b', { HICKLE_VERSION: '3' }), 'cannot be the name'],
    [() => store.setAttrs('', { x: {} }), 'no HDF5 form'],
  ]) {
    await expect(call(), message).rejects.toThrow(message);
  }
  await store.close();
});
