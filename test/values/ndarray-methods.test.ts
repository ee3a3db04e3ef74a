import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { Complex, dumps, load, NDArray } from '../../src/index.ts';

const grid = () =>
  new NDArray(Int16Array.of(1, 2, 3, 4, 5, 6), [2, 3], { dims: ['y', 'x'], attrs: { unit: 'm' } });

describe('dims', () => {
  test('are an attribute, which survives a file', async () => {
    expect(grid().attrs).toEqual({ unit: 'm', _ARRAY_DIMENSIONS: ['y', 'x'] });
    expect((await load(await dumps(grid()))).dims).toEqual(['y', 'x']);
  });

  test("leave the caller's attrs alone, and are read from another tool's attribute", () => {
    const attrs = {};
    new NDArray([1], [1], { attrs, dims: ['t'] });
    expect(attrs).toEqual({});
    expect(
      new NDArray([1], [1], { attrs: { _ARRAY_DIMENSIONS: new NDArray(['t']) } }).dims,
    ).toEqual(['t']);
    expect(new NDArray([1]).dims).toBeUndefined();
  });

  test.each([[['a']], [['a', 1]], ['ab'], [null]])('%j is refused for two axes', (dims) => {
    expect(() => new NDArray([1], [1, 1], { dims })).toThrow('a name for each of the 2 axes');
  });

  test('follow the axes that are left', () => {
    expect(grid().slice([0]).dims).toEqual(['x']);
    expect(grid().slice([{ indices: [1] }]).dims).toEqual(['y', 'x']);
    expect([...grid()][0].dims).toEqual(['x']);
    const point = { indices: [0, 1] };
    for (const unnamed of [
      grid().slice([0, 0]),
      grid().slice([point, point]),
      grid().reshape([3, 2]),
    ]) {
      expect(unnamed.attrs).toEqual({ unit: 'm' });
    }
  });
});

describe('from', () => {
  test.each([
    [
      [
        [1, 2],
        [3, 4],
      ],
      'float64',
      [2, 2],
    ],
    [[['a'], ['b']], 'string', [2, 1]],
    [[true, false], 'bool', [2]],
    [[[1n]], 'int64', [1, 1]],
    [[new Complex(1, 2)], 'complex128', [1]],
    [[{ a: 1 }, null], 'object', [2]],
    [[[], []], 'float64', [2, 0]],
    [7, 'float64', []],
  ])('nested Arrays, case %#', (nested, dtype, shape) => {
    const array = NDArray.from(nested);
    expect([array.dtype, array.shape, array.toArray()]).toEqual([dtype, shape, nested]);
  });

  test('keeps the dtype of typed rows, and takes options', () => {
    expect(NDArray.from([Uint8Array.of(1), Uint8Array.of(2)])).toEqual(
      new NDArray(Uint8Array.of(1, 2), [2, 1]),
    );
    expect(NDArray.from([...grid()], { dims: ['y', 'x'], attrs: { unit: 'm' } })).toStrictEqual(
      grid(),
    );
    expect(NDArray.from(Float32Array.of(1)).data).toEqual(Float32Array.of(1));
    expect(NDArray.from([[1, 2]], { dtype: 'int64' }).data).toEqual(BigInt64Array.of(1n, 2n));
    expect(NDArray.from([1, 2], { dtype: 'complex64' }).toArray()).toEqual([
      new Complex(1),
      new Complex(2),
    ]);
    expect(NDArray.from(grid(), { dtype: 'float32' }).data).toEqual(
      Float32Array.of(1, 2, 3, 4, 5, 6),
    );
  });

  test('refuses uneven rows, cycles, and values that do not fit', () => {
    expect(() => NDArray.from([[1, 2], [3]])).toThrow('[1] is a row of 1');
    expect(() => NDArray.from([[1, [2]]])).toThrow('[0][1] is a row of 1');
    expect(() => NDArray.from([[1], 2])).toThrow('[1] is an element');
    const cycle = [];
    cycle.push(cycle);
    expect(() => NDArray.from(cycle)).toThrow('nest more than');
    expect(() => NDArray.from([300], { dtype: 'uint8' })).toThrow('does not fit');
  });

  test('follows the strides of a scijs view, inside its data', () => {
    const view = { data: Int16Array.of(0, 1, 2, 3, 4), shape: [2, 2], stride: [1, 2], offset: 1 };
    expect(NDArray.from(view).toArray()).toEqual([
      [1, 3],
      [2, 4],
    ]);
    expect(() => NDArray.from({ ...view, offset: 2 })).toThrow('reach outside');
  });

  test('takes back an array that was posted, without a copy', () => {
    const sent = grid();
    sent.attrs.range = NDArray.from([0, 9]);
    const { port1, port2 } = new MessageChannel();
    port1.postMessage(sent, [sent.data.buffer]);
    const { message } = receiveMessageOnPort(port2);
    port1.close();
    const array = NDArray.from(message);
    expect(array.data).toBe(message.data);
    expect(array).toStrictEqual(Object.assign(grid(), { attrs: sent.attrs }));
  });
});

