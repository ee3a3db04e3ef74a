import { expect, test } from 'vitest';
import { NDArray } from '../../src/index.ts';
import { range, storeOf } from './support.ts';

test('tree shows keys, types, small scalars, sharing and folded lists', async () => {
  const weights = new NDArray(new Float32Array(2048), [32, 64]);
  const value = {
    weights,
    tied: weights,
    'a\x1b[0m/b': new Map([[1, 'one\n']]),
    log: range(12).map(String),
    long: 'x'.repeat(20_000),
    none: null,
  };
  value.self = value;
  expect((await (await storeOf(value)).tree()).split('\n')).toEqual([
    '/  Object (7)',
    '├─ weights  NDArray float32 [32, 64]  8.0 KiB',
    '├─ tied  NDArray float32 [32, 64]  8.0 KiB  (same as weights)',
    '├─ "a\\u001b[0m/b"  Map (1)',
    '│  └─ 1  string  "one\\n"',
    '├─ log  Array (12)',
    ...range(5).map((i) => `│  ├─ ${i}  string  "${i}"`),
    '│  └─ … 7 more',
    '├─ long  string  19.5 KiB',
    '├─ none  null',
    '└─ self  Object (7)  (same as /)',
  ]);
});

test('tree starts at a location and stops at a depth', async () => {
  const store = await storeOf({ a: { b: { c: 1 } } });
  expect(await store.tree('a', { depth: 1 })).toBe('a  Object (1)\n└─ b  Object (1)');
  expect(await store.tree('', { depth: 0 })).toBe('/  Object (1)');
});

test('tree and info report compression', async () => {
  const store = await storeOf(new Float64Array(4096), { compression: 'gzip', chunks: [1024] });
  const info = await store.info();
  expect(info).toMatchObject({
    kind: 'array',
    type: 'Float64Array',
    dtype: 'float64',
    shape: [4096],
    length: 4096,
    bytes: 32_768,
    chunks: [1024],
    filters: ['shuffle', 'gzip'],
  });
  expect(info.storedBytes).toBeLessThan(1000);
  expect(await store.tree()).toBe(
    `/  Float64Array [4096]  32.0 KiB (shuffle+gzip, ${info.storedBytes} B stored)`,
  );
});

test('the deepest value that can be dumped can be shown', async () => {
  const value = range(990).reduce((inner) => ({ inner }), 1);
  expect((await (await storeOf(value)).tree()).split('\n')).toHaveLength(991);
});

test('long text is a string in a listing, also where it is pickled for a lone surrogate', async () => {
  const store = await storeOf({ text: '\ud800'.repeat(10_000) });
  expect(await store.info('text')).toMatchObject({ kind: 'scalar', type: 'string' });
});
