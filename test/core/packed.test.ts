import { join } from 'node:path';
import { serialize } from 'node:v8';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { COLUMNS } from '../../fixtures/format-2/columns.ts';
import { PACKED } from '../../fixtures/format-2/packed.ts';
import { builtinLoaders } from '../../loaders/index.ts';
import { HINT, OP, PREAMBLE, SLOT } from '../../loaders/packed/opcodes.ts';
import { readCollection } from '../../loaders/packed/read.ts';
import { ScalarWriter } from '../../loaders/packed/scalars.ts';
import { recoveryLoader } from '../../loaders/recovered.ts';
import { Job } from '../../src/common/job.ts';
import { LoaderManager } from '../../src/core/loader/manager.ts';
import {
  classLoader,
  defineLoader,
  dump,
  dumps,
  load,
  MaskedArray,
  NDArray,
  open,
  Table,
} from '../../src/index.ts';
import { read } from '../direct/support.ts';
import { child } from '../reliability/forged.ts';
import { assertSame } from '../support/same.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const pack = (value, options) => dumps(value, { pack: true, ...options });
const many = (length, make) => Array.from({ length }, (_, i) => make(i));
const EMPTY_FILE = (await pack(null)).length + 1024;

test.each(Object.entries(PACKED))(
  '%s: exact, and within twice the size of v8.serialize',
  async (_, value) => {
    const bytes = await pack(value);
    assertSame(await load(bytes), value);
    expect(bytes.length - EMPTY_FILE).toBeLessThan(2 * serialize(value).length);
  },
);

test('a column of Dates or text has no node for each cell', async () => {
  const bytes = await pack(COLUMNS);
  assertSame(await load(bytes, { limits: { nodes: 100 } }), COLUMNS);
  const store = await open(bytes);
  expect((await store.slice('', [[7, 9]])).toRows()).toEqual(COLUMNS.toRows().slice(7, 9));
  expect(await store.get('name/3')).toBe('né3');
  await store.close();
});

