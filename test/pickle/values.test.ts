import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { classNamerFor, pickleClass } from '../../src/pickle/class-name.ts';
import { parsePickle } from '../../src/pickle/parse.ts';
import { classNameOf } from '../../src/pickle/parse-class-name.ts';
import { writePickle } from '../../src/pickle/write.ts';
import { Complex } from '../../src/values/complex.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { RecoveredDataset } from '../../src/values/recovered.ts';
import { bytesOf, PICKLES, read } from './support.ts';

const nd = (dtype, data, shape = undefined) => new NDArray(data, shape, { dtype });
const at = (text) => new Date(`${text}Z`);
const categorical = (array, categories, more = {}) =>
  Object.assign(array, { attrs: { categories, ...more } });
const BINS = [0, 2].map((left) => ({ left, right: left + 2, closed: 'right' }));
const upTo = (count) => Array.from({ length: count }, (_, i) => i);

// biome-ignore format: a table
const EXPECTED = {
  scalars: [null, true, false, 0, 255, 65535, -1, 2 ** 31, -(2 ** 40), 2 ** 53 - 1, 2n ** 53n,
    -(2n ** 63n), 10n ** 700n, 1, -0, 1e300, Infinity, -Infinity, NaN, new Complex(1, -2)],
  text: ['', 'é世😀', 'a\nb\\u0041\r', '\ud800\0', Buffer.of(), Buffer.of(0, 255), Buffer.from('ab'), Buffer.of()],
  containers: [[], [1], [1, 2, 3, 4], JSON.parse('{"__proto__":1}'),
    new Map<unknown, string>([[1, 'a'], [[2], 'b']]), new Set([1]), new Set([2]), { k: 1 }],
  collections: [[5, 3, 1], [1, 2], { b: 1, a: 2 }, new Map([[1, [2]]]), { a: 2, b: 1 }],
  standard: ['-1.10', '80000000-0000-0000-0000-000000000005', '00000000-0000-0000-0000-000000000005',
    '/a/b', 'a/b', '.', 'C:\\a\\b', 'C:a'],
  times: [at('0001-02-03T00:00'), at('2020-01-02T03:04:05.678'), '01:02:03.000004', -86_399_998.5,
    at('2020-07-01T10:00'), 1.5, null, null],
  zones: [...Array(6).fill(at('2020-07-01T10:00')), ...Array(3).fill(at('2020-07-01T12:00'))],
  arrays: [nd('int16', upTo(6), [2, 3]), nd('float64', upTo(12), [2, 3, 2]), nd('float16', [1.5]),
    nd('complex64', [1, 2, 3, 0, 4, 0, 5, 0], [2, 2]), nd('bool', [1, 0]), nd('uint64', [2n ** 64n - 1n], []),
    nd('float32', [], [0, 2]), nd('string', ['é😀', '']), nd('string', ['ab', 'c']),
    nd('object', [1, 'a', null, 2.5], [2, 2]), nd('float64', [1], [1, 1])],
  records: [nd('record', [{ id: 1, xy: nd('float32', [2, 3]), tag: 'é', in: { on: true } }]),
    nd('record', [{ n: 1, o: { k: 2 }, s: 'x' }])],
  'numpy times': [nd('object', [at('2020-02-01T00:00'), null]), nd('object', [new Date(30_000)]),
    nd('float64', [1.5, NaN]), at('2020-01-02T00:00'), 7_200_000],
  'numpy scalars': [0.5, 2n ** 62n, 3, true, new Complex(0, 1), 'é', '', Buffer.from('a'), '>f4', '<M8[ns]',
    "[('a', '<U2'), ('b', '|i1', (2,))]", null],
  masked: new MaskedArray(nd('float64', [1, 2, 3, 4], [2, 2]), [0, 1, 0, 0]),
};

// biome-ignore format: a table
const FRAME = {
  z: nd('int64', [1, 2, 3]),
  text: nd('string', ['a', 'é', 'c']),
  x: nd('float64', [0.5, NaN, 2]),
  7: nd('int64', [4, 5, 6]),
  gaps: nd('object', ['a', null, null]),
  kind: categorical(nd('object', ['u', null, 'v']), nd('string', ['u', 'v'])),
  grade: new MaskedArray(categorical(nd('int64', [10, 20, 10]), nd('int64', [10, 20])), [0, 0, 1]),
  when: nd('object', [at('2020-01-01T00:00'), null, new Date(-500)]),
  zoned: Object.assign(nd('object', Array(3).fill(at('2020-07-01T10:00'))), { attrs: { tz: 'Europe/Paris' } }),
  took: nd('float64', [1000, NaN, 1.5]),
  count: new MaskedArray(nd('int32', [1, 1, 3]), [0, 1, 0]),
  flag: new MaskedArray(nd('bool', [1, 0, 0]), [0, 1, 0]),
  ratio: nd('float64', [0.5, NaN, 1]),
  name: nd('object', ['p', null, 'q']),
  mixed: nd('object', [[1], '1.10', null]),
  bin: categorical(nd('object', [...BINS, null]), nd('object', BINS), { ordered: true }),
};

