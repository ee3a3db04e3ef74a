import { serialize } from 'node:v8';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { COLUMNS } from '../../fixtures/format-2/columns.ts';
import { PACKED } from '../../fixtures/format-2/packed.ts';
import { readCollection } from '../../loaders/packed/read.ts';
import { Job } from '../../src/common/job.ts';
import { defineLoader, dumps, load, NDArray, open } from '../../src/index.ts';
import { read } from '../direct/support.ts';
import { child } from '../reliability/forged.ts';
import { assertSame } from '../support/same.ts';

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

test('what a pickle cannot hold keeps its collection unpacked, and exact', async () => {
  const shared = { id: 1 };
  const odd = [
    new NDArray([1]),
    Object.assign([1], { note: 1 }),
    Object.assign(new Date(0), { a: 1 }),
    /a/,
    shared,
  ];
  for (const item of odd) {
    const value = { list: [...many(300, () => null), item], shared };
    assertSame(await load(await pack(value)), value);
  }
  const loader = defineLoader({
    name: 'day',
    test: (value) => value instanceof Date,
    create: () => ({ data: 1 }),
    load: () => 'day',
  });
  const loaded = await load(
    await pack([null, ...many(300, () => new Date())], { loaders: [loader] }),
    { loaders: [loader] },
  );
  expect(loaded[1]).toBe('day');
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
  let refused = 0;
  for (let at = 0; at < bytes.length; at += 11) {
    const changed = bytes.with(at, (bytes[at] * 31 + at) % 256);
    for (const input of [changed, bytes.subarray(0, at)]) {
      try {
        readCollection(input, new Job());
      } catch (error) {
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