test('any mix of small values is exact', async () => {
  const item = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withSparseArray: true,
    withNullPrototype: true,
    withTypedArray: true,
    withUnicodeString: true,
    maxDepth: 3,
  });
  const property = fc.asyncProperty(
    fc.array(item, { minLength: 20, maxLength: 20 }),
    async (items) => {
      const value = [
        ...items,
        ...many(300, () => null),
        'lone \ud800',
        JSON.parse('{"__proto__": 1}'),
      ];
      assertSame(await load(await pack(value)), value);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

class Point {
  constructor(x) {
    this.x = x;
  }
}
class Bag extends Map {}
const loaders = [classLoader(Point, { name: 'Point' }), classLoader(Bag, { name: 'Bag' })];
const record = (id) => ({ id, ...(id % 9 === 0 && { note: 'a' }) });
const around = (odd) => many(2500, (i) => (i === 7 ? { odd } : record(i)));

async function expectPacked(value, options = { loaders }) {
  const warnings = [];
  const bytes = await pack(value, { ...options, onWarning: (warning) => warnings.push(warning) });
  assertSame(await load(bytes, options), value);
  expect(bytes.length - EMPTY_FILE).toBeLessThan(2 * serialize(value).length);
  expect(warnings).toEqual([]);
}

test.each(
  Object.entries({
    'an instance': new Point([1]),
    'a subclass of Map': new Bag([[1, new Point(2)]]),
    'an error with a cause': new RangeError('far', { cause: new Error('near') }),
    'a large TypedArray': new Float64Array(2000),
    'a long list': many(2000, (i) => i / 3),
    'like records': many(100, (id) => ({ id })),
    'a match': 'ab'.match(/(?<first>a)/),
    'a frozen Array with a hole and a field': Object.freeze(
      Object.assign(Array(2), { 1: 1, a: 1 }),
    ),
    'a sparse Array with a field': Object.assign(Array(900), { 5: 1, '07': 2 }),
    'a RegExp with a field': Object.assign(/a/g, { lastIndex: 1, note: 5 }),
    buffers: [new ArrayBuffer(2), new DataView(new ArrayBuffer(1)), Uint8ClampedArray.of(1)],
    'boxed primitives': [Object(1), Object(1.5), Object('a'), Object(2n), Object(true)],
    'an NDArray with axes': new NDArray(Uint8Array.of(0, 1), [2, 1], {
      dtype: 'bool',
      dims: ['a', 'b'],
    }),
    'a Table': new Table({ x: new NDArray([1, 2]) }),
  }),
)('%s is packed with the rest, and stays shared', (_, odd) => expectPacked([...around(odd), odd]));

test.each(
  Object.entries({
    instances: many(2000, (i) => new Point(i)),
    'small negative integers': many(5000, (i) => -1 - (i % 60)),
    'one object many times': Array(2000).fill({}),
    'scattered items': Object.assign([], Object.fromEntries(many(2000, (i) => [i * 20, 1]))),
    'an object without a prototype': Object.assign(Object.create(null), many(2000, String)),
  }),
)('packs %s', (_, value) => expectPacked(value));

const keyed = (length, make) => Object.fromEntries(many(length, (i) => [`k${i}`, make(i)]));
const integers = () => many(500, (i) => i);

test.each(
  Object.entries({
    'lists of records': many(60, () => many(60, record)),
    'objects of records': keyed(60, () => keyed(60, record)),
    'rows of integers': many(60, integers),
    'more rows of integers': many(200, integers),
    'rows of integers under a key': { rows: many(60, integers) },
    'planes of integers': many(40, () => many(40, () => many(40, (i) => i))),
  }),
)('packs %s, each too small to be packed alone', (_, value) => expectPacked(value));

test('a root of many small collections stays a group, and so do a few settings in it', async () => {
  const file = join(folder, 'many.h5');
  await dump({ ...keyed(60, () => many(60, record)), opt: { lr: 1 } }, file, { pack: true });
  const store = await open(file, { mode: 'a', fsync: false });
  await store.update('k3', 0);
  await store.update('opt/lr', 2);
  expect([await store.get('k3'), await store.get('opt')]).toEqual([0, { lr: 2 }]);
  await store.close();
});

test('a few lists of strings keep a dataset each, which the first format has', async () => {
  const root = await read(await pack({ lists: many(3, () => many(500, String)) }));
  expect(child(root, 'data', '"lists"').links).toHaveLength(3);
});

test('the holes of sparse Arrays take no memory', async () => {
  const rows = many(1000, (i) => Object.assign([], { [i]: i, 19999999: 0 }));
  for (const row of rows) delete row[19_999_999];
  const loaded = await load(await pack(rows));
  expect(loaded.map((row) => [row.length, Object.entries(row)])).toEqual(
    many(1000, (i) => [20_000_000, [[String(i), i]]]),
  );
});

test('fields that a file gives to many values count against the limits each time', async () => {
  const out = new ScalarWriter();
  out.raw(PREAMBLE);
  out.op1(OP.list, OP.mark);
  out.op(OP.dict);
  out.put(SLOT.free);
  out.op(OP.mark);
  for (let i = 0; i < 100; i++) {
    out.text(`k${i}`);
    out.op(OP.none);
  }
  out.op(OP.setItems);
  for (let i = 0; i < 100; i++) {
    out.hint(HINT.fields);
    out.raw([OP.list, OP.mark, OP.appends, OP.get, SLOT.free, OP.tuple1, OP.pop]);
  }
  out.op1(OP.appends, OP.stop);
  const dataset = { bytes: () => out.bytes.subarray(0, out.at) };
  const within = (nodes) => readCollection(dataset, { job: new Job({ limits: { nodes } }) });
  expect(within(10_000)[100].k99).toBe(null);
  expect(() => within(9999)).toThrow(/limits.nodes/);
});

test.each([
  ['nodes', 30_000, keyed(200, () => 1)],
  ['bytes', 3e6, { text: 'a'.repeat(20_000) }],
])('a long header counts against limits.%s for each value', async (limit, most, attrs) => {
  const loader = defineLoader({
    name: 'noted',
    test: (value) => value instanceof Point,
    create: ({ x }) => ({ data: x, attrs }),
    load: (dataset) => new Point(dataset.scalar()),
  });
  const value = many(300, (i) => new Point(i));
  const bytes = await pack(value, { loaders: [loader] });
  const within = (count) => load(bytes, { loaders: [loader], limits: { [limit]: count } });
  await expect(within(most)).rejects.toThrow(`limits.${limit}`);
  assertSame(await within(3 * most), value);
});

test('integers at the ends of each opcode are exact', () => {
  const ends = [7, 8, 15, 16, 31, 32, 53].flatMap((bits) => [
    2 ** bits - 1,
    2 ** bits,
    2 ** bits + 1,
  ]);
  return expectPacked(around([0, -0, ...ends, ...ends.map((end) => -end)]));
});

test('cycles lead through instances and added fields', async () => {
  const point = new Point(null);
  const row = Object.assign([1], { point });
  const list = around(row);
  point.x = { point, row, list };
  await expectPacked(list);
});

test.each([
  ['later', (list) => ({ list, best: list[7] })],
  ['earlier', (list) => ({ best: list[7], list })],
  ['in another packed list', (list) => ({ list, other: around(list[7].odd) })],
  ['in a part', (list) => ({ list, part: list[7].odd.x })],
])('an object that is also used %s leaves the rest packed', async (_, make) => {
  const list = around(new Point([1]));
  list[7].list = list;
  list[9].again = list[7].odd;
  await expectPacked(make(list));
});

test.each([
  ['Array', (items) => items],
  ['Set', (items) => new Set(items)],
  ['Map', (items) => new Map(items.entries())],
  ['object', (items) => Object.assign(Object.create(null), items)],
])('the members of a packed %s may lead to its parent', async (_, make) => {
  const parent = { name: 'parent' };
  parent.children = make(many(1000, (i) => ({ ...record(i), parent })));
  await expectPacked(parent);
});

test('a frozen list may share an object', () => {
  const list = Object.freeze(around(1));
  return expectPacked({ list, best: list[7] });
});

test.each([
  ['irregular records', record],
  ['like records', (id) => ({ id, loss: id / 3 })],
])('%s and their index are packed as one', async (_, make) => {
  const indexed = () => {
    const list = many(2500, make);
    return { list, byId: new Map(list.map((row) => [row.id, row])) };
  };
  await expectPacked(indexed());
  await expectPacked({ a: indexed(), b: indexed(), c: indexed() });
  const { list, byId } = indexed();
  await expectPacked({ list, indexes: { byId } });
});

test('members that lead to an unpacked parent do not each hold a copy of it', async () => {
  const parent = {};
  parent.children = Object.freeze(many(300, (i) => ({ ...record(i), parent })));
  const paths = [];
  const bytes = await pack(parent, { onWarning: ({ path }) => paths.push(path) });
  assertSame(await load(bytes), parent);
  expect(bytes.length).toBeLessThan(1.1 * (await dumps(parent)).length);
  expect(paths).toEqual(['children[0].parent.children']);
});

test('a Store loads a packed list that shares an object, after that is replaced', async () => {
  const list = around(1);
  const file = join(folder, 'shared.h5');
  await dump({ best: list[7], list }, file, { pack: true });
  const store = await open(file, { mode: 'a', fsync: false });
  await store.update('best', 0);
  expect(await store.get('list/7')).toEqual({ odd: 1 });
  await store.close();
});

test("a user's loader gets its values, with their paths, once each", async () => {
  const seen = [];
  const loader = defineLoader({
    name: 'day',
    test: (value) => value instanceof Date,
    create(date, { path }) {
      seen.push(path);
      return { data: date.getTime(), attrs: { unit: 'ms' }, extra: 3 };
    },
    load: (dataset, { path }) => [dataset.scalar(), dataset.attrs, path],
    restore: (value, extra) => value.push(extra),
    memoise: false,
  });
  const date = new Date(5);
  const options = { loaders: [loader] };
  const { list } = await load(await pack({ list: [...around(date), date] }, options), options);
  expect([list[7].odd, list[2500]]).toEqual([
    [5, { unit: 'ms' }, 'list[7].odd', 3],
    [5, { unit: 'ms' }, 'list[2500]', 3],
  ]);
  expect(seen).toEqual(['list[7].odd', 'list[2500]']);
});

test('an instance without a loader is recovered, packed again, and read by a later loader', async () => {
  const warnings = [];
  const onWarning = ({ code, path }) => warnings.push([code, path]);
  const value = around(new Point(1));
  const recovered = await load(await pack(value, { onWarning }), { onWarning });
  const again = await pack(recovered, { onWarning });
  expect(warnings).toEqual([
    ['UNREGISTERED_CLASS', '[7].odd'],
    ['RECOVERED', '[7].odd'],
  ]);
  assertSame(await load(again, { loaders }), value);
});

test('a cycle that a loader cannot finish is refused, in a dump and in a load', async () => {
  const point = new Point(null);
  point.x = [point];
  const late = [classLoader(Point, { name: 'Point', fromFields: ({ x }) => new Point(x) })];
  await expect(pack(around(point), { loaders: late, onWarning() {} })).rejects.toThrow(
    /contains itself/,
  );
  const bytes = await pack(around(point), { loaders });
  await expect(load(bytes, { loaders: late })).rejects.toThrow(/contains itself/);
});

test('what keeps a collection unpacked is named in one warning', async () => {
  const masked = new MaskedArray(new NDArray([1]), new NDArray([true], [1], { dtype: 'bool' }));
  const deep = many(200, () => 0).reduce((inner) => [inner], []);
  const nulls = many(300, () => null);
  for (const [value, path] of [
    [{ list: [...nulls, { masked }] }, 'list[300].masked'],
    [{ a: { b: { c: [...nulls, masked] } } }, 'a.b.c[300]'],
    [{ rows: many(300, (id) => ({ id, at: id === 5 ? masked : null })) }, 'rows[5].at'],
    [[...nulls, deep], '[300]'],
  ]) {
    const warnings = [];
    const bytes = await pack(value, { onWarning: ({ code, path }) => warnings.push([code, path]) });
    assertSame(await load(bytes), value);
    expect(warnings).toEqual([['LARGE', path]]);
  }
});

test('what cannot be saved is left out, or refused, as without packing', async () => {
  const f = () => 1;
  const odd = [
    { f, a: 1 },
    [f, new WeakMap(), 2],
    Object.assign(Array(90), { 5: Symbol() }),
    new Set([f, 3]),
    new Map([
      [f, 4],
      [5, f],
      [6, 7],
    ]),
    new Point(f),
    Object.assign(new Date(0), { f }),
  ];
  const value = { list: [...many(300, () => null), ...odd] };
  const resultOf = async (options, limits) => {
    const warnings = [];
    const onWarning = ({ message }) => warnings.push(message);
    const bytes = await dumps(value, { ...options, loaders, onWarning }).catch(
      (error) => error.message,
    );
    return [typeof bytes === 'string' ? bytes : await load(bytes, { loaders, limits }), warnings];
  };
  const skip = { skipUnsupported: true };
  assertSame(await resultOf({ ...skip, pack: true }, { nodes: 100 }), await resultOf(skip));
  expect(await resultOf({ pack: true })).toEqual(await resultOf({}));
});

test('a collection that is mostly large arrays keeps them as datasets', async () => {
  const value = many(300, (i) => (i % 2 ? null : new Float64Array(1000)));
  expect(child(await read(await pack(value)), 'data').links).toHaveLength(300);
});

test('the loader fails if it was not prepared', async () => {
  vi.resetModules();
  const fresh = await import('../../loaders/packed/collections.ts');
  expect(() => fresh.packedCollectionLoader.load({ node: { attrs: [] } })).toThrow(/prepared/);
});

test('the root stays a group, records stay columns, and a Store finds what is packed', async () => {
  const value = {
    gaps: PACKED.gaps,
    map: PACKED.map,
    runs: { a: { log: many(300, (i) => ({ i })) } },
  };
  const store = await open(await pack(value));
  expect(await store.info('gaps')).toEqual({ kind: 'list', type: 'Array', length: 600 });
  expect(await store.info('runs/a/log')).toMatchObject({ fields: ['i'] });
  expect([await store.get('gaps/3'), await store.get(['map', 1])]).toEqual([1, new Set([1, 'a'])]);
  expect((await store.slice('gaps', [[6, 8]])).toArray()).toEqual([2, null]);
  await store.close();
});

test('a changed or cut pickle fails only with our own errors', async () => {
  const value = Object.values(PACKED)
    .filter((each) => each.length < 1000)
    .flatMap((each) => each.slice(0, 30));
  const node = child(await read(await pack(value)), 'data');
  const bytes = new Uint8Array(node.data);
  const manager = new LoaderManager([], builtinLoaders, recoveryLoader);
  const readerOf = (tag, kind) => manager.readerOf(tag, kind);
  let refused = 0;
  for (let at = 0; at < bytes.length; at += 11) {
    const changed = bytes.with(at, (bytes[at] * 31 + at) % 256);
    for (const input of [changed, bytes.subarray(0, at)]) {
      try {
        readCollection({ bytes: () => input }, { job: new Job(), readerOf, warn() {} });
      } catch (error) {
        // The load walk reports what the loaders of RegExps and URLs throw.
        if (!/^Invalid (regular|flags|URL)/.test(error.message))
          expect(error.name, error.stack).toBe('HickleError');
        refused++;
      }
    }
  }
  expect(refused).toBeGreaterThan((1.3 * bytes.length) / 11);
});

test('a dump warns once where pack would save over 10 MB, unless pack is false', async () => {
  const list = () => many(53_000, () => null);
  const warningsOf = async (value, options) => {
    const warnings = [];
    await dumps(value, { ...options, onWarning: ({ code, path }) => warnings.push([code, path]) });
    return warnings;
  };
  expect(await warningsOf({ run: { log: list() } })).toEqual([['LARGE', 'run.log']]);
  expect(await warningsOf([/a/, ...list()])).toEqual([['LARGE', '']]);
  expect(await warningsOf(list(), { pack: false })).toEqual([]);
  expect(await warningsOf(many(5000, () => null))).toEqual([]);
});

test('a long list of small integers is packed, and slices as it does unpacked', async () => {
  const list = many(20_000, (i) => i % 100);
  const [packed, unpacked] = await Promise.all([pack({ list }), dumps({ list })]);
  expect(packed.length - EMPTY_FILE).toBeLessThan(2 * serialize(list).length);
  assertSame(await load(packed), { list });
  const slice = async (bytes) => (await open(bytes)).slice('list', [[98, 102]]);
  assertSame(await slice(packed), await slice(unpacked));
});

test('Dates in long lists keep their sharing, in any order', async () => {
  const rising = () => many(5000, (i) => new Date(1000 * i));
  const mixed = () => many(5000, (i) => (i % 9 ? new Date(i % 7 ? -(i % 50) : Number.NaN) : null));
  for (const make of [rising, mixed]) {
    const [twice, first, second, marked] = many(4, make);
    twice[4000] = twice[1];
    second[3] = first[2];
    marked[1].note = 'kept';
    const lone = make();
    for (const value of [
      [lone, make()],
      [twice],
      [first, second],
      [lone, lone[1]],
      [lone[1], lone],
      [marked],
    ]) {
      const bytes = await pack(value);
      assertSame(await load(bytes), value);
      expect(bytes.length).toBeLessThan(EMPTY_FILE + 2 * 5000 * 24);
    }
    const [[a, b], [c, d]] = [
      await load(await pack([first, second])),
      await load(await pack([twice, twice[5]])),
    ];
    expect([b[3] === a[2], c[4000] === c[1], c[5] === d]).toEqual([true, true, true]);
  }
});

test('a long column shares nothing with its own list after a load', async () => {
  const column = new NDArray(many(2 ** 16, (i) => new Date(i)));
  const loaded = await load(await pack({ column, list: column.data }));
  expect([loaded.column.size, loaded.column.get(7), loaded.list[7]]).toEqual([
    2 ** 16,
    new Date(7),
    new Date(7),
  ]);
  expect(loaded.column.data === loaded.list).toBe(false);
});
