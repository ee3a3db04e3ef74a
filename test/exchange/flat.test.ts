import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Complex, importValue, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { written, exported, again } = workspace();
const parsed = (content, options) => importValue(written('.json', content), options);

describe('importing JSON', () => {
  const text = '{\n"é世🌍": [1, 2.5],\n"big": -9007199254740993\n}';
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each(
    Object.entries({
      clean: text,
      'a byte-order mark': `\ufeff${text}`,
      CRLF: text.replaceAll('\n', '\r\n'),
      'UTF-16LE': utf16(`\ufeff${text}`),
      'UTF-16BE': utf16(`\ufeff${text}`).swap16(),
      'UTF-16LE without a mark': utf16(text),
      'UTF-16BE without a mark': utf16(text).swap16(),
    }),
  )('%s', async (_, content) => {
    assertSame(await parsed(content), { 'é世🌍': [1, 2.5], big: -9007199254740993n });
  });

  test('agrees with JSON.parse', async () => {
    const values = fc.sample(fc.jsonValue({ stringUnit: 'binary' }), { seed: 8, numRuns: 300 });
    const json = JSON.stringify(values, (_, v) =>
      Math.abs(typeof v === 'number' && v) >= 2 ** 53 ? 1 : v,
    );
    assertSame(await parsed(json), JSON.parse(json));
  });

  test('Python’s words, __proto__ and keys with a dollar', async () => {
    assertSame(await parsed('[NaN, Infinity, -Infinity, -0]'), [Number.NaN, 1 / 0, -1 / 0, -0]);
    const json = '{"__proto__": {"a": 1}, "$ref": 1}';
    assertSame(await parsed(json), JSON.parse(json));
  });

  test('a whole number with a point is a float only where that is exact', async () => {
    assertSame(await parsed('[9007199254740992.0, 9007199254740993.0]'), [2 ** 53, 2n ** 53n + 1n]);
  });

  test('a repeated key and an overflow are reported', async () => {
    const messages = [];
    const onWarning = ({ message }) => messages.push(message);
    expect(await parsed('{"a": 1,\r\n "a": 1e999}', { onWarning })).toEqual({ a: 1 / 0 });
    expect(messages).toEqual([
      expect.stringMatching(/line 2, column 2: The key "a"/),
      expect.stringMatching(/line 2, column 7: "1e999"/),
    ]);
  });

  test.each([
    ['', /line 1, column 1: .*ends/],
    ['[1,\n]', /line 2, column 1/],
    ['{"a": 1,}', /column 9/],
    ['[01]', /column 3/],
    ['[1}', /column 3/],
    ['"C:\\dir"', /column 4: .*backslash/],
    ['["a\n"]', /column 4/],
    ['{}\n{}', /line 2, column 1/],
    [Buffer.from('\n"caf\xe9"', 'latin1'), /UTF-8 at line 2, column 5/],
  ])('%j is refused', (content, message) => expectFailure(parsed(content), 'DAMAGED', message));

  test('an export keeps whole floats and the order of keys', async () => {
    const json = '{"b":1.0,"2":[1,2.0,3e2,{"z":1,"1":2}],"1":-0.0}';
    const { path, warnings } = await exported(await parsed(json), '.json');
    expect(readFileSync(path, 'utf8').replace(/\s/g, '')).toBe(json.replace('3e2', '300.0'));
    expect(warnings).toEqual([]);
  });

  test.each([
    ['1.0', /whole float/],
    ['[0.10000000000000000001]', /more digits than a float/],
  ])('%s gives a warning', async (json, message) => {
    const messages = [];
    await parsed(json, { onWarning: (warning) => messages.push(warning.message) });
    expect(messages).toEqual([expect.stringMatching(message)]);
  });

  test('deep nesting', () => expectFailure(parsed('['.repeat(1e6)), 'LIMIT_EXCEEDED'));
});

