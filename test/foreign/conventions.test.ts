import { describe, expect, test } from 'vitest';
import {
  Complex,
  load,
  MaskedArray,
  NDArray,
  RecoveredDataset,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { openForTest } from '../store/support.ts';
import { fixture } from '../support/tools.ts';
import { plainForm } from './plain-form.ts';

const loadFixture = (name, options = {}) =>
  load(fixture('foreign', name), { onWarning: () => {}, ...options });

describe.each(['matlab.mat', 'pandas.h5.gz', 'weather.nc', 'cells.h5ad'])('%s', (name) => {
  test('each part, read alone, is that of the whole', async () => {
    const store = await openForTest(fixture('foreign', name));
    const pending = [[[], await loadFixture(name)]];
    for (const [location, whole] of pending) {
      const where = location.join('/');
      expect(await store.get(location), where).toEqual(whole);
      const parts =
        whole instanceof Table
          ? whole.columnNames.map((key) => [key, whole.columns[key]])
          : whole.constructor === Object
            ? Object.entries(whole)
            : [];
      if (parts.length > 0)
        expect(await store.keys(location), where).toEqual(parts.map(([key]) => key));
      pending.push(...parts.map(([key, part]) => [[...location, key], part]));
      const array = whole instanceof SparseMatrix ? whole.toDense() : whole;
      if (!(array instanceof Table) && !array.shape) continue;
      const rows = (value) => plainForm(value.toRows?.() ?? value.toArray());
      expect(rows(await store.slice(location, [[null, 0, -1]])), where).toEqual(
        rows(array).slice(1).reverse(),
      );
      expect((await store.info(location)).shape, where).toEqual(
        array.shape ?? [array.length, parts.length],
      );
    }
    expect(pending.length).toBeGreaterThan(15);
  });
});

test('MATLAB', async () => {
  const warnings = [];
  const file = await loadFixture('matlab.mat', {
    onWarning: ({ message }) => warnings.push(message),
  });
  expect(file.matrix.toArray()).toEqual([
    [0, 1, 2],
    [3, 4, 5],
  ]);
  expect(file).toMatchObject({
    text: 'héllo ✓',
    astral: 'a😀',
    no_text: '',
    nothing: { shape: [0, 3] },
  });
  expect(file.lines.toArray()).toEqual(['abc', 'de ']);
  expect(file.flags.toArray()).toEqual([
    [true, false, true],
    [false, false, true],
  ]);
  expect(file.integer_waves.toArray()).toEqual([[new Complex(1, -2), new Complex(3, 4)]]);
  expect(file.grid.toArray()).toEqual([
    ['a', 'b', 'c'],
    ['d', 'e', 'f'],
  ]);
  expect(file.records.get(0, 1).name).toBe('two');
  expect(file.sparse.toDense().toArray()).toEqual([
    [0, 1.5, 0],
    [2, 0, 0],
    [0, 3, 0],
    [0, 0, 4],
  ]);
  expect(file.zeros).toMatchObject({ shape: [2, 3], data: { dtype: 'bool' } });
  expect(file.when).toBeInstanceOf(RecoveredDataset);
  expect(file.when.className).toBe('datetime');
  expect(warnings).toEqual([expect.stringContaining('"datetime"')]);
  expect(file).not.toHaveProperty('#refs#');
  const store = await openForTest(fixture('foreign', 'matlab.mat'));
  expect((await store.slice('cube', [1, [0, 3, 2], -1])).toArray()).toEqual([15, 23]);
  expect(await store.get('grid/1/0')).toBe('d');
});

test.each(['fixed/frame', 'table/frame', 'table/columns'])('pandas: %s', async (path) => {
  const table = await loadFixture('pandas.h5.gz', { path });
  expect(table.columnNames).toEqual([
    'z',
    'n',
    'name',
    '2024',
    'ok',
    'a b',
    'when',
    'zoned',
    'took',
  ]);
  expect([table.index.toArray(), table.indexName]).toEqual([['x', 'ÿ', 'z'], 'label']);
  expect(table.toRows()[1]).toEqual({
    z: Number.NaN,
    n: 2n ** 60n,
    name: 'héllo',
    2024: 5,
    ok: false,
    'a b': 8,
    when: null,
    zoned: new Date('2021-06-01T22:00Z'),
    took: 2000,
  });
  expect(table.columns.name.toArray()).toEqual(['a', 'héllo', null]);
});

test('netCDF', async () => {
  const store = await openForTest(fixture('foreign', 'weather.nc'));
  expect(await store.attrs()).toEqual({ title: 'weather', revision: 3 });
  expect(await store.attrs('temperature')).toEqual({
    units: 'K',
    _ARRAY_DIMENSIONS: ['time', 'lat'],
  });
  expect(await store.info('station/x')).toMatchObject({
    dimensions: ['x', 'lat'],
    convention: 'netCDF',
  });
  expect(await store.get('temperature/1/2')).toBeNaN();
  expect((await store.get('unsigned')).toArray()).toEqual([Number.NaN, 254, 5]);
  expect((await store.get('short')).toArray()).toEqual([1, 2, Number.NaN, Number.NaN]);
  expect((await store.get('codes')).toArray()).toEqual(['ab', 'cdef']);
  expect((await store.get('side')).toArray()).toEqual([1, 2, 3]);
  expect(await store.get('level')).toBe(3.5);
  expect(await store.keys()).not.toContain('chars');
});

test('AnnData', async () => {
  const { X, obs, layers, uns } = await loadFixture('cells.h5ad');
  expect([X.format, layers.by_gene.format]).toEqual(['csr', 'csc']);
  expect(X.toDense()).toEqual(layers.by_gene.toDense());
  expect(obs.columnNames).toEqual(['type', 'dose', 'reads', 'alive', '10', 'note']);
  expect(obs.columns.type.toArray()).toEqual(['t', 'b', null, 't']);
  expect(obs.columns.reads).toBeInstanceOf(MaskedArray);
  expect(obs.columns.reads.toArray()).toEqual([1, null, 3, 4]);
  expect(uns).toEqual({
    title: 'cells',
    options: { k: 15 },
    colours: new NDArray(['red', 'blue']),
  });
});

test('raw leaves each convention alone', async () => {
  const raw = (name) => loadFixture(name, { raw: true });
  expect((await raw('matlab.mat')).matrix).toMatchObject({
    shape: [3, 2],
    attrs: { MATLAB_class: 'double' },
  });
  expect((await raw('pandas.h5.gz')).fixed.frame).toHaveProperty('block0_values');
  expect((await raw('weather.nc')).temperature.get(1, 2)).toBe(-9999);
  expect(Object.keys((await raw('cells.h5ad')).X)).toEqual(['data', 'indices', 'indptr']);
});
