import { expect, test } from 'vitest';
import { Complex, NDArray } from '../../src/index.ts';
import { altered } from '../reliability/forged.ts';
import { failure, openForTest, storeOf } from './support.ts';

test.each([
  ['equal bytes', [Uint8Array.of(1, 0), Uint16Array.of(1), Int8Array.of(1, 0), Buffer.of(1, 0)]],
  [
    'buffers',
    [Uint8Array.of(1).buffer, Uint8Array.of(2).buffer, new DataView(Uint8Array.of(1).buffer)],
  ],
  ['tuples', [[Uint8Array.of(1, 0)], [Uint16Array.of(1)], [0], [-0], ['0']]],
  ['boxes', [Object(1), Object(2), Object(1n), Object('1'), Object(true), Object(false)]],
  ['patterns', [/a/, /a/g, /b/, new URL('http://a/'), new URL('http://b/')]],
  ['parameters', [new URLSearchParams('a=1'), new URLSearchParams('a=2')]],
  ['errors and dates', [new Error('a'), new Error('b'), new Date(0), new Date(1)]],
  ['our classes', [new Complex(1, 2), new Complex(2, 1), new NDArray([1]), new NDArray([2])]],
  ['scalars', [1, '1', 1n, true, 'true', false, null, 'null', undefined, Number.NaN]],
  ['equal keys', [[1], [1], {}, {}]],
])('each key leads to its own value: %s', async (_name, keys) => {
  const store = await storeOf(new Map(keys.map((key, position) => [key, position])));
  const values = await Promise.all((await store.keys()).map((key) => store.get([key])));
  expect(values).toEqual([...keys.keys()]);
});

test('a key that equals several is refused, and one of another class is not found', async () => {
  const store = await storeOf(
    new Map([
      [[1], 'a'],
      [[1], 'b'],
      [Buffer.of(1, 0), 'bytes'],
    ]),
  );
  await expect(store.get([[1]])).rejects.toMatchObject(failure('INVALID_ARGUMENT', '2 keys'));
  await expect(store.get([Uint16Array.of(1)])).rejects.toMatchObject(failure('NOT_FOUND'));
  expect(await store.get([Uint8Array.of(1, 0)])).toBe('bytes');
});

test("a number finds Python's key 1.0 before the key '1'", async () => {
  const value = new Map([
    ['1', 'text'],
    [1.5, 'float'],
  ]);
  const bytes = await altered(value, ({ links }) => {
    for (const link of links) if (link.name === '1.5') link.name = '1.0';
  });
  const store = await openForTest(bytes);
  expect([await store.get([1]), await store.get(['1'])]).toEqual(['float', 'text']);
});
