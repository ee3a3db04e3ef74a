import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  dumps,
  MaskedArray,
  NDArray,
  open,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';

const counting = (shape) =>
  new NDArray(
    Float64Array.from({ length: shape.reduce((a, b) => a * b, 1) }, (_, i) => i),
    shape,
  );
const list = (...indices) => ({ indices });

describe('what a selection means', () => {
  const m = counting([4, 3, 2]);

  // The expected values are NumPy's.
  test.each([
    [
      [list(3, 0, 3), '...', 1],
      [3, 3],
      [19, 21, 23, 1, 3, 5, 19, 21, 23],
    ],
    [
      ['...', 0],
      [4, 3],
      [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22],
    ],
    [[1, 2, '...', 1], [], [11]],
    [
      [[0, 2], list(-1, 0), 1],
      [2, 2],
      [5, 1, 11, 7],
    ],
    [
      [list(0, 3), list(2, 1)],
      [2, 2],
      [4, 5, 20, 21],
    ],
    [[list(0, 3), list(2), 0], [2], [4, 22]],
    [
      [1, null, list(1, 0)],
      [2, 3],
      [7, 9, 11, 6, 8, 10],
    ],
    [
      [[0, 3], list(2, 0), '...', 1],
      [2, 3],
      [5, 11, 17, 1, 7, 13],
    ],
    [[list(), [null, null, -1]], [0, 3, 2], []],
    [
      [{ indices: BigInt64Array.of(-1n) }, 0],
      [1, 2],
      [18, 19],
    ],
  ])('case %#', async (selection, shape, data) => {
    const expected = new NDArray(data, shape, { dtype: 'float64' });
    expect(m.slice(selection)).toStrictEqual(expected);
    const store = await open(await dumps(m));
    expect(await store.slice('', selection)).toStrictEqual(expected);
  });

  test.each([
    [[list(4)], 'The index 4 is outside axis 0'],
    [[list(0.5)], 'must be whole numbers'],
    [[list(true, false)], 'must be whole numbers'],
    // biome-ignore lint/suspicious/noSparseArray: a hole is no index
    [[{ indices: [1, , 2] }], 'must be whole numbers'],
    [[{ indices: 3 }], 'Axis 0 needs'],
    [[{ indices: [0], step: 2 }], 'Axis 0 needs'],
    [['..'], 'Axis 0 needs'],
    [['...', 0, '...'], "only one '...'"],
    [[0, 0, '...', 0, 0], 'has 4 axes'],
    [[list(0, 1), list(0, 1, 2)], 'not 2 and 3'],
    [list(0), 'A selection is an Array'],
  ])('refuses %j', (selection, message) => {
    expect(() => m.slice(selection)).toThrow(message);
  });
});

const selectionsOf = (shape) =>
  fc.nat(5).chain((count) =>
    fc.tuple(
      ...shape.map((length) => {
        const index = fc.integer({ min: -length, max: length - 1 });
        const bound = fc.option(index);
        return fc.oneof(
          index,
          fc.constant(null),
          fc.tuple(bound, bound, fc.constantFrom(1, 3, -1, -2)),
          fc.array(index, { minLength: count, maxLength: count }).map((indices) => ({ indices })),
        );
      }),
    ),
  );

