import { describe, expect, test } from 'vitest';
import {
  Complex,
  dumps,
  load,
  MaskedArray,
  NDArray,
  Quantity,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';

const tuple = (...items) => Object.freeze(items);
const array = (dtype, items, shape?, attrs?) => new NDArray(items, shape, { dtype, attrs });
const NUMBERS = 'int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64'.split(
  ' ',
);
const shared = [1, 'two'];

const builtins = {
  scalars: [
    null,
    true,
    -7,
    1.5,
    new Complex(1, -2),
    'héllo 世界',
    '',
    Buffer.of(97, 0, 255),
    2n ** 63n,
    -(2n ** 70n),
  ],
  sequences: [
    [],
    tuple(),
    new Set(),
    [1, 2],
    tuple(1.5, 2.5),
    new Set([3]),
    [true, false],
    new Set(['a']),
  ],
  keys: new Map([
    ['s', 0],
    ['a/b', 1],
    [Buffer.from('k'), 2],
    [Buffer.of(255), '3'],
    [7, 4],
    [-1.5e-9, 5],
    [false, 6],
    [null, 7],
    [tuple(1, 'a'), 8],
    [new Complex(2, 3), 9],
    [2n ** 70n, 10],
    [Infinity, 11],
    ['', 12],
    [tuple(1, 2), 13],
  ]),
  subclasses: [{ z: 1, a: 2 }, tuple(1, 'y'), [1, 'a'], { a: 2, b: 1 }, 2],
  shared: [shared, { again: shared }],
};

const scalars = {
  ...Object.fromEntries(NUMBERS.map((name) => [name, 5])),
  bool: true,
  complex64: new Complex(1, 2),
  longdouble: 1.5,
  big: 2n ** 64n - 1n,
  str: 'é',
  bytes: Buffer.of(255),
  void: Buffer.from('ab'),
  record: { f0: 1, f1: 2.5 },
  dtypes: ['<f4', '>i2', '<U3'],
};

const arrays = {
  ...Object.fromEntries(NUMBERS.map((name) => [name, array(name, [0, 1, 2, 3, 4, 5], [2, 3])])),
  bool: array('bool', [true, false]),
  complex64: array('complex64', [1, 2]),
  complex128: array('complex128', [1, 2, -0, -3]),
  big_endian: array('int32', [1, -2, 70000]),
  fortran: array('float64', [1, 2, 3, 4], [2, 2]),
  empty: array('float64', [], [0, 3]),
  matrix: array('float64', [1, 2], [1, 2]),
  text: array('string', ['a', 'bé', '', '世界'], [2, 2]),
  letters: array('string', ['a', 'b']),
  text_0d: array('string', ['hé'], []),
  text_empty: array('string', []),
  bytes: array('string', ['ab', 'é', 'é', 'a\0b']),
  objects: array('object', [1, 'a', null, 2.5], [2, 2]),
  object_numbers: array('object', [1, 2]),
  object_0d: array('object', [{ k: 1 }], []),
  object_empty: array('object', []),
  ragged: array('object', [array('int32', [0, 1]), array('int32', [0, 1, 2])]),
  ragged_lists: array('object', [[1], [2, 3]]),
  void: array('object', [Buffer.from('ab'), Buffer.of(0, 255)]),
  records: array('record', [
    {
      id: 1,
      x: 0.5,
      name: 'ab',
      ok: true,
      v: array('int16', [1, -2]),
      at: { z: new Complex(0, 1), h: 1.5 },
    },
    {
      id: 300,
      x: -1,
      name: 'é',
      ok: false,
      v: array('int16', [3, 4]),
      at: { z: new Complex(2, 0), h: 0 },
    },
  ]),
  records_empty: array('record', []),
  records_aligned: array('record', [{ f0: 1, f1: 2.5 }]),
};

const sparse = (format, data, indices, indptr, shape = [2, 4]) =>
  new SparseMatrix({ format, shape, data, indices, indptr });
const constant = (value, unit, attrs) => new Quantity(value, unit, { kind: 'Constant', attrs });

const science = {
  masked: new MaskedArray(array('float64', [1.5, 2.5, 3.5, 4.5], [2, 2]), [0, 1, 0, 0]),
  masked_none: new MaskedArray(Int16Array.of(1, 2), [0, 0]),
  masked_text: new MaskedArray(['a', 'bé'], [1, 0]),
  masked_records: new MaskedArray(
    array('record', [
      { f0: 1, f1: 2 },
      { f0: 3, f1: 4 },
    ]),
    [1, 0],
  ),
  csr: sparse('csr', [1, 2, 3], [0, 2, 2], [0, 2, 3]),
  csc: sparse('csc', [1, 2, 3], [0, 0, 1], [0, 1, 1, 3, 3]),
  bsr: sparse('bsr', array('float64', [1, 0, 0, 0, 2, 0, 3, 0], [2, 2, 2]), [0, 1], [0, 2]),
  csr_array: sparse('csr', [1, 2, 3], [0, 2, 2], [0, 2, 3]),
  csr_empty: sparse('csr', [], [], [0, 0, 0], [2, 3]),
  speed: new Quantity([1, 2.5], 'km / s'),
  mass: new Quantity(3, 'kg'),
  ratio: new Quantity(0.5, ''),
  distance: new Quantity(3, 'pc'),
  angle: new Quantity([1, 2], 'deg', { kind: 'Angle' }),
  longitude: new Quantity(10, 'deg', { kind: 'Longitude' }),
  latitude: new Quantity(-0.5, 'rad', { kind: 'Latitude' }),
  constant: constant(6.6743e-11, 'm3 / (kg s2)', {
    abbrev: 'G',
    name: 'Gravitational constant',
    reference: 'CODATA 2018',
    uncertainty: 1.5e-15,
  }),
  constant_system: constant(4.803204712570263e-10, 'Fr', {
    abbrev: 'e',
    name: 'Electron charge',
    reference: 'CODATA 2018',
    system: 'esu',
    uncertainty: 0,
  }),
  sky: array('float64', [10, -5, 20, 5], [2, 2], { lat_unit: 'deg', lon_unit: 'deg' }),
  time_text: array('string', ['2020-01-02T03:04:05.000'], [1], { format: 'isot', scale: 'tai' }),
  time_mjd: array('float64', [58000.5], [1], { format: 'mjd', scale: 'utc' }),
  table: new Table(
    [
      ['z', array('int64', [1, 2])],
      ['2024', array('string', ['x', 'yy'])],
      ['v', array('float64', [1, 2, 3, 4], [2, 2])],
    ],
    { attrs: { runs: 3, survey: 'deep' } },
  ),
};

function noise() {
  let state = 1;
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state >>> 24;
  };
  return new NDArray(Int32Array.from({ length: 2048 }, next), [32, 64]);
}

