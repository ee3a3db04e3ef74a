// Files that the real tools wrote. The right answers are those of the projects that publish them:
// foreverallama/matio, scverse/anndata and SciTools/iris-sample-data.
import { expect, test } from 'vitest';
import { load, Table } from '../../src/index.ts';
import { utc } from '../conventions/support.ts';
import { openForTest } from '../store/support.ts';
import { corpusFiles } from './files.ts';

/** The value, after checking that a Store gives each variable alike and that only `classes` warn. */
async function loadReal(name, classes = 0) {
  const [path] = corpusFiles(new RegExp(`${name}$`));
  const warnings = [];
  const file = await load(path, { onWarning: ({ message }) => warnings.push(message) });
  expect(warnings).toEqual(Array(classes).fill(expect.stringContaining('TestClasses.BasicClass')));
  const store = await openForTest(path);
  for (const [key, value] of Object.entries(file)) {
    expect(await store.get(key), key).toEqual(value);
    const length = value instanceof Table ? value.length : value.toArray && value.shape[0];
    if (!(length > 0)) continue;
    const rows = (array) => array.toRows?.() ?? array.toArray();
    expect(rows(await store.slice(key, [[-1, null]])), key).toEqual(rows(value).slice(-1));
  }
  return file;
}

const days = (...texts) => texts.map((text) => utc(`${text}T00:00`));

test('MATLAB strings', async () => {
  const file = await loadReal('test_string_v73.mat');
  expect([file.string_scalar, file.string_empty]).toEqual(['Hello', '']);
  expect(file.string_array.toArray()).toEqual([
    ['Apple', 'Banana', 'Cherry'],
    ['Date', 'Fig', 'Grapes'],
  ]);
});

test('MATLAB times', async () => {
  const file = await loadReal('test_time_v73.mat');
  expect([file.dt_basic, file.dt_tz]).toEqual([utc('2025-04-01T12:00'), utc('2025-04-01T16:00')]);
  expect(file.dt_array.toArray()[0]).toEqual(days('2025-04-01', '2025-04-03', '2025-04-05'));
  expect([file.dur_s, file.dur_hms, file.dur_array.get(1, 0)]).toEqual([5000, 3_723_000, 40_000]);
  expect(file.cdur_millis).toEqual({ months: 0, days: 1, milliseconds: 3_723_000 });
  expect([file.dt_empty.size, file.dur_empty.size, file.cdur_empty.size]).toEqual([0, 0, 0]);
});

test('MATLAB tables and categories', async () => {
  const file = await loadReal('test_tables_v73.mat', 1);
  expect(
    Object.keys(file).filter((key) => key.includes('table') !== file[key] instanceof Table),
  ).toEqual([]);
  expect(file.table_time.toRows()[1]).toEqual({ Time: days('2020-01-02')[0], Duration: 60_000 });
  expect(file.table_strings.columns.Var1.toArray()).toEqual(['apple', 'banana', 'cherry']);
  expect(file.table_row_names.index.toArray()).toEqual(['R1', 'R2', 'R3']);
  expect(file.table_multi_col_data.toRows()[2].multicoldata).toEqual([3, 6]);
  expect(file.table_with_attrs.attrs.VariableUnits.toArray()).toEqual(['', 'category']);
  expect(file.timetable_from_sample_rate.index.toArray()).toEqual([0, 0.1, 0.2]);
  expect(file.timetable_from_starttime_calendarDuration.index.toArray()).toEqual(
    days('2020-01-01', '2020-04-01', '2020-07-01'),
  );
  expect(file.cat_scalar.toArray()).toEqual([['red', 'green', 'blue', 'red']]);
  expect(file.cat_missing.toArray()).toEqual([['cat', null, 'dog', 'mouse']]);
});

test('MATLAB maps', async () => {
  const file = await loadReal('test_maps_v73.mat');
  expect(Object.fromEntries(file.map_char_keys)).toEqual({ a: 1, b: 2 });
  expect(Object.fromEntries(file.dict_string_keys)).toEqual({ x: 10, y: 20, z: 30 });
  expect([
    file.map_numeric_keys.get(2),
    file.dict_cell_keys.get(3),
    file.dict_cell_vals.get('name'),
  ]).toEqual(['b', 'three', 'Alice']);
  expect([file.map_empty, file.dict_empty]).toEqual([new Map(), new Map()]);
});

test('MATLAB enumerations', async () => {
  const file = await loadReal('test_enum_v73.mat', 1);
  expect(file.enum_array.toArray()[1]).toEqual(['enum2', 'enum4', 'enum6']);
  const { a, b, c } = file.enum_nested.fields;
  expect([file.enum_scalar, a, b.get(0, 0), c.InnerProp]).toEqual([
    'enum1',
    'enum1',
    'enum2',
    'enum3',
  ]);
});

test('anndata 0.5', async () => {
  const { obs, obsm } = await loadReal('anndata-0.5.h5ad');
  expect([obs.length, obs.columns.bulk_labels.get(0), obsm.X_umap.shape]).toEqual([
    700,
    'CD14+ Monocyte',
    [700, 2],
  ]);
});

test('netCDF from before 4.4.1', async () => {
  const { theta } = await loadReal('atlantic_profiles.nc');
  const present = theta.data.filter((value) => !Number.isNaN(value));
  expect(theta.size - present.length).toBe(33);
  expect(present.reduce((sum, value) => sum + value) / present.length).toBeCloseTo(286.33, 2);
});