describe.each(upTo(6))('protocol %i', (protocol) => {
  const load = (name) => read(PICKLES[name][protocol]);

  test.each(Object.keys(EXPECTED))('%s', (name) => {
    expect(load(name)).toStrictEqual({ value: EXPECTED[name], warnings: [] });
  });

  test('only tuples are frozen', () => {
    expect(load('containers').value.slice(0, 4).map(Object.isFrozen)).toEqual([
      true,
      true,
      true,
      false,
    ]);
    expect(load('collections').value.some(Object.isFrozen)).toBe(false);
  });

  test('sharing and cycles', () => {
    const [items, table, pair, array, again] = load('cycles').value;
    expect(items[0]).toBe(items);
    expect(again).toBe(items);
    expect(table.self).toBe(table);
    expect(pair[0][0]).toBe(pair);
    expect(array.data[0]).toBe(array);
  });

  test('exceptions', () => {
    const [error, missing, stop] = load('errors').value;
    expect(error).toBeInstanceOf(Error);
    expect([String(error), error.hint]).toEqual(['ValueError: bad value', 7]);
    expect(missing.args).toEqual([2, 'No such file', 'a.txt']);
    // Before protocol 3, Python writes the name that Python 2 had for it.
    expect(missing.name).toBe(protocol < 3 ? 'OSError' : 'FileNotFoundError');
    expect(String(stop)).toBe('KeyboardInterrupt');
  });

  test('microseconds are cut with one warning', () => {
    const { value, warnings } = load('microseconds');
    expect(value).toEqual([at('2020-07-01T12:00:00.001'), new Date(-1)]);
    expect(warnings.map(({ code }) => code)).toEqual(['INEXACT']);
  });

  test('a time whose offset is not certain is recovered', () => {
    const { value, warnings } = load('old zone');
    expect(value.className).toBe('datetime.datetime');
    expect(warnings[0].message).toContain('before 1970');
  });

  test('sparse matrices', () => {
    const { value, warnings } = load('sparse');
    expect(warnings).toEqual([]);
    expect(value.map(({ format }) => format).join()).toBe('csr,csr,csc,bsr,csr,csr,csr,csr');
    const dense = nd('float64', [0, 1.5, 0, 0, 2, 0, 0, 3], [2, 4]);
    for (const matrix of value) expect(matrix.toDense()).toStrictEqual(dense);
  });

  test('a DataFrame with every kind of column', () => {
    const { value, warnings } = load('frame');
    expect(warnings).toEqual([]);
    expect(value.columns).toStrictEqual(FRAME);
    expect(value.columnNames.slice(0, 5)).toEqual(['z', 'text', 'x', '7', 'gaps']);
    expect(value.index).toStrictEqual(nd('int64', [0, 1, 2]));
  });

  test('the labels of DataFrames', () => {
    const { value, warnings } = load('frames');
    const [noted, empty, ranged, levelled] = value;
    expect(noted.toRows()).toEqual([{ a: 1, 'a.1': 2, 0: 3 }]);
    expect(warnings.map(({ code }) => code)).toEqual(['INEXACT']);
    expect(noted).toMatchObject({
      index: { data: ['r'] },
      indexName: 'row',
      attrs: { source: 'lab' },
    });
    expect([empty.length, empty.columnNames]).toEqual([0, []]);
    expect(ranged.index).toStrictEqual(nd('int64', [10, 5]));
    expect(levelled.toRows()).toEqual([{ 'a.x': 1, 'a.y': 2 }]);
    expect(levelled.index.toRows()).toEqual([{ k: 'r', level_1: 1 }]);
  });

  test('Series and indexes', () => {
    const [prices, unnamed, index] = load('series').value;
    expect(prices.toRows()).toEqual([{ price: 1 }, { price: 2 }]);
    expect(prices.index.data).toEqual([at('2020-01-01T00:00'), at('2020-01-02T00:00')]);
    expect(prices.indexName).toBe('day');
    expect([unnamed.toRows(), unnamed.index.data]).toEqual([[{ values: 'a' }], ['k']]);
    expect(index).toStrictEqual(nd('float64', [1.5]));
  });

  test('a Series that a Table cannot hold is recovered, with the reason', () => {
    const { value, warnings } = load('periods');
    expect(value.className).toBe('pandas.core.series.Series');
    expect(warnings[0].message).toContain('PeriodArray');
  });

  test('other classes are recovered with all of their parts', () => {
    const { value, warnings } = load('recovered');
    expect(value.point.className).toBe('zoo.Point');
    expect(value.point.fields.y.slice(0, 2)).toEqual([2n ** 70n, -(2n ** 64n)]);
    expect(value.slotted.fields).toEqual({ a: 5 });
    expect(value.colour.className).toBe('zoo.Colour.RED');
    expect(value.pair.fields.__args__.flat()).toEqual([1, 'b']);
    expect(value.stack).toEqual({
      className: 'zoo.Stack',
      fields: { name: 'todo' },
      attrs: {},
      content: [1, 2],
    });
    expect(value.registry.content).toEqual({ a: 1 });
    expect(value.family.fields.children[0].fields.parent).toBe(value.family);
    expect(value.failure.fields).toEqual({ __args__: ['no', 3] });
    expect(value.setter.fields).toEqual({ level: 3 });
    if (protocol >= 4) expect(value.keyed.fields).toEqual({ __kwargs__: { size: 4 }, size: 4 });
    expect(value.tagged.className).toBe('zoo.Tagged');
    expect(value.class).toStrictEqual(new RecoveredDataset('zoo.Point', null));
    expect(warnings.filter(({ message }) => message.includes('"zoo.Node"'))).toHaveLength(1);
  });

  test('what is parsed and written again has the same value', () => {
    for (const all of Object.values(PICKLES)) {
      const pickle = all[protocol] ?? all[0];
      const parsed = parsePickle(pickle, new Job());
      expect(read(writePickle(parsed.root, parsed.protocol))).toStrictEqual(read(pickle));
    }
  });
});