const FILTERS = ['gzip', 'lzf', 'szip', 'shuffle', 'fletcher32', 'scaleoffset', 'all'];
const FILES = {
  builtins,
  scalars,
  arrays,
  science,
  'arrays-lzf': arrays,
  'science-lzf': science,
  'rank-0': array('float64', [2.5], []),
  ...Object.fromEntries(FILTERS.map((name) => [`filter-${name}`, noise()])),
};

describe.each(['auto', 'wasm'])('the %s engine', (engine) => {
  const onWarning = ({ message }) => expect.unreachable(message);
  const read = (name) => load(fixture('python', `${name}.h5`), { engine, onWarning });

  test.each(Object.keys(FILES))('loads %s, and saves it again', async (name) => {
    const value = await read(name);
    assertSame(value, FILES[name]);
    assertSame(await load(await dumps(value, { engine }), { engine, onWarning }), FILES[name]);
  });

  test('keeps the order of the columns of an astropy Table', async () => {
    const { table } = await read('science');
    expect(table.columnNames).toEqual(['z', '2024', 'v']);
    expect((await load(await dumps(table, { engine }))).columnNames).toEqual(['z', '2024', 'v']);
  });

  test('loads a list with 2^40 paths, each shared value once', async () => {
    let value = await read('doubling');
    for (let level = 0; level < 40; level++) {
      expect(value[0] === value[1]).toBe(true);
      value = value[0];
    }
    expect(value).toEqual(['leaf']);
  });

  test('names the node of a stale reference', async () => {
    await expect(read('stale')).rejects.toMatchObject({
      code: 'DAMAGED',
      path: 'second',
      message: expect.stringContaining('Stale reference'),
    });
  });
});
