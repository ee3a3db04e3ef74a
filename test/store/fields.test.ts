import { describe, expect, test } from 'vitest';
import { dumps, HDF5Reference, NDArray, Table } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { costOf, counted, failure, openForTest, range, storeOf } from './support.ts';

const records = (rows, shape?) => new NDArray(rows, shape, { dtype: 'record' });

describe('a field of records', () => {
  const rows = range(600).map((i) => ({ id: i, t: i / 4, ok: i % 2 === 0, name: `é${i}` }));

  test.each([
    [{}, 'direct'],
    [{ chunks: [7, 8], compression: 'gzip' }, 'direct'],
    [{}, 'wasm'],
  ])('is a typed array, also in slices: %j, %s', async (options, engine) => {
    const flat = records(
      rows.map(({ name: _, ...row }) => row),
      [30, 20],
    );
    const store = await openForTest(
      await dumps({ flat, named: records(rows, [30, 20]) }, options),
      { engine },
    );
    const column = (name) =>
      new NDArray(
        rows.map((row) => row[name]),
        [30, 20],
      );
    for (const [key, name] of [
      ['flat', 't'],
      ['flat', 'ok'],
      ['named', 't'],
      ['named', 'name'],
    ]) {
      expect(await store.get([key, name])).toStrictEqual(column(name));
      for (const selection of [[[20, 2, -3], 5], [{ indices: [29, 0] }, [3, 9]], [[0, 0]]]) {
        expect(await store.slice([key, name], selection)).toStrictEqual(
          column(name).slice(selection),
        );
      }
    }
    expect(await store.get('flat/t/1/2')).toBe(5.5);
    expect(await store.info('flat/t')).toMatchObject({
      dtype: 'float64',
      shape: [30, 20],
      bytes: 4800,
    });
  });

  test('takes memory for that field alone', async () => {
    const wide = range(2000).map((i) =>
      Object.fromEntries(range(20).map((k) => [`c${k}`, i + 0.5])),
    );
    const store = await storeOf(records(wide));
    const limits = { bytes: 50_000 };
    expect((await store.get('c7', { limits })).get(-1)).toBe(1999.5);
    await expect(store.get('', { limits })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('is found in records that are stored one by one', async () => {
    const store = await storeOf(
      records([
        { a: 1, b: new Set() },
        { a: 2, b: null },
      ]),
    );
    expect(await store.get('a')).toStrictEqual(new NDArray([1, 2]));
  });

  test('that is missing is an error that names the others, and keys lists none', async () => {
    const store = await storeOf(records(rows));
    await expect(store.get('time')).rejects.toMatchObject(failure('NOT_FOUND', 'It has "id", "t"'));
    expect(await store.keys()).toEqual([]);
  });
});

describe('has', () => {
  test('follows every kind of location', async () => {
    const store = await storeOf({
      a: { none: undefined, 'x/y': 1 },
      list: [1, 'b'],
      m: NDArray.from([[1, 2]]),
      grid: new Map([[[1, 2], 0]]),
      table: new Table({ x: [1] }),
      events: records([{ t: 1 }]),
    });
    const there = [
      '',
      'a/none',
      ['a', 'x/y'],
      'list/1',
      'm/0/1',
      ['grid', [1, 2]],
      'table/x',
      'events/t',
    ];
    const missing = [
      'b',
      'b/c',
      'a/x/y',
      'a/none/x',
      'a/toString',
      'list/2',
      'm/1',
      'm/x',
      ['grid', [1]],
      'events/u',
    ];
    for (const location of there) expect(await store.has(location), String(location)).toBe(true);
    for (const location of missing) expect(await store.has(location), String(location)).toBe(false);
    await expect(store.has(5)).rejects.toMatchObject(failure('INVALID_ARGUMENT'));
  });

  test('is false for a link or reference that leads nowhere', async () => {
    const store = await openForTest(fixture('foreign', 'broken.h5'));
    expect(await store.keys()).toContain('dangling');
    expect(await store.has('dangling')).toBe(false);
    expect(await store.has(new HDF5Reference('/nowhere'))).toBe(false);
    expect(await store.has(new HDF5Reference('/'))).toBe(true);
  });

  test('reads neither array data nor the other keys', async () => {
    const value = Object.fromEntries(range(10_000).map((i) => [`key ${i}`, i]));
    const source = counted(await dumps({ ...value, big: new Float64Array(2 ** 18) }));
    const store = await openForTest(source);
    const cost = await costOf(source, async () => {
      expect([await store.has('big'), await store.has('key x')]).toEqual([true, false]);
    });
    expect(cost).toBeLessThan(source.size / 10);
  });
});
