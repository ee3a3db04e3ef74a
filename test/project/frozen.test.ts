import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loaders, log, value } from '../../fixtures/format-1/value.ts';
import { COLUMNS } from '../../fixtures/format-2/columns.ts';
import { records } from '../../fixtures/format-2/dates.ts';
import { PACKED } from '../../fixtures/format-2/packed.ts';
import { formatVersionOf } from '../../src/core/format/version.ts';
import { dumps, load, open } from '../../src/index.ts';
import { read } from '../direct/support.ts';
import { ENGINES } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

describe.each(ENGINES)('format 1, read by %s', (engine) => {
  test.each(['direct.h5', 'wasm.h5'])('%s holds every type', async (name) => {
    const onWarning = ({ code }) => expect(code).toBe('RECOVERED');
    assertSame(await load(fixture('format-1', name), { engine, loaders, onWarning }), value);
  });

  test('log.h5 holds its commits, and takes more', async () => {
    const file = join(folder, `${engine}.h5`);
    copyFileSync(fixture('format-1', 'log.h5'), file);
    assertSame(await load(file, { engine }), log);
    const store = await open(file, { mode: 'a', engine });
    await store.extend('checked', 4);
    await store.set('more', 'text');
    await store.close();
    assertSame(await load(file), { ...log, checked: Float64Array.of(1, 2, 3, 4), more: 'text' });
  });
});

test.each(ENGINES)('format 2, read by %s: dates.h5 holds a log with Dates', async (engine) => {
  const { metrics, times } = await load(fixture('format-2', 'dates.h5'), { engine });
  expect([metrics.data, times.data]).toEqual([records, records.map(({ when }) => when)]);
});

test('only an entry with Dates in an array is marked as format 2', async () => {
  const file = join(folder, 'marked.h5');
  const store = await open(file, { mode: 'a', fsync: false });
  await store.extend('with', records);
  await store.extend('without', { step: 1, note: 'text' });
  await store.close();
  const root = await read(readFileSync(file));
  const versions = [root, ...root.links.map(({ node }) => node)].map(formatVersionOf);
  expect(versions).toEqual([1, 2, 1]);
});

test.each(ENGINES)('format 2, read by %s: packed.h5 holds packed collections', async (engine) => {
  assertSame(await load(fixture('format-2', 'packed.h5'), { engine }), PACKED);
});

test.each(ENGINES)('format 2, read by %s: columns.h5 holds packed columns', async (engine) => {
  assertSame(await load(fixture('format-2', 'columns.h5'), { engine }), COLUMNS);
});

test('only an entry with a general packed collection is marked as format 2', async () => {
  const records = Array.from({ length: 600 }, (_, id) => ({ id, name: `n${id}` }));
  const versionOf = async (value) =>
    formatVersionOf(await read(await dumps(value, { pack: true })));
  expect([await versionOf(records), await versionOf([...records, null])]).toEqual([1, 2]);
});
