import { expect, test } from 'vitest';
import { Complex, MaskedArray, NDArray, Quantity, SparseMatrix, Table } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { hickle, report, saver } from './support.ts';

const save = saver();
const count = (length) => Int32Array.from({ length }, (_, at) => at);
const statsOf = async (value, ...flags) =>
  (await report('show', await save(value), ...flags)).stats;

test('statistics leave out NaN and masked elements, and count infinities', async () => {
  const data = Float64Array.of(1, Number.NaN, 3, -Infinity, 100);
  expect(await statsOf(new MaskedArray(data, [0, 0, 0, 0, 1]))).toEqual({
    count: 5,
    min: '-Infinity',
    max: 3,
    mean: 2,
    nan: 1,
    infinite: 1,
    masked: 1,
  });
  expect(await statsOf(Float32Array.of(Number.NaN))).toEqual({
    count: 1,
    nan: 1,
    infinite: 0,
    masked: 0,
  });
});

test('the mean survives cancellation and overflow', async () => {
  expect((await statsOf(Float64Array.of(1e100, 1, -1e100, 3))).mean).toBe(1);
  expect((await statsOf(Float64Array.of(1.7e308, 1.7e308))).mean).toBe(1.7e308);
  expect((await statsOf(BigInt64Array.of(2n ** 62n + 1n, -(2n ** 62n)))).mean).toBe(0.5);
});

test('booleans and complex numbers have statistics', async () => {
  expect(await statsOf([true, false, false, false])).toMatchObject({ min: 0, max: 1, mean: 0.25 });
  const complex = new NDArray(Float64Array.of(3, 4, 1, 0), [2], { dtype: 'complex128' });
  expect(await statsOf(complex)).toMatchObject({ min: 1, max: 5, mean: { re: 2, im: 2 } });
});

test.each([{}, { chunks: [2, 1000], compression: 'gzip' }])(
  'rows larger than the memory limit are read in parts: %j',
  async (options) => {
    const file = await save(new NDArray(count(200_000), [2, 100_000]), options);
    const { stats, omitted } = await report('show', file, '--max-bytes', '64K');
    expect(stats).toMatchObject({ count: 200_000, min: 0, max: 199_999, mean: 99_999.5 });
    expect(omitted).toBe(true);
    const { stats: part } = await report('show', file, '--max-bytes', '256K', '-s', '1,7::9');
    expect(part).toMatchObject({ count: 11_111, min: 100_007, max: 199_997, mean: 150_002 });
  },
);

test.each([
  ['1, 2, 3', 23],
  ['0,-1', [8, 9, 10, 11]],
  [
    '..., 0',
    [
      [0, 4, 8],
      [12, 16, 20],
    ],
  ],
  [
    '[-1, ::-2, 1:3]',
    [
      [21, 22],
      [13, 14],
    ],
  ],
  ['0, 0, ::-1', [3, 2, 1, 0]],
  ['5:', []],
  ['1, [2, 0, -1], 3', [23, 15, 23]],
  [
    '[[1, 0], ..., [0, 3]]',
    [
      [12, 16, 20],
      [3, 7, 11],
    ],
  ],
  ['[1, 0], 0, [2]', [14, 2]],
  ['[1, 0]', [12, 13, 14, 15]],
  ['[],', []],
])('--slice %s is what NumPy gives', async (slice, expected) => {
  const file = await save(new NDArray(count(24), [2, 3, 4]));
  expect((await report('show', file, '--slice', slice)).value).toEqual(expected);
});

test.each([
  ['x', /an index or start:stop:step/],
  ['0,0', /--slice has 2 axes/],
  ['9', /outside axis 0/],
  ['::0', /step/],
  ['[0, 3],', /outside axis 0/],
  ['[[0.5]]', /or a list/],
  ['..., ...', /only one/],
])('--slice %s is refused', async (slice, message) => {
  await expect(hickle('show', await save(count(3)), '--slice', slice)).rejects.toThrow(message);
});

