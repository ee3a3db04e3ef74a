import { expect, test } from 'vitest';
import { parseMetadata } from '../../loaders/conventions/matlab/metadata.ts';
import { HickleError, NDArray, RecoveredGroup, Table } from '../../src/index.ts';
import { loadFixture, openFixture, utc } from './support.ts';

const APRIL = utc('2025-04-01T00:00');
const { file, warnings } = await loadFixture('objects.mat.gz');

test('strings', () => {
  expect([file.text, file.no_text, file.holder.inner.get(0, 0)]).toEqual(['héllo 😀', '', 'deep']);
  expect(file.texts).toEqual(new NDArray(['a', 'bb', 'ccc', 'd', '', 'f'], [2, 3]));
  expect(file.gaps.toArray()).toEqual([['a', null]]);
});

test('times and categories', () => {
  expect([file.when, file.fine, file.took]).toEqual([utc('2025-04-01T12:00'), APRIL, 5000]);
  expect([file.zoned.toArray(), file.zoned.attrs]).toEqual([
    [[APRIL, null]],
    { TimeZone: 'Europe/Paris' },
  ]);
  expect(file.quarters.get(0, 1)).toEqual({ months: 6, days: 0, milliseconds: 0 });
  expect(file.kinds.toArray()).toEqual([['high'], [null]]);
  expect(file.kinds.attrs).toEqual({ categories: new NDArray(['low', 'high']), ordered: true });
});

test('tables', () => {
  const { frame, one_row: oneRow, no_rows: noRows } = file;
  expect(frame).toBeInstanceOf(Table);
  expect(frame.columnNames).toEqual(['x', 'name', 'when', 'kind', 'pair', 'notes', 'inner.y']);
  expect(frame.toRows()[0]).toEqual({
    x: 1.5,
    name: 'a',
    when: APRIL,
    kind: 'high',
    pair: [1, 2],
    notes: 'one',
    'inner.y': 5,
  });
  expect([frame.index.toArray(), frame.indexName]).toEqual([['r1', 'r2'], 'Row']);
  expect(frame.attrs).toMatchObject({ Description: 'two rows', UserData: { by: 'me' } });
  expect(oneRow.toRows()).toEqual([{ name: 'a', when: APRIL, code: 'xyz' }]);
  expect([noRows.length, noRows.columnNames]).toEqual([0, []]);
});

test('timetables', () => {
  const { series, sampled, monthly } = file;
  expect([series.indexName, series.index.get(2)]).toEqual(['Time', utc('2025-04-06T00:00')]);
  expect(series.attrs.VariableUnits.toArray()).toEqual(['m']);
  expect(sampled.index.toArray()).toEqual([10, 10.25, 10.5]);
  // Midnight in Paris on the last day of each month; summer time starts on 30 March.
  expect(monthly.index.toArray()).toEqual(
    ['2025-01-30T23:00', '2025-02-27T23:00', '2025-03-30T22:00'].map(utc),
  );
});

test('maps', () => {
  expect([...file.counts]).toEqual([
    ['a', 1],
    ['b', 2],
  ]);
  expect([...file.anything]).toEqual([
    [1, 'one'],
    [2, new NDArray([1, 2], [1, 2])],
  ]);
  expect([...file.lookup]).toEqual([
    ['x', 10],
    ['y', 20],
  ]);
  expect(file.unset).toEqual(new Map());
});

test('enumerations', () => {
  expect([file.colour, file.probe.fields.colour]).toEqual(['blue', 'red']);
  expect(file.colours.toArray()).toEqual([
    ['red', 'blue'],
    ['blue', 'blue'],
  ]);
  const { className, members } = file.colours.attrs;
  expect([className, members.blue.code.get(0, 0)]).toEqual(['lab.Colour', 2]);
});

test('other objects have their stored, default and dynamic properties', () => {
  const { probe, probes, ring } = file;
  expect(probe).toBeInstanceOf(RecoveredGroup);
  expect([probe.className, probe.fields.gain.get(0, 0), probe.fields.extra.get(0, 0)]).toEqual([
    'lab.Probe',
    10,
    4,
  ]);
  expect(probes.get(0, 1).fields.gain.get(0, 0)).toBe(1);
  expect(ring.fields.next.fields.next).toBe(ring);
  expect(file.same_ring).toBe(ring);
});

test('numbers outside the subsystem stay numbers, even if they look like an object', () => {
  expect(file.numbers).toMatchObject({ dtype: 'uint32', shape: [6, 1] });
});

test('what has no exact value is named in a warning', () => {
  expect(file.leap.fields.tz).toBe('UTCLeapSeconds');
  expect(warnings).toEqual([
    expect.stringMatching(/^fine: .*whole milliseconds/),
    expect.stringMatching(/^leap: .*"datetime".*leap seconds/),
    expect.stringMatching(/^probe: .*"lab.Probe"/),
    expect.stringMatching(/^ring: .*"lab.Node"/),
  ]);
});

test('a Store reads each variable, and parts of them', async () => {
  const store = await openFixture('objects.mat.gz');
  for (const [name, value] of Object.entries(file))
    expect(await store.get(name), name).toEqual(value);
  expect((await store.slice('texts', [null, 2])).toArray()).toEqual(['ccc', 'f']);
  expect((await store.slice('frame', [[1, 2]])).toRows()).toEqual(file.frame.toRows().slice(1));
  expect((await store.slice('sampled', [[2, 3]])).index.toArray()).toEqual([10.5]);
  expect(await store.get('frame/name/1')).toBe('b');
  expect(await store.get('lookup/y')).toBe(20);
  expect(await store.get('ring/next/next/name')).toBe('first');
  expect(await store.attrs('took')).toEqual({ units: 'milliseconds', Format: 's' });
  expect(await store.info('text')).toMatchObject({ kind: 'scalar', type: 'string' });
  expect(await store.tree('ring')).toMatch('same as');
});

test('a changed list of objects is read or refused, and never crashes', async () => {
  const store = await openFixture('objects.mat.gz', { raw: true });
  const { data } = await store.get((await store.get('#subsystem#/MCOS')).get(0, 0));
  let refused = 0;
  for (let at = 0; at < data.length; at += 12) {
    try {
      const metadata = parseMetadata(data.with(at, 0xfe));
      for (let id = 1; id < 50; id++) metadata.className(metadata.object(id).classId);
    } catch (error) {
      expect(error).toBeInstanceOf(HickleError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(20);
});
