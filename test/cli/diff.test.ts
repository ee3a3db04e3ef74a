import { expect, test } from 'vitest';
import {
  Complex,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  RecoveredGroup,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { CASES } from '../support/cases.ts';
import { fixture } from '../support/tools.ts';
import { hickle, report, saver } from './support.ts';

const save = saver();
const lines = async (a, b, ...flags) => {
  const files = [await save(a), await save(b)];
  const { stdout, status } = await hickle('diff', ...files, ...flags);
  expect(status).toBe(stdout ? 1 : 0);
  return stdout.replaceAll(files[0], 'A').replaceAll(files[1], 'B').trim();
};
const array = (data, options) => new NDArray(data, undefined, options);
const sparse = (last) =>
  new SparseMatrix({ format: 'csr', shape: [1, 2], data: [last], indices: [0], indptr: [0, 1] });
const ring = (n) => {
  const value = { n };
  value.next = value;
  return value;
};

test.each([
  [{ a: { b: 1 } }, { a: { b: 2 } }, 'a/b: 1 → 2'],
  [{ a: 1 }, { b: 1 }, 'a: only in A\nb: only in B'],
  [{ a: 1 }, { a: 1n }, 'a: type number → bigint'],
  [null, undefined, '/: type null → undefined'],
  [{ a: [1] }, { a: { 0: 1 } }, 'a: type Array → Object'],
  [new Map([[1, 0]]), new Map([['1', 0]]), '1: only in A\n1: only in B'],
  [['a', 'b'], ['a', 'c', 'd'], "/: length 2 → 3\n1: 'b' → 'c'"],
  [[1, 2], [1, 'x'], '1: type number → string'],
  [[1, 2], [1, 3, 4], '/: length 2 → 3\n/: 1 of 2 elements differs by 1, at [1]: 2 → 3'],
  [new Set([1, 2]), new Set([3, 1]), '2: only in A\n3: only in B'],
  [new Date(0), new Date(1), '/: 1970-01-01T00:00:00.000Z → 1970-01-01T00:00:00.001Z'],
  [new Blob(['a']), new Blob(['b']), '/: <Buffer 61> → <Buffer 62>'],
  [
    new URLSearchParams('a=1'),
    new URLSearchParams('a=2'),
    "/: URLSearchParams { 'a' => '1' } → URLSearchParams { 'a' => '2' }",
  ],
  [Buffer.of(1), Buffer.of(2), '/: <Buffer 01> → <Buffer 02>'],
  [array(Int8Array.of(1)), array(Int16Array.of(1)), '/: dtype int8 → int16'],
  [Int8Array.of(1), Int8Array.of(1, 2), '/: shape [1] → [2]'],
  [
    array([1], { attrs: { u: 'm' } }),
    array([1], { attrs: { u: 's', v: 1 } }),
    "@u: 'm' → 's'\n@v: only in B",
  ],
  [array([{ k: 1 }], { dtype: 'object' }), array([{ k: 2 }], { dtype: 'object' }), '0/k: 1 → 2'],
  [
    BigInt64Array.of(2n ** 62n),
    BigInt64Array.of(2n ** 62n + 1n),
    '/: 1 of 1 element differs by 1, at [0]: 4611686018427387904n → 4611686018427387905n',
  ],
  [
    new MaskedArray([1, 2], [1, 0]),
    new MaskedArray([9, 2], [1, 1]),
    '/: 1 of 2 elements differs, at [1]: 2 → null',
  ],
  [new Quantity([1], 'm'), new Quantity([1], 's'), "unit: 'm' → 's'"],
  [new Quantity(1, 'm'), new Quantity(2, 's'), "unit: 'm' → 's'\n/: 1 → 2"],
  [sparse(1), sparse(2), 'data: 1 of 1 element differs by 1, at [0]: 1 → 2'],
  [
    new Table({ x: [1] }, { index: ['a'] }),
    new Table({ x: [1] }, { index: ['b'] }),
    "index/0: 'a' → 'b'",
  ],
  [new RecoveredGroup('A', { x: 1 }), new RecoveredGroup('A', { x: 2 }), 'x: 1 → 2'],
  [new RecoveredGroup('A', { x: 1 }), new RecoveredGroup('B', { x: 1 }), "className: 'A' → 'B'"],
  [Object.assign([1], { tag: 1 }), Object.assign([1], { tag: 2 }), 'tag: 1 → 2'],
  [Object.assign(new Map(), { tag: 1 }), new Map(), 'tag: only in A'],
  [ring(1), ring(2), 'n: 1 → 2'],
  [
    { a: Number.NaN, b: Float32Array.of(Number.NaN, 0) },
    { b: Float32Array.of(Number.NaN, -0), a: Number.NaN },
    '',
  ],
])('difference %#', async (a, b, expected) => {
  expect(await lines(a, b)).toBe(expected);
});

test('tolerances cover scalars, elements and complex numbers, but never NaN or Infinity', async () => {
  const [a, b] = [100, 100.5].map((x) => ({ x, v: Float64Array.of(x), z: new Complex(0, x) }));
  expect(await lines(a, b, '--tolerance', '0.5')).toBe('');
  expect(await lines(a, b, '--relative', '0.005')).toBe('');
  expect((await lines(a, b, '--tolerance', '0.4')).split('\n')).toHaveLength(3);
  expect(await lines([1, 1], [Number.NaN, Infinity], '-t', '9', '-r', '9')).toMatch(/2 of 2/);
  expect(await lines(a, b, '--at', 'x')).toBe('x: 100 → 100.5');
});

test('large arrays are compared a tile at a time, whatever their chunks', async () => {
  const big = new NDArray(new Float64Array(400 * 500), [400, 500]);
  const a = await save(big, { chunks: [400, 4], compression: 'gzip' });
  big.data[3 * 500 + 499] = 2;
  big.data[399 * 500] = -7;
  expect((await report('diff', a, await save(big), '--max-bytes', '128K')).differences).toEqual([
    {
      location: '/',
      kind: 'elements',
      count: 2,
      of: 200_000,
      index: [3, 499],
      a: 0,
      b: 2,
      largest: 7,
    },
  ]);
});

test('how a value is stored makes no difference', async () => {
  const values = CASES.map(([, value]) => value);
  const files = [await save(values), await save(values, { pack: true, compression: 'gzip' })];
  expect(await hickle('diff', ...files)).toMatchObject({ status: 0, stdout: '' });
  const python = fixture('python', 'builtins.h5');
  expect(await hickle('diff', python, await save(await load(python)))).toMatchObject({
    status: 0,
    stdout: '',
  });
});

test('shared values do not double the work', async () => {
  const file = fixture('python', 'doubling.h5');
  expect((await hickle('diff', file, file)).status).toBe(0);
});

test('what cannot be read is trouble, and never equal', async () => {
  const file = fixture('foreign', 'broken.h5');
  const { status, stdout } = await hickle('diff', file, file);
  expect(status).toBe(2);
  expect(stdout).toMatch(/^filtered: not compared\. .*--plugin/m);
});