describe('exporting JSON', () => {
  test('what JSON holds comes back without a warning', async () => {
    const value = { $a: [-0, 2 ** 60, 2n ** 60n, 1e21, '\ud800', null, {}], b: [[]] };
    const { path, warnings } = await exported(value, '.json');
    assertSame(await importValue(path), value);
    expect(warnings).toEqual([]);
  });

  test.each([
    [undefined, null],
    [Number.NaN, null],
    [5n, 5],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
    [new NDArray([1, 2], [2, 1]), [[1], [2]]],
    [new MaskedArray([1, 2], [0, 1]), [1, null]],
    [Buffer.of(1), [1]],
    [new Map([['k', 1]]), { k: 1 }],
    [new Map([[1, 2]]), [[1, 2]]],
    [new Set([1]), [1]],
    [Object.freeze([1]), [1]],
    [new Table({ c: [1] }), { c: [1] }],
    [new Complex(1, 2), { re: 1, im: 2 }],
    [/a/g, '/a/g'],
  ])('%o is changed with a warning', async (a, json) => {
    const { path, warnings } = await exported({ a }, '.json');
    expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ a: json });
    expect(placesOf(warnings)).toEqual(['INEXACT a']);
  });

  test('sharing is a warning, and a cycle an error', async () => {
    const list = [];
    expect(placesOf((await exported([list, list], '.json')).warnings)).toEqual(['INEXACT [1]']);
    list.push({ list });
    await expectFailure(exported(list, '.json'), 'UNSUPPORTED_VALUE', /^\[0\]\.list: .*itself/);
  });
});

describe('NumPy’s formats', () => {
  const loop = [];
  loop.push(loop, loop);

  test('a list that holds itself', () => expectFailure(exported(loop, '.npy'), 'LIMIT_EXCEEDED'));

  test.each([
    [[1, 'a']],
    [[[1], [1, 2]]],
    [null],
    [new Map()],
    [new MaskedArray([1], [1])],
    [[2n ** 64n]],
  ])('%o is refused', (value) => expectFailure(exported(value, '.npy'), 'UNSUPPORTED_VALUE'));

  test.each([
    [new NDArray([1], [1], { attrs: { unit: 'm' } })],
    [new NDArray([0.1], [1], { dtype: 'float16' })],
    [['a\0']],
    [new Table({ a: [1] }, { index: ['x'] })],
  ])('%o gives a warning', async (a) => {
    expect(placesOf((await exported({ a }, '.npz')).warnings)).toEqual(['INEXACT a']);
  });

  test('fields and columns keep their order', async () => {
    const table = new Table([
      ['b', ['x']],
      ['2', Int8Array.of(1)],
    ]);
    const first = await exported(table, '.npy');
    const second = await exported(await importValue(first.path), '.npy');
    expect(readFileSync(second.path, 'latin1')).toContain("[('b', '<U1'), ('2', '|i1')]");
    const { path } = await exported(await again(table, '.npz'), '.csv');
    expect(readFileSync(path, 'utf8')).toBe('b,2\r\nx,1\r\n');
  });

  test.each([
    ['.npz', { a: {} }, 'SKIPPED a'],
    ['.npy', new Table({ a: new NDArray([1], [1], { attrs: { unit: 'm' } }) }), 'INEXACT '],
  ])('what %s leaves out of %o is reported', async (ending, value, place) => {
    expect(placesOf((await exported(value, ending)).warnings)).toContain(place);
  });

  test('names in a .npz file cannot leave a folder', async () => {
    const value = { '../x': 1, '/y': 2, '_/x': 3, n: { m: 4 }, ['__proto__']: 5 };
    const back = await again(value, '.npz');
    expect(Object.entries(back).map(([key, array]) => [key, array.get()])).toEqual([
      ['_/x', 1n],
      ['_y', 2n],
      ['_/x~2', 3n],
      ['n/m', 4n],
      ['__proto__', 5n],
    ]);
  });

  const npy = (dict, data = '') =>
    written(
      '.npy',
      Buffer.from(`\x93NUMPY\x01\0${String.fromCharCode(dict.length)}\0${dict}${data}`, 'latin1'),
    );
  const header = (descr, shape) => `{'descr': ${descr}, 'fortran_order': False, 'shape': ${shape}}`;

  test('a header from Python 2', async () => {
    const array = await importValue(npy(header("[(u'a', '|u1')]", '(1L,)'), '\x07'));
    expect(array.data).toEqual([{ a: 7 }]);
  });

  test.each([
    [header("'<f8'", '(99999999999,)'), '', 'TRUNCATED'],
    [header("'|S0'", '(99999999999,)'), '', 'LIMIT_EXCEEDED'],
    [header("'|u1'", '(-1,)'), '', 'DAMAGED'],
    [header("'|u1'", '(1,)'), 'ab', 'DAMAGED'],
    [header('__import__("os")', '()'), '', 'DAMAGED'],
    [header("'|O'", '()'), 'N.', 'DAMAGED'],
  ])('%s is refused', (dict, data, code) => expectFailure(importValue(npy(dict, data)), code));
});
