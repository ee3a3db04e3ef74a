// The fixtures are from fixtures/exchange/make.mjs.
import { readFileSync } from 'node:fs';
import { dictionary, int8, tableFromArrays, tableToIPC, timestamp, utf8 } from '@uwdata/flechette';
import { parquetMetadata } from 'hyparquet';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { Complex, importValue, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { written, exported, again, imported } = workspace();
const bytesOf = (name) => readFileSync(fixture('exchange', name));
const objects = (...items) => new NDArray(items, undefined, { dtype: 'object' });

const TABLE = new Table({
  id: new NDArray(Int32Array.of(1, 2)),
  small: new MaskedArray(Uint8Array.of(255, 0), [0, 1]),
  big: new NDArray(BigUint64Array.of(2n ** 64n - 1n, 0n)),
  ratio: new NDArray(Float32Array.of(0.5, Number.NaN)),
  ok: new MaskedArray([true, false], [0, 1]),
  name: objects('Zoë', null),
  day: objects(new Date('2024-02-29'), null),
  seen: objects(new Date(-1), null),
  clock: objects('13:05:00', null),
  price: new NDArray(['12345678901234567890.12', '-0.05']),
  bytes: objects(Buffer.of(0, 255), null),
  vector: new NDArray(Float32Array.of(1, 2, 3, 4), [2, 2]),
  tags: objects(['a', null], []),
  place: objects({ x: 7, since: new Date('2020-01-02') }, null),
});

test.each([
  ...['snappy', 'gzip', 'brotli', 'lz4_raw'].map((codec) => `duckdb-${codec}.parquet`),
  ...['uncompressed', 'lz4', 'zstd'].map((codec) => `polars-${codec}.feather`),
  'polars.parquet',
  'polars.arrows',
])('%s', async (name) => {
  const { value, warnings } = await imported(written('', bytesOf(name)));
  assertSame(value, TABLE);
  expect(warnings).toEqual([]);
});

test('an export to Parquet keeps types, index and attrs', async () => {
  const levels = new Table({ id: new NDArray(['p', 'q']), b: new NDArray([1n, 2n]) });
  const labelled = [
    {},
    { index: levels.columns.b },
    { index: levels.columns.b, indexName: 'id' },
    { index: levels },
  ];
  for (const labels of labelled) {
    const table = new Table(TABLE.columns, { ...labels, attrs: { unit: 'm' } });
    const { path, warnings } = await exported(table, '.parquet');
    assertSame(await importValue(path), table);
    expect(warnings).toEqual([]);
  }
});

test('records and empty tables export too', async () => {
  const rows = [
    { a: 1, b: [0.5], c: 'x' },
    { a: 2 ** 40, b: [], c: null },
  ];
  expect((await again(rows, '.parquet')).toRows()).toEqual(rows);
  const empty = new Table({ a: new NDArray(new Int16Array(0)) });
  assertSame(await again(empty, '.parquet'), empty);
});

test('a column without one type is JSON text, with a warning', async () => {
  const { path, warnings } = await exported(
    { a: [1, 'x'], z: [new Complex(1, 2), null] },
    '.parquet',
  );
  expect((await importValue(path)).toRows()).toEqual([
    { a: '1', z: '{"re":1,"im":2}' },
    { a: '"x"', z: null },
  ]);
  expect(placesOf(warnings)).toEqual(['INEXACT a', 'INEXACT z', 'INEXACT [0].z']);
});

test('Feather keeps categories, their order and zones', async () => {
  const types = { size: dictionary(utf8(), int8(), true), at: timestamp(1, 'Asia/Tokyo') };
  const whole = tableFromArrays({ size: ['small', 'large'], at: [new Date(0), null] }, { types });
  const bytes = tableToIPC(whole, { format: 'file' });
  const { size, at } = (await importValue(written('', Buffer.from(bytes)))).columns;
  expect(size.attrs).toEqual({ categories: new NDArray(['small', 'large']), ordered: true });
  expect(at.attrs).toEqual({ tz: 'Asia/Tokyo' });
});

test('Parquet keeps pandas’ zones, and says what it loses of categories', async () => {
  const notes = {
    at: { timezone: 'Asia/Tokyo' },
    used: { num_categories: 1, ordered: false },
    unused: { num_categories: 2, ordered: false },
    ranked: { num_categories: 1, ordered: true },
  };
  const columns = Object.entries(notes).map(([name, metadata]) => ({
    name,
    field_name: name,
    numpy_type: '',
    metadata,
  }));
  const bytes = parquetWriteBuffer({
    columnData: columns.map(({ name }) => ({
      name,
      data: [name === 'at' ? new Date(0) : 'a', null],
    })),
    kvMetadata: [{ key: 'pandas', value: JSON.stringify({ index_columns: [], columns }) }],
  });
  const { value, warnings } = await imported(written('', Buffer.from(bytes)));
  expect(value.columns.at.attrs).toEqual({ tz: 'Asia/Tokyo' });
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/"unused".*unused categories/),
    expect.stringMatching(/"ranked".*order/),
  ]);
});