describe('a Store gives what the loaded array does', () => {
  const cube = counting([30, 9, 8]);
  const sparseOf = (format) => {
    const lines = Array.from({ length: 700 }, (_, line) =>
      line % 3 ? [line % 700, (7 * line) % 700, 5] : [],
    );
    const indptr = [0];
    for (const { length } of lines) indptr.push(indptr.at(-1) + length);
    const indices = lines.flat();
    return new SparseMatrix({
      format,
      shape: [700, 700],
      data: indices.map((at, i) => at + i),
      indices,
      indptr,
    });
  };
  const masked = new MaskedArray(
    cube,
    Array.from(cube.data, (x) => x % 5 === 0),
  );
  const plain = (array) => [array, (selection) => array.slice(selection)];
  const dense = (matrix, whole = matrix.toDense()) => [
    matrix,
    (selection) => whole.slice(selection),
  ];

  test.each([
    ['numbers', ...plain(cube)],
    ['complex numbers', ...plain(new NDArray(cube.data, [30, 9, 4], { dtype: 'complex128' }))],
    ['text', ...plain(new NDArray(Array.from(cube.data, String), cube.shape))],
    ['named axes', ...plain(new NDArray(cube.data, cube.shape, { dims: ['t', 'y', 'x'] }))],
    [
      'masked',
      masked,
      (selection) => new MaskedArray(cube.slice(selection), masked.mask.slice(selection)),
    ],
    ['a quantity', new Quantity(cube, 'm'), (selection) => cube.slice(selection)],
    ['CSR', ...dense(sparseOf('csr'))],
    ['CSC', ...dense(sparseOf('csc'))],
  ])('%s', async (_, value, expected) => {
    const store = await open(await dumps(value, { chunks: [4, 2, 3] }));
    const property = fc.asyncProperty(
      selectionsOf(value.shape ?? cube.shape),
      async (selection) => {
        const part = await store.slice('', selection);
        expect(
          isDeepStrictEqual(part instanceof Quantity ? part.value : part, expected(selection)),
        ).toBe(true);
      },
    );
    await fc.assert(property, { seed: 13, numRuns: 40 });
  });

  test('rows of a Table, with wide and masked columns and an index', async () => {
    const wide = counting([3000, 2]);
    const names = Array.from({ length: 3000 }, (_, i) => `n${i}`);
    const gaps = new MaskedArray(
      counting([3000]),
      names.map((_, i) => i === 2999),
    );
    const store = await open(
      await dumps(new Table({ wide, names, gaps }, { index: counting([3000]) })),
    );
    const rows = await store.slice('', [list(-1, 0, 1500, 0)]);
    expect(rows.toRows()).toEqual(
      [2999, 0, 1500, 0].map((i) => ({
        wide: [2 * i, 2 * i + 1],
        names: `n${i}`,
        gaps: i === 2999 ? null : i,
      })),
    );
    expect([...rows.index]).toEqual([2999, 0, 1500, 0]);
    expect((await store.slice('', [list()])).length).toBe(0);
    expect((await store.slice('', ['...', 7])).toRows()).toEqual([
      { wide: [14, 15], names: 'n7', gaps: 7 },
    ]);
  });

  test('items of a mixed list, in the dtype that suits those taken', async () => {
    const store = await open(await dumps([1, 'a', 2, { b: 3 }, true]));
    expect(await store.slice('', [list(2, 0)])).toStrictEqual(new NDArray([2, 1]));
    expect(await store.slice('', [list(4, 0, 3)])).toStrictEqual(new NDArray([true, 1, { b: 3 }]));
  });
});

describe('what a list reads', () => {
  /** The bytes of array data that the call decodes. */
  async function bytesFor(value, options, selection) {
    const store = await open(await dumps(value, options));
    let done = 0;
    await store.slice('', selection, { onProgress: (progress) => ({ done } = progress) });
    return done;
  }
  const image = counting([600, 600]);

  test('is not the stretch between its indices', async () => {
    expect(await bytesFor(image, {}, [list(599, 0, 300)])).toBe(3 * 600 * 8);
  });

  test('is not every combination of several lists', async () => {
    const diagonal = { indices: Array.from({ length: 60 }, (_, i) => 10 * i) };
    expect(await bytesFor(image, { chunks: [10, 10] }, [diagonal, diagonal])).toBe(60 * 8);
  });

  test('counts against the limit by what it returns', async () => {
    const store = await open(await dumps(image));
    const limits = { bytes: 1e6 };
    const repeated = (count) => [{ indices: Array(count).fill(1) }];
    expect((await store.slice('', repeated(100), { limits })).shape).toEqual([100, 600]);
    await expect(store.slice('', repeated(1e6), { limits })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
  });
});
