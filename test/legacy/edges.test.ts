import { describe, expect, test } from 'vitest';
import { parseLiteral } from '../../loaders/legacy/literal.ts';
import {
  Complex,
  dumps,
  load,
  NDArray,
  Quantity,
  RecoveredDataset,
  RecoveredGroup,
  Table,
} from '../../src/index.ts';
import { fixture } from '../support/tools.ts';

describe.each(['auto', 'wasm'])('the %s engine', (engine) => {
  async function read(path) {
    const warnings = [];
    const onWarning = ({ code }) => warnings.push(code);
    return [await load(fixture('legacy', 'edges.h5'), { path, engine, onWarning }), warnings];
  }

  test('tells keys from tags in generation 1', async () => {
    const [value, warnings] = await read('1-dict');
    expect(new Map(Object.entries(value))).toEqual(
      new Map([
        ['_hidden', 1],
        ['__proto__', 2],
        [
          'grid',
          [
            [1, 2],
            [3, 4],
          ],
        ],
        ['raw', Buffer.of(255)],
        ['a/b/c', 3],
        ['a', { x: 4 }],
        ['n', { x: 5 }],
        ['_n', { x: 6 }],
      ]),
    );
    expect(warnings).toEqual([]);
  });

  test.each([
    ['1-other', ['data', 'type']],
    ['1-shape', ['data', 'type']],
    ['3-other', ['data_0']],
  ])('loads the lookalike %s as a plain group', async (path, keys) => {
    expect(Object.keys((await read(path))[0]).sort()).toEqual(keys);
  });

  test('reads printed keys, and warns of one that is no literal', async () => {
    const keys = new Map([
      ["it's\n", 0],
      [['a/b', [2.5, null]], 1],
      ['2016-08-23', 2],
      [Buffer.of(255), 3],
    ]);
    expect(await read('3-keys')).toEqual([keys, ['INEXACT']]);
  });

  test('reads the astropy values of generation 3', async () => {
    expect((await read('3-astropy'))[0]).toStrictEqual([
      new Quantity(1.5, 'deg', { kind: 'Angle' }),
      new NDArray(['2020-01-01'], [1], { attrs: { format: 'iso', scale: 'tt' } }),
      new Table({ a: new NDArray(Int32Array.of(1)) }),
    ]);
  });

  test('recovers unknown tags, which can be saved again', async () => {
    const [value, warnings] = await read('3-unknown');
    expect(warnings).toEqual(['RECOVERED', 'RECOVERED']);
    for (const [spectrum, path, set] of [
      value,
      await load(await dumps(value), { onWarning() {} }),
    ]) {
      expect(spectrum).toBeInstanceOf(RecoveredDataset);
      expect(spectrum).toMatchObject({
        className: 'spectrum',
        data: new NDArray([1, 2]),
        attrs: { band: 'r' },
      });
      expect(path).toBeInstanceOf(RecoveredGroup);
      expect(path).toMatchObject({ className: 'shapes.Path', content: [7] });
      expect(set).toEqual(new Set([null]));
    }
  });

  test('refuses a list with a missing item', async () => {
    await expect(read('3-gap')).rejects.toMatchObject({
      code: 'DAMAGED',
      message: expect.stringContaining('data_0'),
    });
  });

  test('reads the bytes, text and object arrays of generation 4', async () => {
    expect((await read('4-values'))[0]).toStrictEqual([
      Buffer.of(0xe9),
      Buffer.of(0xc3, 0xa9),
      [Buffer.from('a'), Buffer.of(255)],
      new NDArray(['a', 'b'], [1, 2]),
      new NDArray([1, 'a']),
      new NDArray([null], []),
      'float32',
      new Quantity(0.5, 'rad', { kind: 'Latitude' }),
      { 'a\\b': 1 },
    ]);
  });
});

test.each([
  ['-12L', -12],
  ['18446744073709551616', 2n ** 64n],
  ['-1e-09', -1e-9],
  ['-inf', -Infinity],
  ['(1-2j)', new Complex(1, -2)],
  ['"it\'s"', "it's"],
  ["u'\\xe9\\u4e16\\U0001f600\\\\'", 'é世😀\\'],
  ['()', []],
  ['((1,), False, 2j)', [[1], false, new Complex(0, 2)]],
  ['frozenset({1, 2})', new Set([1, 2])],
  ["__import__('os')", undefined],
  ['(1, 2', undefined],
  ['1 + 1', undefined],
  ["'open", undefined],
  ['('.repeat(50), undefined],
])('the key %s', (text, value) => expect(parseLiteral(text)).toEqual(value));

test('a Python 2 key is text when it is UTF-8', () => {
  expect(parseLiteral("('\\xc3\\xa9', '\\xe9')", true)).toEqual(['é', Buffer.of(0xe9)]);
});

test('a key that nests without end is no literal', () => {
  expect(parseLiteral(`${'('.repeat(1e5)}${')'.repeat(1e5)}`)).toBeUndefined();
});
