import { expect, test } from 'vitest';
import {
  Complex,
  classLoader,
  dumps,
  HDF5Reference,
  load,
  MaskedArray,
  NDArray,
  open,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';

const nd = (dtype, data, shape, options) => new NDArray(data, shape, { dtype, ...options });

async function through(value, options = {}) {
  const warnings = [];
  const onWarning = ({ code, path }) => warnings.push(`${code} ${path}`);
  const bytes = await dumps(value, { layout: 'plain', onWarning, ...options });
  return { back: await load(bytes), warnings, bytes };
}

class Point {
  x = 1;
}

const SPARSE = new SparseMatrix({
  format: 'csr',
  shape: [1, 2],
  data: Float64Array.of(5),
  indices: Int32Array.of(1),
  indptr: Int32Array.of(0, 1),
});

test.each([
  ['scalars', { n: 1, x: 0.5, yes: true, text: 'héllo', none: null, z: new Complex(1, 2) }],
  ['groups', { 'a b': { é: {} }, type: 'list', data: nd('int8', [1]) }],
  ['arrays', nd('float32', [1, 2, 3, 4], [2, 2], { attrs: { unit: 'm', gain: 0.5 } })],
  ['an enum', nd('uint8', [1, 0], [2], { enum: { off: 0, on: 1 } })],
  ['text', nd('string', ['a', 'ü'])],
  ['a sparse matrix', SPARSE],
  ['a bigint', 2n ** 63n, 2n ** 63n],
  ['a TypedArray', Int16Array.of(1, 2), nd('int16', [1, 2])],
  ['a Date', new Date(0), '1970-01-01T00:00:00.000Z'],
  ['Dates', [new Date(1)], nd('string', ['1970-01-01T00:00:00.001Z'])],
  ['an empty list', [], nd('float64', [])],
  [
    'nested numbers',
    [
      [1, 2.5],
      [3, 4],
    ],
    nd('float64', [1, 2.5, 3, 4], [2, 2]),
  ],
  ['nested integers', [[[1], [2]]], nd('int64', [1n, 2n], [1, 2, 1])],
  ['booleans', [true, false], nd('bool', [1, 0])],
  [
    'rows of several lengths',
    [Int8Array.of(1), Int8Array.of(2, 3)],
    nd('object', [nd('int8', [1]), nd('int8', [2, 3])]),
  ],
  ['rows', [Int8Array.of(1, 2), Int8Array.of(3, 4)], nd('int8', [1, 2, 3, 4], [2, 2])],
  [
    'records',
    [
      { id: 1, name: 'é', at: { x: 0.5 }, v: [1, 2] },
      { name: 'b', id: 2, at: { x: 1 }, v: [3, 4] },
    ],
    nd('record', [
      { id: 1, name: 'é', at: { x: 0.5 }, v: nd('int64', [1n, 2n]) },
      { id: 2, name: 'b', at: { x: 1 }, v: nd('int64', [3n, 4n]) },
    ]),
  ],
  [
    'a Table',
    new Table(
      { t: Float32Array.of(0.5), ok: [true] },
      { index: ['r'], indexName: 'row', attrs: { by: 'me' } },
    ),
    nd('record', [{ row: 'r', t: 0.5, ok: true }], [1], { attrs: { by: 'me' } }),
  ],
])('%s: no warning', async (_name, value, expected = value) => {
  const { back, warnings } = await through({ value });
  expect(back).toStrictEqual({ value: expected });
  expect(warnings).toEqual([]);
});

test.each([
  [
    'a Map',
    new Map([
      ['a', 1],
      [2, 'b'],
    ]),
    { 2: 'b', a: 1 },
  ],
  ['a Set', new Set([1, 2]), nd('int64', [1n, 2n])],
  ['a mixed list', [1, 'a'], { 0: 1, 1: 'a' }],
  ['ragged rows', [[1], [2, 3]], { 0: nd('int64', [1n]), 1: nd('int64', [2n, 3n]) }],
  ['gaps', [1, null], nd('float64', [1, Number.NaN])],
  ['undefined', undefined, null],
  ['a RegExp', /a/g, '/a/g'],
  ['bytes', Buffer.of(1, 2), nd('uint8', [1, 2])],
  ['an instance', new Point(), { x: 1 }],
  ['a Quantity', new Quantity([1], 'm'), nd('float64', [1], [1], { attrs: { unit: 'm' } })],
  [
    'a MaskedArray',
    new MaskedArray(Int8Array.of(-128, 5), [0, 1]),
    nd('int8', [-128, -127], [2], { attrs: { _FillValue: -127 } }),
  ],
])('%s: changes its type, with a warning', async (_name, value, expected) => {
  const { back, warnings } = await through({ value });
  expect(back).toStrictEqual({ value: expected });
  expect(warnings).toEqual(['INEXACT value']);
});

const cycle = [];
cycle.push(cycle, 1);

test.each([
  [{ a: { 'x/y': 1 } }, 'a["x/y"]'],
  [{ a: { '': 1 } }, 'a[""]'],
  [
    {
      a: new Map([
        [1, 1],
        ['1', 2],
      ]),
    },
    'a["1"]',
  ],
  [{ a: new Map([[[1], 1]]) }, 'a[<object key>]'],
  [{ a: ['x\0'] }, 'a'],
  [{ a: new Date(Number.NaN) }, 'a'],
  [{ a: 2n ** 64n }, 'a'],
  [{ a: { f() {} } }, 'a.f'],
  [{ a: nd('int8', [1], [1], { attrs: { bad: new Map() } }) }, 'a'],
  [{ a: new Table({ x: [1, 'b'] }) }, 'a'],
  [{ x: nd('int8', [1]), a: nd('int8', [1, 2], [2], { dims: ['x'] }) }, 'a'],
])('what has no plain form is an error with its path (%#)', async (value, path) => {
  await expect(through(value)).rejects.toMatchObject({ code: 'UNSUPPORTED_VALUE', path });
});

test('a shared value is one object, and cycles end', async () => {
  const shared = { w: Float64Array.of(1) };
  const value = { a: shared, b: shared, cycle };
  value.self = value;
  const { back } = await through(value);
  expect(back.a).toBe(back.b);
  expect(back.self).toBe(back);
  expect(back.cycle[0]).toBe(back.cycle);
});

test('a registered class is written as its loader describes it', async () => {
  const loaders = [classLoader(Point, { name: 'Point', toFields: ({ x }) => ({ across: x }) })];
  expect((await through({ p: new Point() }, { loaders })).back).toEqual({ p: { across: 1 } });
});

test('attrs, path, filters and skipUnsupported work as in the hickle layout', async () => {
  const options = {
    path: 'runs/7',
    attrs: { title: 'Run 7' },
    compression: 'zstd',
    skipUnsupported: true,
  };
  for (const layout of ['plain', 'hickle']) {
    const { bytes, warnings } = await through(
      { x: new Float32Array(5000), f() {} },
      { ...options, layout },
    );
    const store = await open(bytes);
    expect(await store.attrs('runs/7')).toEqual({ title: 'Run 7' });
    expect((await store.info('runs/7/x')).filters).toContain('zstd');
    expect(warnings).toEqual(['SKIPPED f']);
    await store.close();
  }
});

test('a value that is not a group needs a name', async () => {
  expect(await through([1.5], { path: 'a/b' })).toMatchObject({
    back: { a: { b: { shape: [1] } } },
    warnings: [],
  });
  expect(await through(1.5)).toMatchObject({ back: { data: 1.5 }, warnings: ['INEXACT '] });
});

test('dims come back, and a dimension without a coordinate stays hidden', async () => {
  const value = {
    t: nd('float32', [1, 2], [2, 1], { dims: ['time', 'cell'] }),
    time: nd('float64', [10, 20]),
    inner: {
      u: nd('int32', [3, 4], [2], { dims: ['time'] }),
      cell: nd('int8', [1, 2], [2], { dims: ['cell'] }),
    },
  };
  const { back } = await through(value);
  expect(Object.keys(back)).toEqual(['t', 'time', 'inner']);
  expect([back.t.dims, back.time.dims, back.inner.u.dims, back.inner.cell.dims]).toEqual([
    ['time', 'cell'],
    ['time'],
    ['time'],
    ['cell'],
  ]);
});

test('a region reference is written without choosing an engine, and must lie in its array', async () => {
  const m = nd('int8', [1, 2, 3], [3]);
  const r = new HDF5Reference('/m', [[[0, 3, 2]]]);
  expect((await through({ m, r })).back).toEqual({ m, r });
  for (const target of [m.slice([[0, 2]]), m.reshape([3, 1]), {}]) {
    await expect(through({ m: target, r })).rejects.toMatchObject({
      code: 'UNSUPPORTED_VALUE',
      path: 'r',
    });
  }
  await expect(through({ m }, { attrs: { r } })).rejects.toMatchObject({
    code: 'UNSUPPORTED_VALUE',
  });
});

test('a shared array is a coordinate under each of its names', async () => {
  const x = Float64Array.of(1, 2);
  const grid = nd('int8', [1, 2, 3, 4], [2, 2], { dims: ['x', 'y'] });
  const { back } = await through({ x, y: x, grid, again: grid, inner: { x: [3, 4], grid } });
  expect([back.x.dims, back.y.dims, back.grid.dims, back.inner.x.dims]).toEqual([
    ['x'],
    ['y'],
    ['x', 'y'],
    ['x'],
  ]);
  expect(back.again).toBe(back.grid);
});

test('masked integers of a Table are NaN', async () => {
  const a = new MaskedArray(Int32Array.of(1, 2), [0, 1]);
  const { back, warnings } = await through({ t: new Table({ a }) });
  expect([back.t.data, warnings]).toEqual([[{ a: 1 }, { a: Number.NaN }], ['INEXACT t']]);
});