test('the layouts of newer libraries', () => {
  const { value, warnings } = read(PICKLES['newer libraries'][0]);
  const [array, permuted, scalar, sparse, frame, series, time, path] = value;
  expect(warnings).toEqual([]);
  expect(array).toStrictEqual(nd('uint8', upTo(6)));
  expect(permuted).toStrictEqual(nd('uint8', [0, 3, 1, 4, 2, 5], [3, 1, 2]));
  expect(sparse.toDense().toArray()).toEqual([[0, 5]]);
  expect(frame.toRows()).toEqual([
    { s: 'é', t: new Date(1000) },
    { s: null, t: new Date(2000) },
  ]);
  expect(series.toRows()).toEqual([{ n: 1 }, { n: 2 }]);
  expect([scalar, time, path]).toEqual([7, new Date(3000), '/a/b']);
});

test.each([
  ["S'a\\n\\'\\\\\\xc3\\xa9\\101'\np0\n.", "a\n'\\éA"],
  ['U\x02\xff\xfe.', Buffer.of(255, 254)],
  ['(dU\x01aL5L\ns.\0\0\0', { a: 5 }],
  ['I7\r\n.', 7],
  ["cdatetime\ndate\n(S'\\x07\\xe0\\x08\\x17'\ntR.", at('2016-08-23T00:00')],
  ['ccollections\nOrderedDict\n(((U\x01aK\x01lltR.', { a: 1 }],
  ['cexceptions\nKeyError\n(U\x01ktR.', expect.objectContaining({ name: 'KeyError' })],
  [
    '(K\x01iold\nStyle\n}U\x01aK\x02sb.',
    { className: 'old.Style', fields: { __args__: [1], a: 2 }, attrs: {} },
  ],
  ['Pkey\n.', { className: 'pickle.persistent_id', fields: { __args__: ['key'] }, attrs: {} }],
])('the Python 2 pickle %j', (pickle, expected) => {
  expect(read(pickle).value).toEqual(expected);
  expect(read(writePickle(parsePickle(bytesOf(pickle), new Job()).root, 0)).value).toEqual(
    expected,
  );
});

test('keys that become equal are not merged in silence', () => {
  const { value, warnings } = read('(V1\ncdecimal\nDecimal\n(V1\ntR\x91.');
  expect([value, warnings[0].code]).toEqual([new Set(['1']), 'INEXACT']);
});

test.each([
  ['\x80\x04\x95\x15\0\0\0\0\0\0\0\x8c\x05numpy\x94\x8c\x07ndarray\x94\x93\x94.', 'numpy.ndarray'],
  ['\x80\x02c__builtin__\nunicode\nq\0.\0\0', 'builtins.str'],
  ['\x80\x04\x8c\x08builtins\x8c\x04type\x93N\x85R.', 'builtins.NoneType'],
  [pickleClass('builtins.NoneType'), 'builtins.NoneType'],
  [pickleClass('a.b.C'), 'a.b.C'],
  ['cdill._dill\n_load_type\n(Vint\ntR.', 'builtins.int'],
  ['cdill.dill\n_load_type\n(U\x08DictTypetR.', 'builtins.dict'],
  ['cdill._dill\n_create_type\n(NVA\n)}V__module__\nVm\nstR.', 'm.A'],
  ['cdill._dill\n_create_namedtuple\n(VP\n)Vm\ntR.', 'm.P'],
  ['c__builtin__\ngetattr\n(cm\nOuter\nVInner\ntR.', 'm.Outer.Inner'],
  ['K\x01.', undefined],
  ['cnumpy\nnd', undefined],
  ['', undefined],
])('the class in %j', (pickle, name) => {
  expect(classNameOf(bytesOf(pickle), new Job())).toBe(name);
});

test.each([
  'numpy.ndarray',
  'astropy.units.Quantity',
  'builtins.NoneType',
  'builtins.long',
  '__builtin__.dict',
  'dill.dill.Thing',
  'my module.Größe',
])('the class %s has the same name with and without the parser', async (name) => {
  const pickle = pickleClass(name);
  const namer = await classNamerFor([pickle]);
  expect(namer(pickle, new Job())).toBe(classNameOf(pickle, new Job()));
});