describe('toJSON', () => {
  test('is flat, with text for numbers that JSON cannot hold', () => {
    const wide = new NDArray(BigInt64Array.of(1n, 2n ** 62n), [1, 2], { attrs: { n: 5n } });
    expect(JSON.stringify(wide)).toBe(
      '{"dtype":"int64","shape":[1,2],"data":[1,"4611686018427387904"],"attrs":{"n":5}}',
    );
  });

  test.each(
    [
      grid(),
      new NDArray(BigUint64Array.of(0n, 2n ** 64n - 1n), [2], { enum: { LAST: 2n ** 64n - 1n } }),
      new NDArray(Float32Array.of(Number.NaN, -Infinity, 0.1)),
      new NDArray([true, false]),
      new NDArray([new Complex(1, Infinity)], []),
      new NDArray(['NaN', '12']),
      new NDArray([{ a: 1, b: NDArray.from([2n]) }], [1], { dtype: 'record' }),
    ].map((array) => [array]),
  )('and from undo each other, case %#', (array) => {
    expect(NDArray.from(JSON.parse(JSON.stringify(array)))).toStrictEqual(array);
  });
});

describe('set', () => {
  test.each([
    ['int16', -7, -7],
    ['float32', 0.1, Math.fround(0.1)],
    ['int64', 5, 5n],
    ['bool', true, true],
    ['complex64', new Complex(1, 2), new Complex(1, 2)],
    ['complex128', 3, new Complex(3)],
  ])('%s takes %s', (dtype, value, element) => {
    const array = NDArray.from(
      [
        [0, 0],
        [0, 0],
      ],
      { dtype },
    );
    const zero = array.get(0, 0);
    array.set(1, -2, value);
    expect(array.toArray()).toEqual([
      [zero, zero],
      [element, zero],
    ]);
  });

  test.each([
    ['uint8', 256],
    ['int32', 0.5],
    ['float64', '1'],
    ['bool', 2],
    ['uint64', -1n],
    ['string', 1],
  ])('%s refuses %s and stays as it was', (dtype, value) => {
    const make = () => NDArray.from([dtype === 'string' ? 'a' : 1], { dtype });
    const array = make();
    expect(() => array.set(0, value)).toThrow(`The value does not fit dtype ${dtype}`);
    expect(array).toEqual(make());
  });

  test('needs an index on each axis', () => {
    expect(() => grid().set(0, 1)).toThrow('outside shape');
    expect(() => grid().set(2, 0, 1)).toThrow('outside shape');
  });
});

test('reshape shares the data, and slice copies it', () => {
  const array = grid();
  expect(array.reshape([-1, 2]).shape).toEqual([3, 2]);
  expect(array.reshape([6]).data).toBe(array.data);
  for (const shape of [[4], [-1, 4], [-1, -1], 6])
    expect(() => array.reshape(shape)).toThrow(/shape/i);
  const whole = array.slice([]);
  whole.set(0, 0, 9);
  whole.attrs.unit = 'km';
  expect(array).toStrictEqual(grid());
});

test('iteration gives rows that share the data, and with one axis the elements', () => {
  const array = grid();
  expect([...array].map((row) => [...row])).toEqual(array.toArray());
  for (const row of array.rows()) row.set(0, 0);
  expect([...array.data]).toEqual([0, 2, 3, 0, 5, 6]);
  expect([...NDArray.from([[], []])].map(({ shape }) => shape)).toEqual([[0], [0]]);
  expect(() => [...NDArray.from(1)]).toThrow('not iterable');
  expect(NDArray.from(1)).not.toEqual(NDArray.from(2));
});
