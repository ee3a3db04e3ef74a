import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  Complex,
  dumps,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { failure, openForTest, range, storeOf } from './support.ts';

/** Python's slicing of nested lists, by stepping through them. */
function pick(rows, [selector = null, ...others]) {
  if (!Array.isArray(rows)) return rows;
  if (typeof selector === 'number') return pick(rows.at(selector), others);
  const [start, stop, step = 1] = selector ?? [null, null];
  const at = (bound) => (bound < 0 ? bound + rows.length : bound);
  const order = step > 0 ? range(rows.length) : range(rows.length).reverse();
  const inside = order.filter(
    (i) =>
      (start === null || (step > 0 ? i >= at(start) : i <= at(start))) &&
      (stop === null || (step > 0 ? i < at(stop) : i > at(stop))),
  );
  return inside.filter((_, count) => count % step === 0).map((i) => pick(rows[i], others));
}

const bound = fc.option(fc.integer({ min: -9, max: 9 }));
const selectorFor = (length) =>
  fc.oneof(
    fc.constant(null),
    fc.integer({ min: -length, max: length - 1 }),
    fc.tuple(bound, bound),
    fc.tuple(bound, bound, fc.constantFrom(1, 2, 3, -1, -2)),
  );

const shape = [5, 4, 3];
const grid = (make, dtype) =>
  new NDArray(range(60).map(make), shape, { dtype, attrs: { unit: 'm' } });
const sparse = { shape: [3, 3], data: [1, 2, 3, 4], indices: [2, 0, 1, 1], indptr: [0, 1, 1, 4] };
const values = {
  int16: grid((i) => i - 9, 'int16'),
  uint64: grid((i) => 2n ** 63n + BigInt(i), 'uint64'),
  float16: grid((i) => i / 4, 'float16'),
  bool: grid((i) => i % 3 === 0, 'bool'),
  complex: grid((i) => new Complex(i, -i), 'complex64'),
  ascii: grid((i) => `s${i}`, 'string'),
  text: grid((i) => `é${i}`, 'string'),
  records: grid((i) => ({ id: i, x: i / 2 }), 'record'),
  named: new NDArray([0, 1, 1], [3], { dtype: 'uint8', enum: { OFF: 0, ON: 1 } }),
  masked: new MaskedArray(
    grid((i) => i, 'float32'),
    range(60).map((i) => i % 7 === 0),
  ),
  quantity: new Quantity(new NDArray(range(60), shape), 'km'),
  typed: Uint32Array.from(range(7)),
  integers: range(7),
  flags: [true, false, true],
  words: ['a', 'b', 'c'],
  csr: new SparseMatrix({ format: 'csr', ...sparse }),
  csc: new SparseMatrix({ format: 'csc', ...sparse }),
};

const elementsOf = (value) =>
  value.toDense?.() ?? value.value ?? (value.shape ? value : new NDArray(value));

describe.each([
  ['direct', { compression: 'gzip', chunks: [2, 3, 2] }],
  ['wasm', {}],
])('on the %s engine', (engine, options) => {
  test.each(Object.keys(values))('slices of %s are those of the whole', async (key) => {
    const store = await openForTest(await dumps({ [key]: values[key] }, { engine, ...options }), {
      engine,
    });
    const whole = elementsOf(values[key]);
    const same = fc.asyncProperty(fc.tuple(...whole.shape.map(selectorFor)), async (selection) => {
      const sliced = await store.slice(key, selection);
      const part = elementsOf(sliced);
      expect(part.toArray()).toEqual(pick(whole.toArray(), selection));
      if (part.size > 0 || key !== 'words') expect(part.dtype).toBe(whole.dtype);
      expect([part.attrs, part.enum, sliced.unit]).toEqual([
        whole.attrs,
        whole.enum,
        values[key].unit,
      ]);
    });
    await fc.assert(same, { seed: 4, numRuns: 25 });
  });
});

test('the rows of a Table keep their labels', async () => {
  const table = new Table(
    { x: Float64Array.of(1, 2, 3), y: ['a', 'b', 'c'] },
    { index: [7, 8, 9], indexName: 'id' },
  );
  const part = await (await storeOf(table)).slice('', [[null, 0, -1]]);
  expect(part.toRows()).toEqual([
    { x: 3, y: 'c' },
    { x: 2, y: 'b' },
  ]);
  expect([part.index.toArray(), part.indexName]).toEqual([[9, 8], 'id']);
});

test.each([
  [[5], 'outside axis 0, whose length is 5'],
  [[null, -5], 'outside axis 1'],
  [[0, 0, 0, 0], 'has 4 axes'],
  [[1.5], 'Axis 0 needs'],
  [[[0]], 'Axis 0 needs'],
  [[['0', 2]], 'Axis 0 needs'],
  [[[0, 2, 0]], 'other than 0'],
  ['0:2', 'A selection is'],
])('the selection %j is refused', async (selection, text) => {
  const store = await storeOf({ a: values.int16 });
  await expect(store.slice('a', selection)).rejects.toMatchObject({
    ...failure('INVALID_ARGUMENT', text),
    path: 'a',
  });
});

test('what has no axes cannot be sliced', async () => {
  const store = await storeOf({ text: 'abc', object: {} });
  for (const key of ['text', 'object']) {
    await expect(store.slice(key, [0])).rejects.toMatchObject(
      failure('INVALID_ARGUMENT', 'no axes'),
    );
  }
});

test('blocks cover an array once, within the limits for each', async () => {
  const store = await storeOf({ a: new NDArray(Float64Array.from(range(10_000)), [100, 100]) });
  const [blocks, reports] = [[], []];
  const options = {
    rows: 30,
    limits: { bytes: 50_000 },
    onProgress: (report) => reports.push(report),
  };
  for await (const block of store.blocks('a', options)) blocks.push(block);
  expect(blocks.map(({ offset, data }) => [offset, data.shape[0]])).toEqual([
    [0, 30],
    [30, 30],
    [60, 30],
    [90, 10],
  ]);
  expect(blocks.flatMap(({ data }) => [...data.data])).toEqual(range(10_000));
  expect(reports.at(-1)).toEqual({ done: 80_000, total: 80_000 });
  await expect(store.get('a', { limits: options.limits })).rejects.toMatchObject(
    failure('LIMIT_EXCEEDED'),
  );
});

test('blocks hold whole chunks by default', async () => {
  const array = new NDArray(new Uint8Array(40 * 2 ** 20), [40, 2 ** 20]);
  const store = await storeOf(array, { chunks: [7, 2 ** 18] });
  const offsets = [];
  for await (const { offset } of store.blocks()) offsets.push(offset);
  expect(offsets).toEqual([0, 14, 28]);
});
