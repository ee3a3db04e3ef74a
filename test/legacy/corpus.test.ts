import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  Complex,
  dumps,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
} from '../../src/index.ts';
import { fixture } from '../support/tools.ts';

const tuple = (...items) => Object.freeze(items);
const range = (length) => Array.from({ length }, (_, i) => i);
const int64 = (...items) => new NDArray(items, undefined, { dtype: 'int64' });
const masked = new MaskedArray([1.5, 2.5, 3.5, 4.5], [false, true, false, true]);
const tiled = new NDArray(
  Int32Array.from(range(6000), (i) => i % 10),
  [60, 100],
);
const inner = new Map([
  ['y', null],
  [-2, 2.5],
]);
const keyed = [
  ['z', 1],
  [7, 'seven'],
  [tuple(1, 'a'), [1, 2]],
];
const everywhere = {
  none: null,
  yes: true,
  int: -7,
  big: 9223372036854775807n,
  float: 1.5,
  tuple: tuple(1, 2, 3),
  set: new Set([4, 5, 6]),
  f32: 0.5,
};
const since2 = {
  ...everywhere,
  no: false,
  complex: new Complex(1, -2),
  bools: [true, false],
  text: 'héllo 世界',
};
const since3 = { ...since2, bytes: Buffer.from('abc'), empty_list: [], empty_dict: {} };

/** By the part of a name after the version, unless the whole name is here. */
const VALUES = {
  ndarray: new NDArray(Uint8Array.from(range(120)), [2, 4, 5, 3]),
  gzip: tiled,
  lzf: tiled,
  pickle: new Date('2016-08-23T00:00:00Z'),
  unicode: 'héllo 世界',
  strings: ['city-01', 'city-01', 'road-2', 'résidentiel-003'],
  order: [0, 'one', 2.5, null, true, 5, 'six', tuple(7, 7), [8, 'eight'], 9, 'ten', 11, 12.5],
  masked,
  'masked-list': [masked, new MaskedArray(int64(1, 2), [false, false]), 7],
  scipy: new SparseMatrix({
    format: 'csr',
    shape: [3, 4],
    data: [1, 2, 3, 4, 5, 6],
    indices: [0, 2, 2, 0, 1, 3],
    indptr: [0, 2, 3, 6],
  }),
  astropy: { array: new Quantity([1, 2.5, 4], 'km / s'), scalar: new Quantity(3, 'kg') },
  'dict-slash': { 'a/b': 3, c: 4 },
  'dict-lossy': [tuple(1, 2), 'z', 7],
  py2: new Map([
    ['str', 'abc'],
    ['text', 'héllo 世界'],
    [7, 5],
    [tuple(1, 2), ['ab', 'c']],
    ['mixed', [1, null]],
  ]),
  h5py3: new Map([
    ['names', ['ab', 'cdé']],
    ['bytes', Buffer.from('abc')],
    [7, tuple(1, null)],
  ]),
  'v1.4.0-strings': ['city-01', 'city-01', 'road-2', 'residential-003'],
  'v2.1.0-strings': ['city-01', 'city-01', 'road-2', 'residential-003'],
  'v1.4.0-order': range(12).map((i) => int64(i, i)),
  'v1.4.0-builtins': {
    ...everywhere,
    str: 'abc',
    text: 'hello',
    list: [1, 2],
    empty_list: [],
    empty_dict: {},
    masked,
  },
  'v2.1.0-builtins': { ...since2, str: 'abc' },
  'v3.4.8-builtins': since3,
  'v4.0.4-builtins': {
    ...since3,
    huge: -(2n ** 70n),
    u64: 2n ** 64n - 1n,
    huge_list: [2n ** 70n, 1],
  },
  'v1.4.0-dict': { z: 1, 7: 'seven', inner: { y: null }, 'a/b': 3 },
  'v2.1.0-dict': { z: 1, 7: 'text seven', inner: { y: null, x: [1, 2] } },
  'v3.3.2-dict': new Map([...keyed, ['inner', inner]]),
  'v3.4.8-dict': new Map([...keyed, ['7', 'text seven'], ['inner', inner]]),
  'v4.0.4-dict': new Map([
    ...keyed,
    ['7', 'text seven'],
    ['inner', inner],
    ['a/b', 3],
    [null, 0],
    [false, 'f'],
    [1.5, 'x'],
    [Buffer.from('k'), 'bytes key'],
  ]),
};
VALUES['v2.1.0-masked'] = VALUES['v3.4.8-masked'] = VALUES['masked-list'];

const names = readdirSync(fixture('legacy'))
  .filter((name) => name.endsWith('.hkl'))
  .map((name) => name.slice(0, -4));
const file = (name) => fixture('legacy', `${name}.hkl`);

/** Equality does not tell a tuple from a list. */
function tuplesIn(value) {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return [];
  const parts = value instanceof Map ? [...value].flat() : Object.values(value);
  return [...(Object.isFrozen(value) ? [String(value)] : []), ...parts.flatMap(tuplesIn)].sort();
}

test('the corpus is whole', () => expect(names).toHaveLength(50));

describe.each(['auto', 'wasm'])('the %s engine', (engine) => {
  test.each(names)('loads %s', async (name) => {
    const expected = VALUES[name] ?? VALUES[name.replace(/^v[\d.]+-/, '')];
    const warnings = [];
    const value = await load(file(name), { engine, onWarning: ({ code }) => warnings.push(code) });
    expect(value).toStrictEqual(expected);
    expect(tuplesIn(value)).toEqual(tuplesIn(expected));
    expect(warnings).toEqual(name.endsWith('lossy') ? ['INEXACT'] : []);
    expect(await load(await dumps(value))).toStrictEqual(expected);
  });
});

test('generation 4 keeps the order of a dict', async () => {
  expect([...(await load(file('v4.0.4-dict')))]).toEqual([...VALUES['v4.0.4-dict']]);
});