test('pandas’ range index, durations and nanoseconds', async () => {
  const pandas = {
    index_columns: [{ kind: 'range', name: null, start: 10, stop: 12, step: 2 }],
    columns: [{ name: 'wait', field_name: 'wait', numpy_type: 'timedelta64[ns]' }],
  };
  const logical_type = { type: 'TIMESTAMP', unit: 'NANOS', isAdjustedToUTC: false };
  const element = { type: 'INT64', repetition_type: 'REQUIRED' };
  const bytes = parquetWriteBuffer({
    columnData: [
      { name: 'wait', data: [1_500_000n] },
      { name: 'at', data: [-1n] },
    ],
    schema: [
      { name: 'root', num_children: 2 },
      { name: 'wait', ...element },
      { name: 'at', ...element, logical_type },
    ],
    kvMetadata: [{ key: 'pandas', value: JSON.stringify(pandas) }],
  });
  const { value, warnings } = await imported(written('.parquet', Buffer.from(bytes)));
  assertSame(
    value,
    new Table(
      { wait: new NDArray([1.5]), at: objects(new Date(-1)) },
      { index: new NDArray([10n]) },
    ),
  );
  expect(warnings.map(({ message }) => /duration|cut/.exec(message)?.[0])).toEqual([
    'duration',
    'cut',
  ]);
});

test.each(['polars.parquet', 'polars-lz4.feather'])('a cut %s', (name) =>
  expectFailure(importValue(written('', bytesOf(name).subarray(0, 3000))), 'TRUNCATED'),
);

test('a small file of many rows meets the limit', async () => {
  const { path } = await exported({ same: Array(20_000).fill('x') }, '.parquet');
  expect(readFileSync(path).length).toBeLessThan(1000);
  await expectFailure(importValue(path, { limits: { bytes: 10_000 } }), 'LIMIT_EXCEEDED');
});

describe('counts inside a Parquet page are not believed', () => {
  /** A file of one data page. `edit` gets the page's bytes, and the length of its levels. */
  function edited(column, edit) {
    const options = {
      columnData: [{ name: 'a', ...column }],
      codec: 'UNCOMPRESSED',
      statistics: false,
    };
    const bytes = Buffer.from(parquetWriteBuffer(options));
    const { data_page_offset: start } = parquetMetadata(new Uint8Array(bytes).buffer).row_groups[0]
      .columns[0].meta_data;
    const reader = { view: new DataView(bytes.buffer), offset: Number(start) };
    const header = deserializeTCompactProtocol(reader);
    edit(bytes.subarray(reader.offset), header.field_8.field_5);
    return written('', bytes);
  }
  const gaps = Array.from({ length: 200 }, (_, i) => (i % 2 ? null : `k${i % 3}`));
  const RUN = [0xfe, 0xff, 0xff, 0xff, 0x07, 1];
  const PACKED_RUN = [0xff, 0xff, 0xff, 0xff, 0x07];

  test.each([
    ['a run of levels', (page) => page.set(RUN)],
    ['a run of positions in the dictionary', (page, levels) => page.set(RUN, levels + 1)],
    ['a packed run without bits', (page, levels) => page.set([0, ...PACKED_RUN], levels)],
  ])('%s', (_, edit) =>
    expectFailure(
      importValue(edited({ data: gaps, type: 'STRING' }, edit)),
      'DAMAGED',
      /"a" has more or fewer values/,
    ),
  );

  test('prefixes that are repeated meet the limit', async () => {
    const data = Array.from({ length: 500 }, (_, i) => 'x'.repeat(2000) + i);
    const path = edited({ data, type: 'STRING', encoding: 'DELTA_BYTE_ARRAY' }, () => {});
    expect((await importValue(path)).columns.a.data).toEqual(data);
    await expectFailure(importValue(path, { limits: { bytes: 500_000 } }), 'LIMIT_EXCEEDED');
  });
});

test('a count in Arrow’s metadata is not believed', async () => {
  const bytes = bytesOf('polars.arrows');
  const fields = bytes.indexOf(Buffer.of(TABLE.columnNames.length, 0, 0, 0));
  bytes.writeUInt32LE(2 ** 30, fields);
  await expectFailure(importValue(written('', bytes)), 'DAMAGED', /claims more than/);
});

test('nor is the scale of a decimal', async () => {
  const bytes = bytesOf('polars.arrows');
  const precisionAndScale = bytes.indexOf(Buffer.of(30, 0, 0, 0, 2, 0, 0, 0));
  bytes.writeUInt32LE(2 ** 28, precisionAndScale + 4);
  await expectFailure(importValue(written('', bytes)), 'DAMAGED', /decimal claims/);
});

test('a Parquet column without a name', async () => {
  const bytes = Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'named', data: [1] }] }));
  // The name's first place is in the schema. Before its length stands the number of its field.
  bytes[bytes.indexOf('named') - 2] += 0xe0;
  await expectFailure(importValue(written('', bytes)), 'DAMAGED', /has no name/);
});
