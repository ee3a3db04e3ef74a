import { afterAll, describe, expect, test } from 'vitest';
import { timeScaleOf } from '../../loaders/conventions/netcdf/calendar.ts';
import { load, MaskedArray, NDArray, open } from '../../src/index.ts';
import { failure } from '../store/support.ts';
import { fixture } from '../support/tools.ts';
import { loadFixture, openFixture, utc } from './support.ts';

const { file, warnings } = await loadFixture('masks.nc');
const store = await open(fixture('conventions', 'masks.nc'), { onWarning: () => {} });
afterAll(() => store.close());

describe('missing and packed values', () => {
  // biome-ignore format: a table
  test.each([
    ['unwritten_f4', 'float32', [1, 2, 3, NaN]],
    ['unwritten_f8', 'float64', [1, 2, 3, NaN]],
    ['unwritten_i1', 'int8', [1, 2, 3, null]],
    ['unwritten_u1', 'uint8', [1, 2, 3, null]],
    ['unwritten_i4', 'int32', [1, 2, 3, null]],
    ['unwritten_u8', 'uint64', [1n, 2n, 3n, null]],
    ['whole', 'int32', [1, 2, 3, 4]],
    ['unfilled_bytes', 'uint8', [1, 2, 255, 4]],
    ['own_fill', 'float32', [1, -32767, NaN, 4]],
    ['two_missing', 'float64', [1, NaN, NaN, NaN]],
    ['ranged', 'float32', [NaN, 0, 10, NaN]],
    ['flags', 'int8', [0, 1, null, 1]],
    ['single', 'float32', [Math.fround(1.1), Math.fround(1.3), 1.5, NaN]],
    ['double', 'float64', [0, expect.closeTo(555.55, 6), 555.55 * 32766, expect.any(Number)]],
    ['wide', 'float64', [2 ** 23 + 0.5, 0, 0.5, 1]],
    ['unscaled', 'int16', [1, 2, 3, 4]],
    ['packed_range', 'float64', [NaN, 10, 60, NaN]],
    ['unpacked_range', 'float64', [0, 0.25, 0.5, 0.75]],
    ['float_range', 'float64', [0, 0.5, 1, NaN]],
    ['grades', 'string', ['a', '', 'b', '']],
    ['unsigned', 'uint16', [1, null, 65530, 65529]],
    ['bad_factor', 'float32', [1, 2, NaN, 4]],
    ['cloud', 'uint8', [0, 1, null, 1]],
    ['short', 'int16', [1, null, null]],
    ['short_cloud', 'uint8', [1, null, null]],
    ['latin', 'string', ['Ã©', 'é', 'abc', '']],
    ['cyrillic', 'string', ['да', 'нет', '', 'a']],
  ])('%s is %s, whole and in slices', async (name, dtype, items) => {
    expect([file[name].dtype, file[name].toArray()]).toEqual([dtype, items]);
    expect(file[name] instanceof MaskedArray).toBe(items.includes(null));
    expect((await store.info(name)).dtype).toBe(dtype);
    for (const [at, item] of items.entries()) {
      const part = await store.slice(name, [at]);
      expect([part.dtype, part.get()]).toEqual([dtype, item]);
    }
  });

  test('scalars, ragged rows and records', () => {
    expect(file.unwritten_scalar).toBeNull();
    expect(file.ragged.get(2).toArray()).toEqual([0, 0.5, 1]);
    expect(file.stations.get(1)).toEqual({ id: 2, name: 'Oslo' });
  });

  test('attributes are in the units of the values', async () => {
    const attrsOf = async (name) => {
      const { _ARRAY_DIMENSIONS, ...attrs } = await store.attrs(name);
      return attrs;
    };
    const range = new NDArray([10, 60]);
    expect(await attrsOf('packed_range')).toEqual({ valid_range: range, actual_range: range });
    expect(await attrsOf('downwards')).toEqual({
      valid_max: -0,
      actual_range: new NDArray([-4, 0]),
    });
    expect(await attrsOf('unpacked_range')).toEqual({ valid_range: new NDArray([0.25, 0.5]) });
    expect(await attrsOf('unsigned')).toEqual({
      valid_range: new NDArray(Uint16Array.of(0, 65530)),
    });
    expect(await attrsOf('bad_factor')).toEqual({ scale_factor: 'none' });
    expect([await attrsOf('latin'), await attrsOf('ragged')]).toEqual([{}, {}]);
  });

  test('an attribute that is not applied, or is in doubt, is named', () => {
    expect(warnings).toEqual([
      expect.stringMatching(/^unpacked_range: .*"valid_range"/),
      expect.stringMatching(/^float_range: .*packed integers/),
      expect.stringMatching(/^bad_factor: .*"scale_factor"/),
    ]);
  });

  test('a named type is not listed, but can be read', async () => {
    expect(file).not.toHaveProperty('cloud_t');
    const names = { clear: 0, stratus: 1, missing: 255 };
    expect([file.cloud.data.enum, (await store.get('cloud_t')).enum]).toEqual([names, names]);
  });
});

