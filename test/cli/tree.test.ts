import { expect, test } from 'vitest';
import { widthOf, wrap } from '../../src/cli/wrap.ts';
import { NDArray } from '../../src/index.ts';
import { hickle, report, saver } from './support.ts';

const save = saver();
const array = new NDArray(Int8Array.of(1), [1], { attrs: { units: 'K', 'a\x1b': 2.5 } });
const file = await save({ group: { array, again: array }, last: 1 });

test('a file without a command means tree, and a mistyped command does not', async () => {
  expect(await hickle(file)).toEqual(await hickle('tree', file));
  const shallow = await hickle('tree', file, 'group', '-d', '0');
  expect(await hickle(file, 'group', '-d', '0')).toEqual(shallow);
  expect(await hickle('-d', '0', file, 'group')).toEqual(shallow);
  await expect(hickle('tre', file)).rejects.toThrow(/Did you mean tree/);
});

test('--attrs lists attributes under their keys', async () => {
  expect((await hickle(file, '--attrs')).stdout).toBe(`/  Object (2)
├─ group  Object (2)
│  ├─ array  NDArray int8 [1]  1 B
│  │    @units = 'K'
│  │    @a\\u001b = 2.5
│  └─ again  NDArray int8 [1]  1 B  (same as group/array)
└─ last  number  1
`);
  expect((await report(file, 'group', '--attrs')).children[0].attrs).toEqual(array.attrs);
  expect((await report(file, 'group')).children[0]).not.toHaveProperty('attrs');
});

test('a wrapped line keeps its cells whole, and the lines of the tree', () => {
  const lines = [
    '├─ name  Float32Array [3]  1 KiB (gzip)',
    '│  └─ inner  "one two three four five six"',
    '└─ last',
  ];
  expect(wrap(lines, 30)).toEqual([
    '├─ name  Float32Array [3]',
    '│  │ 1 KiB (gzip)',
    '│  └─ inner  "one two three',
    '│       four five six"',
    '└─ last',
  ]);
});

test('wrapping counts columns, and leaves a long word whole', () => {
  expect(widthOf('\x1b[1m温度\x1b[0m e\u0301 🙂')).toBe(9);
  const url = `https://example.org/${'a'.repeat(30)}`;
  expect(wrap([`Cannot read ${url} at all`], 20)).toEqual(['Cannot read', url, '  at all']);
});
