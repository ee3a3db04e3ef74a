import { describe, expect, test } from 'vitest';
import { dumps, load, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { loadFixture, openFixture, utc } from './support.ts';

const listed = ({ attrs }) => ({ ...attrs, categories: attrs.categories.toArray() });

describe.each(['fixed', 'table'])('pandas, %s format', (form) => {
  test('a frame under the key of another is listed, read, and named by load', async () => {
    const store = await openFixture('frames.h5.gz');
    expect(await store.keys(`${form}_runs`)).toEqual(['a', 'first']);
    expect((await store.get(`${form}_runs/first`)).toRows()).toEqual([{ b: 2 }]);
    expect(await store.tree(`${form}_runs`)).toMatch('first  Table');
    const named = expect.stringMatching(new RegExp(`^${form}_runs: .*"first"`));
    expect((await loadFixture('frames.h5.gz')).warnings).toContainEqual(named);
  });

  test("a user's attributes are unpickled, whatever their names", async () => {
    const { file } = await loadFixture('frames.h5.gz', { path: `${form}_runs` });
    expect(file.attrs).toEqual({
      metadata: { unit: 'm' },
      gains: [1, 2],
      note: 'Done.',
      checked: true,
      my_variety: 'rose',
      ...(form === 'fixed' && { name: 'mine' }),
    });
  });

  test.each([
    ['latin-1', 'Ã©'],
    ['cp1252', '€é'],
    ['shift_jis', '日本'],
    ['utf-16-le', 'éa'],
  ])('text in %s', async (encoding, text) => {
    const { file } = await loadFixture('frames.h5.gz', { path: `${form}_${encoding}` });
    expect(file.index.toArray()).toEqual([text]);
    expect(file.toRows()).toEqual([{ [text]: form === 'table' ? text : 1 }]);
  });
});

async function frameIn(form, name) {
  const store = await openFixture('labels.h5.gz');
  return form === 'pickled' ? (await store.attrs()).pickled[name] : store.get([form, name]);
}

describe.each(['fixed', 'table', 'pickled'])('pandas labels, %s', (form) => {
  const frame = (name) => frameIn(form, name);

  test('times keep the name of their zone', async () => {
    const { columns, index } = await frame('zoned');
    expect([index, ...Object.values(columns)].map(({ attrs }) => attrs.tz)).toEqual([
      'Asia/Tokyo',
      'Europe/Paris',
      'UTC',
      'Europe/London',
      '-03:30',
      undefined,
    ]);
    expect(columns.offset.get(0)).toEqual(utc('2021-06-01T00:00'));
  });

  test('the labels of the columns keep their name', async () => {
    expect((await frame('zoned')).attrs).toEqual({ 'columns.name': 'zone' });
    expect((await frame('levels')).attrs).toEqual({ 'columns.name': ['top', ''] });
  });

  test('the labels of the columns keep their zone and frequency', async () => {
    // The table format stores the labels one by one, and so no frequency.
    const freq = form === 'table' ? undefined : 'D';
    expect((await frame('days')).attrs).toEqual({
      'columns.tz': 'Asia/Tokyo',
      'columns.freq': freq,
    });
  });

  test("the labels 1 and '1' keep their own columns", async () => {
    const alike = await frame('alike');
    expect([alike.toRows(), alike.attrs]).toEqual([[{ z: 0.5, 1: 1, 1.1: 2.5 }], {}]);
  });
});

describe.each(['table', 'pickled'])('what the fixed format cannot hold, %s', (form) => {
  test('a zone on one level of the column labels', async () => {
    const { attrs } = await frameIn(form, 'day_levels');
    expect(attrs).toEqual({ 'columns.tz': ['', 'Asia/Tokyo'] });
  });

  test('a categorical keeps its categories, order and zone', async () => {
    const { columns } = await frameIn(form, 'kinds');
    expect(listed(columns.size)).toEqual({
      categories: ['small', 'medium', 'large'],
      ordered: true,
    });
    expect(listed(columns.count.data)).toEqual({ categories: [7n, 5n] });
    const days = [utc('2021-06-01T00:00'), utc('2021-06-02T00:00')];
    expect(listed(columns.day)).toEqual({ categories: days, tz: 'Asia/Tokyo' });
  });
});

test('pandas: a zone and an order are in slices and in attrs', async () => {
  const store = await openFixture('labels.h5.gz');
  expect((await store.slice('table/zoned', [[1, 2]])).columns.named.attrs.tz).toBe('Europe/Paris');
  expect(await store.attrs('fixed/zoned/index')).toEqual({ tz: 'Asia/Tokyo', freq: 'D' });
  const attrs = await store.attrs('ranks/values');
  expect(listed({ attrs })).toEqual({ categories: ['a', 'b'], ordered: true });
});

test('pandas: categories of labels and of intervals, also after a dump', async () => {
  const { pickled } = await (await openFixture('labels.h5.gz')).attrs();
  const { spans, by_kind: byKind } = pickled;
  expect(listed(byKind.index)).toEqual({ categories: ['y', 'x'], ordered: true });
  expect(byKind.attrs['columns.categories'].toArray()).toEqual(['y', 'x']);
  expect(spans.columns.span.attrs).toEqual({ tz: 'Asia/Tokyo' });
  expect(listed(spans.columns.bin).categories).toEqual([
    { left: 0, right: 2, closed: 'right' },
    { left: 2, right: 4, closed: 'right' },
  ]);
  assertSame(await load(await dumps(pickled)), pickled);
});

test('pandas: what lies among the parts of a frame can be reached', async () => {
  const store = await openFixture('frames.h5.gz');
  expect((await store.attrs('table_runs/table')).source).toEqual({ id: 7 });
  expect(await store.keys('kinds')).toEqual(['kind', 'meta']);
  expect(await store.get('kinds/meta/mine')).toBeInstanceOf(Table);
});

test('pandas: bytes that Python escaped', async () => {
  const { file } = await loadFixture('frames.h5.gz', { path: 'escaped' });
  expect(file.toRows()).toEqual([{ a: 'é\udcff\udce2' }]);
});

test('pandas: a repeated column name is numbered, as in a pickled frame', async () => {
  const { file, warnings } = await loadFixture('frames.h5.gz', { path: 'twice' });
  expect([file.toRows(), warnings]).toEqual([
    [{ a: 1, 'a.1': 2 }],
    [expect.stringContaining('"a.1"')],
  ]);
});

test('PyTables: times, booleans, text and objects', async () => {
  const { file, warnings } = await loadFixture('pytables.h5.gz');
  expect(file.times.toArray()).toEqual([1178896298.5, -1.25, 0]);
  const [first, second] = file.events.data;
  expect(second).toMatchObject({ at: 1178896298.5, day: 8, ok: false });
  expect([first.ok, first.span.ends.toArray()]).toEqual([true, [2.25, 3.5]]);
  expect(file.ragged_times.get(1).toArray()).toEqual([2.25, 3]);
  expect(file.flags.toArray()).toEqual([true, false]);
  expect([file.bytes.toArray(), file.words.toArray()]).toEqual([
    ['ab', ''],
    ['é😀', ''],
  ]);
  expect(file.objects.toArray()).toEqual([{ a: 1 }, [null]]);
  expect([Object.keys(file).filter((key) => key.startsWith('_i_')), warnings]).toEqual([[], []]);
});

test('PyTables: attributes, slices and info', async () => {
  const store = await openFixture('pytables.h5.gz');
  expect(await store.attrs()).toMatchObject({
    TITLE: 'A title.',
    settings: { gain: 2, window: [1, 2] },
  });
  expect(await store.attrs('times')).toMatchObject({
    nothing: null,
    blank: '',
    sentence: 'It works.',
  });
  expect((await store.slice('times', [[1, 2]])).toArray()).toEqual([-1.25]);
  expect((await store.slice('events', [0])).get().at).toBe(1.5);
  expect(await store.info('times')).toMatchObject({ dtype: 'float64', convention: 'PyTables' });
});

test('AnnData: encodings nest', async () => {
  const { file, warnings } = await loadFixture('nested.h5ad');
  expect(file.obs.index.toArray()).toEqual(['p', 'q']);
  expect(file.obs.toRows()).toEqual([
    { kind: 'v', note: 'a', dose: 2 },
    { kind: 'u', note: null, dose: 1 },
  ]);
  expect([file.obs.columns.note.attrs, listed(file.obs.columns.dose)]).toEqual([
    { source: 'mine' },
    { categories: [1n, 2n], ordered: true },
  ]);
  expect(file.uns.deep.frame.toRows()).toEqual([{ dose: 2 }, { dose: 1 }]);
  expect(file.uns.deep.counts.toArray()).toEqual([1, null]);
  expect(warnings).toEqual([expect.stringMatching(/^obs: .*"unlisted"/)]);
});

test('AnnData before 0.7', async () => {
  const { file } = await loadFixture('old.h5ad');
  expect(file.obs.index.toArray()).toEqual(['c0', 'c1', 'c2']);
  expect(file.obs.toRows()).toEqual([
    { kind: 'b', batch: 'only', reads: 5 },
    { kind: 'a', batch: 'only', reads: 6 },
    { kind: null, batch: 'only', reads: 7 },
  ]);
  expect([file.var.indexName, file.var.toRows()]).toEqual(['gene', [{ kind: 9 }]]);
  expect(file.obsm.X_pca).toMatchObject({ dtype: 'float32', shape: [3, 2] });
  const store = await openFixture('old.h5ad');
  expect((await store.slice('obs', [[1, 2]])).toRows()).toEqual([file.obs.toRows()[1]]);
  expect((await store.slice('obsm/X_pca', [[1, 3], 1])).toArray()).toEqual([3, 5]);
});

test('bfloat16 is numbers only where it is marked', async () => {
  const { file } = await loadFixture('numpy-types.h5');
  expect([file.weights.dtype, [...file.weights.data], file.bias]).toEqual([
    'float32',
    [1.5, -2, Infinity, 2 ** 100],
    1.5,
  ]);
  expect(file.unmarked.get(0)).toBeInstanceOf(Uint8Array);
  const store = await openFixture('numpy-types.h5');
  expect((await store.slice('weights', [0])).toArray()).toEqual([1.5, -2]);
});

test("NumPy's times inside records and attributes", async () => {
  const store = await openFixture('numpy-types.h5');
  const log = await store.get('log');
  expect(log.get(0)).toMatchObject({
    at: utc('1970-01-01T00:01'),
    inner: { took: 7_200_000 },
    n: 7,
  });
  expect(log.get(0).ends.toArray()).toEqual([new Date(0), null]);
  expect(log.attrs.every.toArray()).toEqual([3_600_000, 7_200_000]);
  expect([await store.get('start'), await store.attrs()]).toEqual([
    utc('1970-01-02T00:00'),
    { made: new Date(1000) },
  ]);
  expect(await store.info('start')).toMatchObject({ kind: 'scalar', type: 'Date' });
});
