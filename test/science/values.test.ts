import { expect, test } from 'vitest';
import { Complex, MaskedArray, NDArray, Quantity, SparseMatrix, Table } from '../../src/index.ts';

const parts = {
  format: 'csr',
  shape: [2, 3],
  data: [1, 2, 4],
  indices: [2, 2, 0],
  indptr: [0, 2, 3],
};
const dense = (changes) => new SparseMatrix({ ...parts, ...changes }).toDense().toArray();

test('toDense adds up duplicates, in each format and dtype', () => {
  expect(dense({})).toEqual([
    [0, 0, 3],
    [4, 0, 0],
  ]);
  expect(dense({ format: 'csc', shape: [3, 2] })).toEqual([
    [0, 4],
    [0, 0],
    [3, 0],
  ]);
  expect(dense({ data: [1n, 2n ** 60n, 4n] })[0]).toEqual([0n, 0n, 2n ** 60n + 1n]);
  expect(dense({ data: [true, true, true] })[0]).toEqual([false, false, true]);
  expect(dense({ data: [1, 2, 3].map((re) => new Complex(re, 1)) })[0][2]).toEqual(
    new Complex(3, 2),
  );
  const blocks = new NDArray([1, 2, 3, 4, 5, 6], [3, 1, 2]);
  expect(dense({ format: 'bsr', shape: [2, 6], data: blocks })).toEqual([
    [0, 0, 0, 0, 4, 6],
    [5, 6, 0, 0, 0, 0],
  ]);
});

test('toDense sees indices that were changed later, and a size that cannot be had', () => {
  const matrix = new SparseMatrix(parts);
  matrix.indices.data[0] = 3;
  expect(() => matrix.toDense()).toThrow('item 0 is 3');
  expect(() => dense({ shape: [2, 2 ** 50] })).toThrow('does not fit in memory');
});

test('a MaskedArray gives null where it is masked', () => {
  const array = new MaskedArray(new NDArray([1, 2, 3, 4], [2, 2]), Uint8Array.of(0, 1, 0, 0));
  expect(array.toArray()).toEqual([
    [1, null],
    [3, 4],
  ]);
  expect([array.get(0, 1), array.get(1, 1), array.mask.dtype]).toEqual([null, 4, 'bool']);
});

test('a Table keeps its column order and gives rows', () => {
  const table = new Table([
    ['name', ['a', 'b']],
    ['2024', new MaskedArray([1n, 2n], [false, true])],
    ['__proto__', new NDArray([1, 2, 3, 4], [2, 2])],
  ]);
  expect([table.columnNames, table.length]).toEqual([['name', '2024', '__proto__'], 2]);
  expect(table.toRows().map(Object.entries)).toEqual([
    [
      ['2024', 1],
      ['name', 'a'],
      ['__proto__', [1, 2]],
    ],
    [
      ['2024', null],
      ['name', 'b'],
      ['__proto__', [3, 4]],
    ],
  ]);
});

test.each([
  ['format', () => dense({ format: 'coo' })],
  ['shape', () => dense({ shape: [2, -1] })],
  ['item 0 is -1', () => dense({ indices: [-1, 0, 0] })],
  ['item 2 is 3', () => dense({ indices: [0, 0, 3] })],
  ['integers', () => dense({ indices: [0, 0.5, 1] })],
  ['as many as', () => dense({ indices: [0] })],
  ['item 2 is 1', () => dense({ indptr: [0, 2, 1] })],
  ['item 2 is 1099511627776', () => dense({ indptr: [0, 2, 2 ** 40] })],
  ['3 long', () => dense({ indptr: [0, 3] })],
  ['block size', () => dense({ format: 'bsr', data: new NDArray([], [3, 0, 1]) })],
  ['has shape [1]', () => new MaskedArray([1, 2], [true])],
  ['Item 1 of the mask', () => new MaskedArray([1, 2], [0, 2])],
  ['unit', () => new Quantity(1)],
  ['value', () => new Quantity(['a'], 'm')],
  ['"b" has 1 rows', () => new Table({ a: [1, 2], b: [1] })],
  ['"a" must be an Array', () => new Table({ a: 'text' })],
  ['index', () => new Table({ a: [1] }, { index: [1, 2] })],
  [
    'two columns',
    () =>
      new Table([
        ['a', []],
        ['a', []],
      ]),
  ],
  ['pairs', () => new Table([{ a: 1 }])],
])('bad input is refused: %s', (words, make) => {
  expect(make).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(words) }),
  );
});