test('a list shows its own indices, and statistics of what it takes', async () => {
  const file = await save(new NDArray(count(10_000), [100, 100]));
  const { stdout } = await hickle('show', file, '--slice', '[90, 3, 90], :2');
  expect(stdout).toMatch(/min 300 +max 9001/);
  expect(stdout).toMatch(/90 +9000 +9001\n *3 +300 +301\n *90 +9000 +9001/);
  expect((await hickle('show', file, '-s', '[9, 1], [2, 3]')).stdout).toMatch(/9,2 +902\n1,3 +103/);
});

test('a large array shows its corners under their own indices', async () => {
  const array = new NDArray(count(10_000), [100, 100], { attrs: { unit: 'K' } });
  const { stdout } = await hickle('show', await save({ array }), 'array', '-s', '10:12,::-1');
  expect(stdout.split('\n')).toEqual([
    'array  NDArray int32 [100, 100]  39.1 KiB',
    "  @unit = 'K'",
    '',
    'slice of shape [2, 100]',
    'min 1000   max 1199   mean 1099.5',
    '',
    '      99    98    97    96  …     3     2     1     0',
    '10  1099  1098  1097  1096  …  1003  1002  1001  1000',
    '11  1199  1198  1197  1196  …  1103  1102  1101  1100',
    '',
  ]);
});

test('tables, quantities and vast sparse matrices have their own forms', async () => {
  const indptr = new Int32Array(100_001).fill(1, 1);
  const file = await save({
    table: new Table({ n: count(2), name: ['a', 'b'] }, { index: [7, 8], indexName: 'id' }),
    speed: new Quantity(Float64Array.of(1, 2), 'km / s'),
    sparse: new SparseMatrix({ format: 'csr', shape: [1e5, 1e5], data: [4], indices: [1], indptr }),
  });
  expect((await hickle('show', file, 'table')).stdout).toContain(
    "id  n  name\n 7  0   'a'\n 8  1   'b'",
  );
  expect(await report('show', file, 'speed')).toMatchObject({ unit: 'km / s', value: [1, 2] });
  expect((await report('show', file, 'sparse')).stats).toMatchObject({ max: 4, storedOnly: true });
});

test('a large container is listed, and not loaded', async () => {
  const file = await save({ big: new Uint8Array(2 ** 21), n: 1 });
  expect((await hickle('show', file, '--max-bytes', '64K')).stdout).toContain('└─ n  number  1');
});

test('JSON is exact, and ends at a cycle', async () => {
  const value = {
    big: 2n ** 70n + 1n,
    odd: [Number.NaN, -0],
    z: new Complex(1, 2),
    bytes: Buffer.of(1),
  };
  value.self = value;
  const { stdout } = await hickle('show', await save(value), '--json');
  expect(stdout).toContain(
    '"value":{"big":1180591620717411303425,"odd":["NaN",-0.0],"z":{"re":1,"im":2},' +
      '"bytes":{"$base64":"AQ=="},"self":{"$sameAs":[]}}',
  );
  expect(() => JSON.parse(stdout)).not.toThrow();
});

test('a location reaches keys with slashes or escapes, and tuples', async () => {
  const file = await save(new Map([['a/b', new Map([[[1, 'x'], { '\x1b': [5, 'six'] }]])]]));
  expect((await report('show', file, '"a/b"/[1, "x"]/"\\u001b"/1')).value).toBe('six');
});

test("Python's masked records can be sliced", async () => {
  const { value } = await report(
    'show',
    fixture('python', 'science.h5'),
    'masked_records',
    '-s',
    ':',
  );
  expect(value).toEqual([null, { f0: 3, f1: 4 }]);
});

test('a large rounded number does not look like an exact integer', async () => {
  const { stdout } = await hickle('show', await save(Float64Array.of(1_234_567, 1_234_568)));
  expect(stdout).toContain('min 1234567   max 1234568   mean 1.23457e+6');
});