describe('a file without a mark on its root', () => {
  test('is decoded', async () => {
    const { file } = await loadFixture('old.nc');
    expect(Object.keys(file)).toEqual(['x', 'packed', 'unwritten', 'ends', 'level', 'inner']);
    expect(Object.keys(file.inner)).toEqual(['wind']);
    expect(file.level).toBe(3.5);
  });

  test.each([
    ['packed', [10.5, NaN, 11.5]],
    ['unwritten', [1, 2, NaN]],
    ['ends', [4, 5, 6]],
    ['inner/wind', [1, NaN]],
    ['level', 3.5],
  ])('gives %s to a first call', async (location, items) => {
    const value = await (await openFixture('old.nc')).get(location);
    expect(value.toArray?.() ?? value).toEqual(items);
  });

  test('gives its attributes and keys to a first call', async () => {
    expect(await (await openFixture('old.nc')).attrs()).toEqual({ revision: 3 });
    expect(await (await openFixture('old.nc')).keys('inner')).toEqual(['wind']);
    await expect((await openFixture('old.nc')).get('inner/y')).rejects.toMatchObject(
      failure('NOT_FOUND'),
    );
  });

  test('is recognised with thousands of members in its root', async () => {
    expect(await (await openFixture('wide.nc.gz')).get('level')).toBe(3.5);
    const store = await openFixture('wide.nc.gz');
    await store.attrs();
    const keys = await store.keys();
    expect([keys.length, keys.includes('ends')]).toEqual([2006, true]);
    expect(await store.keys('inner')).toEqual(['wind']);
  });

  test("stays netCDF where h5py has added NumPy's times", async () => {
    const made = utc('1970-01-01T00:01');
    const { file } = await loadFixture('tagged.nc');
    expect([file.packed.toArray(), file.packed.attrs.made]).toEqual([[10.5, NaN, 11.5], made]);
    expect(Object.keys(file.inner)).toEqual(['wind']);
    expect(file.when.toArray()).toEqual([new Date(0), made, null]);
    expect(file.when.attrs).toEqual({ _ARRAY_DIMENSIONS: ['x'] });
    const store = await openFixture('tagged.nc');
    expect(await store.attrs()).toEqual({ revision: 3, made });
    expect(await store.info('when')).toMatchObject({ dtype: 'object', dimensions: ['x'] });
  });
});

