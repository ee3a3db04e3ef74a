import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import {
  Complex,
  HDF5Reference,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';

const counting = (shape, options?) =>
  new NDArray(
    Int32Array.from({ length: shape.reduce((a, b) => a * b, 1) }, (_, i) => i),
    shape,
    options,
  );

test.each([
  [counting([2, 2]), 'NDArray int32 [2, 2] [[0, 1], [2, 3]]'],
  [counting([]), 'NDArray int32 [] 0'],
  [counting([0, 3]), 'NDArray int32 [0, 3] []'],
  [
    counting([2], { dims: ['t'], attrs: { unit: 's' } }),
    "NDArray int32 [t: 2] [0, 1] attrs: { unit: 's' }",
  ],
  [new NDArray(Float32Array.of(0.1)), 'NDArray float32 [1] [0.1]'],
  [NDArray.from([new Complex(1, -2)]), 'NDArray complex128 [1] [1-2j]'],
  [NDArray.from(['a\x1b']), "NDArray string [1] ['a\\x1B']"],
  [new MaskedArray([1, 2], [0, 1]), 'MaskedArray float64 [2] [1, --]'],
  [new Quantity(3, 'km / s'), "Quantity 3 'km / s'"],
  [new Quantity([1, 2], 'm'), "Quantity float64 [2] 'm' [1, 2]"],
  [new HDF5Reference('/a'), "HDF5Reference '/a'"],
  [
    new SparseMatrix({
      format: 'csc',
      shape: [2, 2],
      data: [5, 1],
      indices: [1, 1],
      indptr: [0, 2, 2],
    }),
    'SparseMatrix csc float64 [2, 2], 2 stored [[0, 0], [6, 0]]',
  ],
  [
    new SparseMatrix({
      format: 'bsr',
      shape: [2, 4],
      data: counting([1, 2, 2]),
      indices: [1],
      indptr: [0, 1],
    }),
    'SparseMatrix bsr int32 [2, 4], 4 stored [[0, 0, 0, 1], [0, 0, 2, 3]]',
  ],
  [
    new Table({ a: counting([20]), b: Array(20).fill('x') }),
    "Table [20 rows, 2 columns]\n  a: NDArray int32 [20] [0, 1, 2, ..., 17, 18, 19]\n  b: ['x', 'x', 'x', ..., 'x', 'x', 'x']",
  ],
])('case %# shows its type, shape and elements', (value, text) => {
  expect(inspect(value)).toBe(text);
});

test('a large array shows its corners, and all of it on request', () => {
  expect(inspect(counting([9, 100])).split('\n')).toEqual([
    'NDArray int32 [9, 100]',
    '  [[0, 1, 2, ..., 97, 98, 99],',
    '   [100, 101, 102, ..., 197, 198, 199],',
    '   [200, 201, 202, ..., 297, 298, 299],',
    '   ...,',
    '   [600, 601, 602, ..., 697, 698, 699],',
    '   [700, 701, 702, ..., 797, 798, 799],',
    '   [800, 801, 802, ..., 897, 898, 899]]',
  ]);
  expect(inspect(counting([9, 100]), { maxArrayLength: null })).toContain('450');
  expect(inspect(counting(Array(16).fill(2))).split('\n').length).toBeLessThan(40);
});

test('an array is shown at the depth at which Node shows only [Object]', () => {
  expect(inspect({ a: { b: { c: counting([1]), d: {} } } }, { breakLength: Infinity })).toContain(
    'c: NDArray int32 [1] [0]',
  );
});

test('an array that holds itself ends', () => {
  const array = new NDArray([null]);
  array.data[0] = { array };
  expect(inspect(array, { depth: null })).toBe(
    'NDArray object [1] [{ array: [Circular NDArray] }]',
  );
});
