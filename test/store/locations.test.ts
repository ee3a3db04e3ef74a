import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import {
  classLoader,
  dumps,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { failure, openForTest, range, storeOf } from './support.ts';

describe.each(['direct', 'wasm'])('on the %s engine', (engine) => {
  test('every key leads to what load gives', async () => {
    const shared = { deep: [1, 'two', { three: 3n }] };
    const value = {
      z: shared,
      a: shared,
      '': null,
      'a/b': new Map<unknown, unknown>([
        [1, 'int'],
        [1.5, 2],
        [false, 0],
        [null, 1],
        [7n, 2],
        [Object.freeze([1, 2]), 3],
      ]),
      unhashable: new Map([[{ id: 1 }, 'object key']]),
      numbers: [4, 5.5],
      set: new Set(['x', 1]),
      when: new Date(5),
      pattern: /a/g,
      holes: Object.assign(new Array(3), { 0: 'a', 2: 'c' }),
    };
    const store = await openForTest(await dumps(value), { engine });
    const partsOf = (part) => {
      if (part instanceof Map) return [...part];
      if (Array.isArray(part) || part instanceof Set) return [...[...part].entries()];
      return part?.constructor === Object ? Object.entries(part) : [];
    };
    const pending = [[[], value]];
    for (const [location, expected] of pending) {
      expect(await store.get(location), String(location)).toEqual(expected);
      expect(await store.keys(location), String(location)).toEqual(
        partsOf(expected).map(([key]) => key),
      );
      pending.push(...partsOf(expected).map(([key, part]) => [[...location, key], part]));
    }
    expect(pending).toHaveLength(35);
  });
});

test('a number and its text find each other, and an exact key wins', async () => {
  const store = await storeOf({
    ints: new Map([[5, 'int']]),
    texts: { 5: 'text' },
    both: new Map<unknown, string>([
      [5, 'int'],
      ['5', 'text'],
    ]),
    big: new Map([[5n, 'big']]),
  });
  expect(await store.get('ints/5')).toBe('int');
  expect(await store.get(['texts', 5])).toBe('text');
  expect(await store.get('/big/5/')).toBe('big');
  expect([await store.get(['both', 5]), await store.get(['both', '5'])]).toEqual(['int', 'text']);
  await expect(store.get('ints/05')).rejects.toMatchObject(failure('NOT_FOUND'));
});

test('a part keeps its sharing and cycles, also with values stored outside it', async () => {
  const shared = [1, 'a'];
  const part = { one: shared, two: shared };
  part.self = part;
  const got = await (await storeOf({ first: shared, part })).get('part');
  expect(got.one).toEqual(shared);
  expect(got.one).toBe(got.two);
  expect(got.self).toBe(got);
});

test('locations run on into values that have no node of their own', async () => {
  const rows = range(40).map((id) => ({ id, name: `n${id}` }));
  const table = new Table({ x: Float64Array.of(1, 2) }, { index: ['p', 'q'], attrs: { by: 'me' } });
  const sparse = new SparseMatrix({
    format: 'csr',
    shape: [1, 3],
    data: [7],
    indices: [2],
    indptr: [0, 1],
  });
  const value = {
    rows,
    names: rows.map(({ name }) => name),
    table,
    sparse,
    masked: new MaskedArray([1, 2], [0, 1]),
    speed: new Quantity([3, 4], 'm / s'),
    grid: new NDArray(range(6), [2, 3]),
  };
  const store = await storeOf(value, { pack: true });
  expect(await store.info('rows')).toMatchObject({
    kind: 'list',
    length: 40,
    fields: ['id', 'name'],
  });
  expect(await store.get('rows/39/name')).toBe('n39');
  expect(await store.get('names/7')).toBe('n7');
  expect(await store.info('table')).toMatchObject({ kind: 'table', shape: [2, 1], fields: ['x'] });
  expect(await store.get('table/x/1')).toBe(2);
  expect(await store.get('table/index')).toEqual(['p', 'q']);
  expect(await store.attrs('table')).toEqual({ by: 'me' });
  expect(await store.get('sparse/indices')).toEqual(sparse.indices);
  expect(await store.get('masked/mask/1')).toBe(true);
  expect(await store.get('speed/unit')).toBe('m / s');
  expect(await store.get('grid/1/2')).toBe(5);
});

test('the fields of an instance are reached with or without its loader', async () => {
  class Model {
    weights = Float32Array.of(1, 2, 3);
  }
  class Scores extends Map {}
  const loaders = [
    classLoader(Model, { name: 'my.Model' }),
    classLoader(Scores, { name: 'my.Scores' }),
  ];
  const bytes = await dumps({ model: new Model(), scores: new Scores([['a', 1]]) }, { loaders });
  for (const store of [await openForTest(bytes), await openForTest(bytes, { loaders })]) {
    expect(await store.info('model')).toMatchObject({ kind: 'group', type: 'my.Model' });
    expect((await store.slice('model/weights', [[1, 3]])).toArray()).toEqual([2, 3]);
  }
  const store = await openForTest(bytes, { loaders });
  expect(await store.get('model')).toBeInstanceOf(Model);
  expect([await store.keys('scores'), await store.get('scores/a')]).toEqual([['a'], 1]);
});

test('a missing location names the step and what is there', async () => {
  const store = await storeOf({ model: { bias: 1, 'ti\x1bp': [1, 2] } });
  await expect(store.get('model/weights/0')).rejects.toMatchObject({
    code: 'NOT_FOUND',
    path: 'model',
    message: 'model: There is no "weights" in this Object. It has "bias", "ti\\u001bp".',
  });
  await expect(store.get(['model', 'ti\x1bp', 2])).rejects.toMatchObject(
    failure('NOT_FOUND', 'It has 0, 1.'),
  );
  await expect(store.get('model/bias/x')).rejects.toMatchObject(
    failure('NOT_FOUND', 'in this number'),
  );
  await expect(store.get('__proto__')).rejects.toMatchObject(failure('NOT_FOUND'));
  await expect(store.get(5)).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'A location is'));
});