describe('decodeTimes', () => {
  test('is off by default, and must be a boolean', async () => {
    const { file, warnings } = await loadFixture('times.nc');
    expect([file.start, file.x.attrs.units, warnings]).toEqual([1.5, 'days since 2020-01-01', []]);
    await expect(
      load(fixture('conventions', 'times.nc'), { decodeTimes: 1 }),
    ).rejects.toMatchObject(failure('INVALID_ARGUMENT', 'decodeTimes'));
  });

  test.each([
    ['x', ['2020-01-01T00:00', '2020-01-01T08:00', '2021-01-01T00:00']],
    ['gaps', ['1970-01-01T00:00', null, null]],
    ['julian_start', ['1948-01-01T00:00', '1948-01-01T06:00', '1948-01-02T00:00']],
    ['proleptic', ['0001-01-01T00:00', '0001-01-02T00:00', '1970-01-01T00:00']],
    ['zoned', ['1992-10-08T21:15:42.5', '1992-10-08T21:16:42.5', '1992-10-08T21:17:42.5']],
    ['packed', ['2020-01-01T00:00', '2020-01-01T12:00', '2020-01-02T00:00']],
    ['finest', ['2020-09-13T12:26:40.123', '1970-01-01T00:00', '1969-12-31T23:59:59.999']],
    ['fine', ['2020-09-13T12:26:40.123', '1970-01-01T00:00', '1969-12-31T23:59:59.999']],
  ])('gives Dates for %s', async (name, texts) => {
    const store = await openFixture('times.nc', { decodeTimes: true });
    const dates = texts.map((text) => text && utc(text));
    expect((await store.get(name)).toArray()).toEqual(dates);
    expect((await store.slice(name, [[1, 3]])).toArray()).toEqual(dates.slice(1));
    expect((await store.info(name)).dtype).toBe('object');
  });

  test('covers scalars, bounds and ranges, and warns of what stays numbers', async () => {
    const { file, warnings } = await loadFixture('times.nc', { decodeTimes: true });
    expect([file.start, file.edges.get(2, 1)]).toEqual([
      utc('2020-01-02T12:00'),
      utc('2020-01-04T00:00'),
    ]);
    expect(Object.keys(file.x.attrs)).toEqual([
      'bounds',
      'actual_range',
      'axis',
      '_ARRAY_DIMENSIONS',
    ]);
    expect(file.x.attrs.actual_range.toArray()).toEqual([file.x.get(0), file.x.get(2)]);
    expect([file.model.get(1), file.monthly.get(1), file.elapsed.get(1)]).toEqual([30, 1, 1]);
    expect(file.model.attrs).toMatchObject({ calendar: '360_day', units: 'days since 2020-01-01' });
    expect(warnings).toEqual([
      expect.stringMatching(/^finest: .*whole milliseconds/),
      expect.stringMatching(/^model: .*"360_day"/),
      expect.stringMatching(/^monthly: .*"months"/),
    ]);
  });

  test.each([
    ['2000', '2000-01-01T00:00'],
    ['2000-1-2 3', '2000-01-02T03:00'],
    ['2000-01-02T03:04:05+0130', '2000-01-02T01:34:05'],
    ['2000-01-02 03:04:05 UTC', '2000-01-02T03:04:05'],
    ['2000-01-02 00:00:00 0:00', '2000-01-02T00:00'],
    ['2000-01-02 00:00:00 -6', '2000-01-02T06:00'],
    ['1582-10-04', '1582-10-14T00:00'],
    ['1582-10-15', '1582-10-15T00:00'],
    ['1500-02-29', '1500-03-10T00:00'],
  ])('reads the reference time %s', (text, expected) => {
    expect(timeScaleOf(`Hours since ${text}`)).toEqual({ unit: 3_600_000, epoch: +utc(expected) });
  });

  test.each(['1582-10-10', '0-1-1', '2001-02-29', '2000-13-01', '20000101', '2000-01-01 CET', ''])(
    'does not guess at the reference time "%s"',
    (text) => expect(timeScaleOf(`days since ${text}`)).toMatch('not understood'),
  );
});

test("an attribute named like another tool's mark is a user's", async () => {
  const { file, warnings } = await loadFixture('marks.nc.gz');
  expect([file.packed.toArray(), file.level, warnings]).toEqual([[10.5, NaN, 11.5], 3.5, []]);
  expect(file.packed.attrs).toMatchObject({ 'encoding-type': 'array' });
  const store = await openFixture('marks.nc.gz');
  expect(await store.attrs('plain')).toEqual({ 'encoding-type': 'delta' });
});
