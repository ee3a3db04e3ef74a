import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  classLoader,
  defineLoader,
  HDF5Reference,
  importValue,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  RecoveredDataset,
  RecoveredGroup,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { anyValue } from '../support/arbitrary.ts';
import { CASES, PACKED_CASES } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';
import { workspace } from './support.ts';

const { again, exported } = workspace();
const cases = [...CASES, ...PACKED_CASES];

test.each(cases)('%s', async (_, value) => assertSame(await again(value), value));

test.each(['/', '.tar', '.tar.gz', '.tgz'])('every case at once in %s', async (ending) => {
  const all = Object.fromEntries(cases);
  assertSame(await again(all, ending), all);
});

test('any value', async () => {
  const holds = fc.asyncProperty(anyValue, async (value) => assertSame(await again(value), value));
  await fc.assert(holds, { seed: 8, numRuns: 100 });
});

const record = { n: 1, when: new Date(5) };
const long = Array.from({ length: 20_000 }, (_, i) => i / 2);

test.each(
  Object.entries({
    'keys like tags': { $ref: 1, $$id: { $type: 2 }, $: 3, map: new Map([['$id', { $date: 4 }]]) },
    'long lists': [
      long,
      Object.freeze([...long]),
      new Set(long),
      long.map(Math.floor),
      long.map(Boolean),
    ],
    records: new NDArray([record, { n: 2, when: null }], [2], { dtype: 'record' }),
    'a shared record': [new NDArray([record], [1], { dtype: 'record' }), record],
    'a small bigint in a record': new NDArray([{ n: 1n }], [1], { dtype: 'record' }),
    'text that NumPy would cut': new NDArray(['a\0', 'b']),
    'scientific types': [
      new MaskedArray([1, 2], [0, 1]),
      new Quantity(Float32Array.of(3), 'm'),
      new SparseMatrix({ format: 'csr', shape: [1, 2], data: [5], indices: [1], indptr: [0, 1] }),
      new Table({ a: [1, 2], b: Int8Array.of(1, 2) }, { index: ['x', 'y'], attrs: { n: 1 } }),
    ],
    'recovered values': [
      new RecoveredGroup('a.B', { x: [1] }, { n: 1 }),
      new RecoveredDataset('opaque', Buffer.of(1), {}, 'why'),
      new HDF5Reference('/a', [[[0, 2, 1]]]),
    ],
  }),
)('%s', async (_, value) => assertSame(await again(value), value));

test.each([
  'python/science.h5',
  'python/arrays.h5',
  'python/builtins.h5',
  'pickle/python.hkl',
  'datatypes/types.h5',
  'foreign/plain.h5',
  'foreign/matlab.mat',
])('the value of %s', async (name) => {
  const value = await load(fixture(name), { onWarning() {} });
  assertSame(await again(value), value);
});

test('the order of a Table’s columns', async () => {
  const table = new Table([
    ['b', [1]],
    ['2024', [2]],
  ]);
  expect((await again(table)).columnNames).toEqual(['b', '2024']);
});

test('instances with loaders, and without them as recovered values', async () => {
  class Node {
    next = this;
  }
  class Id {
    text = 'a';
  }
  const loaders = [
    classLoader(Node, { name: 'Node' }),
    defineLoader({
      name: 'Id',
      test: (value) => value instanceof Id,
      create: (id) => ({ data: id.text }),
      load: (dataset) => Object.assign(new Id(), { text: dataset.text() }),
    }),
  ];
  const value = [new Node(), new Id()];
  const { path } = await exported(value, '/', { loaders });
  const recovered = await importValue(path, { onWarning() {} });
  expect(recovered).toEqual([expect.any(RecoveredGroup), expect.any(RecoveredDataset)]);
  assertSame(await again(recovered, '.zip', { loaders }), value);
});

test('depth is bound by the limit alone', async () => {
  let value = [];
  for (let level = 0; level < 5000; level++) value = [{ value }];
  const limits = { depth: 20_000 };
  assertSame(await again(value, '.zip', { limits }), value);
  assertSame(await again(value, '.json', { limits }), value);
});

test('plain data is plain JSON, and arrays are named after their place', async () => {
  const plain = { lr: 0.1, tags: ['a', null, true], nested: { n: [1, 2] } };
  const layers = [{ weights: new NDArray([1, 2], [2], { attrs: { unit: 'm' } }) }];
  const { path, warnings } = await exported({ plain, layers }, '/');
  expect(JSON.parse(readFileSync(join(path, 'value.json'), 'utf8')).value).toEqual({
    plain,
    layers: [{ weights: { $ndarray: 'layers/0/weights.npy', $attrs: { unit: 'm' } } }],
  });
  expect(readdirSync(join(path, 'layers/0'))).toEqual(['weights.npy']);
  expect(warnings).toEqual([]);
});