test('path roots load and open at a group, and plain groups lead into entries', async () => {
  const bytes = await dumps({ loss: [0.5] }, { path: 'runs/7' });
  expect(await load(bytes)).toEqual({ runs: { 7: { loss: [0.5] } } });
  expect(await load(bytes, { path: '/runs' })).toEqual({ 7: { loss: [0.5] } });
  expect(await (await openForTest(bytes)).get(['runs', 7, 'loss', 0])).toBe(0.5);
  expect(await (await openForTest(bytes, { path: 'runs/7' })).keys()).toEqual(['loss']);
  const missing = failure('NOT_FOUND', 'The file has no "8" in "/runs". It has "7".');
  await expect(openForTest(bytes, { path: 'runs/8' })).rejects.toMatchObject(missing);
  await expect(load(bytes, { path: 'runs/8' })).rejects.toMatchObject(missing);
});

test('get checks a schema, and reports the place from the root', async () => {
  const store = await storeOf({ state: { epoch: 3 } });
  expect(await store.get('state', { schema: z.object({ epoch: z.number() }) })).toEqual({
    epoch: 3,
  });
  await expect(
    store.get('state', { schema: z.object({ epoch: z.string() }) }),
  ).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH', path: 'state.epoch' });
});

test('attrs gives exactly the attrs of an NDArray, and none of the format', async () => {
  const attrs = { zeta: 1, type: 'mine', when: new Date(1), nested: { a: [1] } };
  const store = await storeOf({
    a: new NDArray([1], [1], { attrs }),
    b: new NDArray(['é'], [1], { attrs: { z: 1, a: 2 } }),
    s: 'text',
    o: {},
  });
  expect(await store.attrs('a')).toEqual(attrs);
  expect(Object.entries(await store.attrs('b'))).toEqual([
    ['z', 1],
    ['a', 2],
  ]);
  expect([await store.attrs('s'), await store.attrs('o'), await store.attrs()]).toEqual([
    {},
    {},
    {},
  ]);
});
