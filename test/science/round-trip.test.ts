import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  Complex,
  dumps,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { altered, child } from '../reliability/forged.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';

const records = (...rows) => new NDArray(rows, undefined, { dtype: 'record' });
const row = { a: 1 };
const speeds = new NDArray([1, 2]);

function cyclic(make) {
  const cells = new NDArray([null], [1], { dtype: 'object' });
  cells.data[0] = make(cells);
  return [cells, cells.data[0]];
}

const CASES = {
  'records of every field type': records(
    {
      i: 1,
      f: -0,
      b: true,
      s: 'é',
      n: 1n,
      u: 2n ** 63n,
      c: new Complex(1, 2),
      v: new NDArray(['a']),
      r: { x: 1 },
    },
    {
      i: -2,
      f: NaN,
      b: false,
      s: '',
      n: 2n ** 62n,
      u: 1,
      c: new Complex(0),
      v: new NDArray(['bc']),
      r: { x: 0.5 },
    },
  ),
  'records with one long text': records(
    { s: 'é'.repeat(9000), b: true },
    ...Array.from({ length: 20 }, () => ({ s: '', b: false })),
  ),
  'records named like a complex number': records({ r: 0.5, i: 1.5 }),
  'records with unlike fields': records({ a: 1, b: 2 }, { b: 1, a: 2 }, {}),
  'records with unlike values': records({ a: 1, d: new Date(0) }, { a: 1n, d: null }),
  'records with odd names and text': [
    records({ '': 1 }),
    records({ a: 'x\0' }),
    records(JSON.parse('{"__proto__":1}')),
  ],
  'a record array with no records': new NDArray([], [0, 2], { dtype: 'record' }),
  'a shared record': [records(row), row, records(row, row)],
  'cells that NumPy cannot stack': new NDArray([
    new NDArray([1], [1, 1]),
    new NDArray([2, 3], [1, 2]),
  ]),
  'an empty object array': new NDArray([], [0, 3], { dtype: 'object' }),
  'an enum with attributes': new NDArray(Uint8Array.of(1), [1], {
    enum: { ON: 1 },
    attrs: { z: [1], type: 'x' },
  }),
  'masked arrays': [
    new MaskedArray(new NDArray([1], []), [true]),
    new MaskedArray([], []),
    new MaskedArray([{}, 'a'], [true, false]),
    new MaskedArray(records({ a: 1 }), [true]),
  ],
  'a sparse matrix': new SparseMatrix({
    format: 'csc',
    shape: [2 ** 40, 1],
    data: [true],
    indices: [2 ** 39],
    indptr: [0, 1],
  }),
  quantities: [
    new Quantity(-0, ''),
    new Quantity(new Complex(1, 2), 'Ω'),
    new Quantity(new NDArray([1], []), 'm'),
    new Quantity(new NDArray(Int32Array.of(1), [1], { attrs: { a: 1 } }), 'm'),
    new Quantity(1, 'm', { kind: 'Constant', attrs: { unit: 'other', when: new Date(0) } }),
    new Quantity(1, 'deg', { kind: 'Latitude', attrs: { z: 1, a: 'b' } }),
  ],
  'a shared magnitude': [new Quantity(speeds, 'm'), speeds],
  tables: [
    new Table({}),
    new Table({ 'a/b': [new Date(0)], x: Float32Array.of(1), m: new MaskedArray([1], [1]) }),
    new Table({ a: [1] }, { index: new Table({ level: ['x'] }), indexName: 'id', attrs: { k: 1 } }),
  ],
  'a cycle through a table': cyclic((cells) => new Table({ cells, n: [1] })),
  'a cycle through a masked array': cyclic((cells) => new MaskedArray(cells, [false])),
};

describe.each(['direct', 'wasm'])('the %s engine', (engine) => {
  test.each(Object.keys(CASES))('%s', async (name) => {
    assertSame(await load(await dumps(CASES[name], { engine }), { engine }), CASES[name]);
  });
});

test('records that were read from a file can be changed and saved', async () => {
  const { records: read, bytes } = await load(fixture('python', 'arrays.h5'));
  Object.assign(read.data[0], { id: -1, x: 0.1, name: 'much longer' });
  bytes.data[0] = '世界';
  assertSame(await load(await dumps([read, bytes])), [read, bytes]);
});

test('any records come back exactly', async () => {
  const fields = [
    fc.double(),
    fc.maxSafeInteger(),
    fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n }),
    fc.boolean(),
    fc.string({ unit: 'binary' }),
  ];
  const rows = fc
    .array(fc.constantFrom(...fields, fc.oneof(...fields)), { minLength: 1, maxLength: 4 })
    .chain((columns) => fc.array(fc.tuple(...columns), { maxLength: 4 }));
  const property = fc.asyncProperty(rows, async (cells) => {
    const array = records(...cells.map((items) => ({ ...items })));
    assertSame(await load(await dumps(array)), array);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('a value that was spoilt after it was made is refused', async () => {
  const table = new Table({ a: [1], b: [2] });
  table.columns.b.push(3);
  await expect(dumps({ table })).rejects.toMatchObject({ path: 'table' });
});

test.each([
  [
    'csr_matrix',
    {
      data: Float64Array.of(1),
      indices: Int32Array.of(9),
      indptr: Int32Array.of(0, 1),
      shape: [1, 2],
    },
    'item 0 is 9',
  ],
  ['csr_matrix', { data: Float64Array.of(1), shape: [1, 2] }, '"indices" is missing'],
  ['ndarray_masked', { data: Float64Array.of(1), mask: [true, false] }, 'has shape [2]'],
])('a %s whose parts do not fit is damage', async (baseType, members, words) => {
  const python = { baseType, className: 'builtins.object' };
  const create = () => ({ members, python });
  const forger = {
    name: 'forger',
    test: (value) => value === 'forged',
    create,
    container: class {},
  };
  const asFromPython = (_value, root) => {
    for (const { node } of child(root, 'hickle_types_table').links) {
      node.attrs = node.attrs.filter(({ name }) => name !== 'js_type');
    }
  };
  const bytes = await altered({ part: 'forged' }, asFromPython, { loaders: [forger] });
  await expect(load(bytes)).rejects.toMatchObject({
    code: 'DAMAGED',
    path: 'part',
    message: expect.stringContaining(words),
  });
});
