import { expect, test } from 'vitest';
import { Complex, NDArray } from '../../src/index.ts';
import { halfToNumber, narrowToHalves } from '../../src/values/float.ts';

test('has the fields of a scijs ndarray', () => {
  const data = Int16Array.from({ length: 24 }, (_, i) => i);
  const array = new NDArray(data, [2, 3, 4]);
  expect(array.data).toBe(data);
  expect(array).toMatchObject({
    dtype: 'int16',
    stride: [12, 4, 1],
    size: 24,
    offset: 0,
    attrs: {},
  });
  expect([array.get(1, 2, 3), array.get(-1, 0, -4)]).toEqual([23, 12]);
  expect(array.toArray()[1][1]).toEqual([16, 17, 18, 19]);
});

test('gives booleans and Complex as elements', () => {
  expect(new NDArray([true, false]).toArray()).toEqual([true, false]);
  const pairs = new NDArray(Float32Array.of(1, 2, 3, 4), undefined, { dtype: 'complex64' });
  expect([pairs.shape, pairs.get(1)]).toEqual([[2], new Complex(3, 4)]);
});

test.each([
  [() => new NDArray([1, 2, 3], [2, 2]), 'needs 4 elements'],
  [() => new NDArray([1], [-1, -1]), 'whole numbers'],
  [() => new NDArray([300], [1], { dtype: 'uint8' }), 'does not fit'],
  [() => new NDArray([1.5], [1], { dtype: 'int64' }), 'does not fit'],
  [() => new NDArray(new Int8Array(1), [1], { dtype: 'float32' }), 'must be a Float32Array'],
  [() => new NDArray([1], [1], { dtype: 'double' }), 'Unknown dtype'],
  [() => new NDArray([1, 2]).get(2), 'outside shape'],
  [() => new NDArray([1, 2]).get(0, 0), 'outside shape'],
])('refuses bad input (%#)', (make, message) => {
  expect(make).toThrow(message);
});

test('every float16 survives widening and narrowing', () => {
  const bits = Uint16Array.from({ length: 65536 }, (_, i) => i).filter(
    (i) => (i & 0x7fff) <= 0x7c00,
  );
  expect(narrowToHalves(Float32Array.from(bits, halfToNumber))).toEqual(bits);
  expect([0x3c00, 0xc000, 0x7bff, 1].map(halfToNumber)).toEqual([1, -2, 65504, 2 ** -24]);
});
