// The classes that a bare pickle and a column of times tell, on their way into other formats.
import { readFileSync } from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { workspace } from './support.ts';

const { written, exported, imported } = workspace();
const linesOf = ({ warnings }) => warnings.map(({ message }) => message);

async function dumpWarnings(value) {
  const warnings = [];
  await dumps(value, { onWarning: (warning) => warnings.push(warning) });
  return linesOf({ warnings });
}

describe('a bare pickle', () => {
  const pickled = (opcodes) =>
    imported(written('.pkl', Buffer.from(`\x80\x04${opcodes}.`, 'latin1')));
  const inDict = (opcodes) => pickled(`}Va\n${opcodes}s`);
  const FROZEN = '(K\x01\x91';
  const datetime = (zone) =>
    `cdatetime\ndatetime\n(C\x0a\x07\xe8\x02\x1d\x0c\x00\x00\x00\x00\x00${zone}tR`;
  const hours = (count) =>
    `cdatetime\ntimezone\n(cdatetime\ntimedelta\n(I0\nI${3600 * count}\nI0\ntRtR`;

  test.each([
    ['frozenset', FROZEN],
    ['frozenset', 'c__builtin__\nfrozenset\n((K\x01ltR'],
    ['date', 'cdatetime\ndate\n(C\x04\x07\xe8\x02\x1dtR'],
    ['datetime without a zone', datetime('')],
    ['datetime in another zone than UTC', datetime(hours(1))],
    ['decimal.Decimal', 'cdecimal\nDecimal\n(V1.50\ntR'],
    ['collections.deque', 'ccollections\ndeque\n)R'],
  ])('an export and a dump warn of its %s', async (name, opcodes) => {
    const { value, warnings } = await inDict(opcodes);
    expect(warnings).toEqual([]);
    expect(linesOf(await exported(value, '.json'))).toContain(
      `a: JSON has no place for Python's ${name}.`,
    );
    expect(await dumpWarnings(value)).toEqual([`A dump does not keep Python's ${name}.`]);
  });

  test.each(['\x8f', datetime(hours(0))])('a usual class gives no warning: %#', async (opcodes) => {
    expect(await dumpWarnings((await inDict(opcodes)).value)).toEqual([]);
  });

  test('a frozenset goes into a richfile as one', async () => {
    const first = await exported((await inDict(FROZEN)).value, '.richfile');
    expect(first.warnings).toEqual([]);
    const { value } = await imported(first.path);
    expect(await dumpWarnings(value)).toEqual(["A dump does not keep Python's frozenset."]);
  });

  test.each([FROZEN, `}${FROZEN}K\x01s`, `\x8f(${FROZEN}\x90`])(
    'the import warns of a frozenset that no container can remember: %#',
    async (opcodes) => {
      expect(linesOf(await pickled(opcodes))).toEqual([
        expect.stringContaining("Python's frozenset will not be exported as one"),
      ]);
    },
  );

  test('a whole float stays a float', async () => {
    const { path } = await exported((await inDict('F1.0\n')).value, '.json');
    expect(readFileSync(path, 'utf8')).toMatch(/"a": ?1\.0/);
  });
});

describe.each(['polars.parquet', 'polars-lz4.feather'])('the times of %s', (name) => {
  const columns = async () => (await imported(fixture('exchange', name))).value.columns;
  const typesIn = (path) =>
    parquetMetadata(new Uint8Array(readFileSync(path)).buffer)
      .schema.slice(1)
      .map(({ logical_type }) => logical_type?.isAdjustedToUTC);

  test('timestamps without a zone go into Parquet as such, beside instants', async () => {
    const { seen } = await columns();
    const { path, warnings } = await exported({ seen, now: [new Date(0), null] }, '.parquet');
    expect(warnings).toEqual([]);
    expect(typesIn(path)).toEqual([false, true]);
    expect((await imported(path)).value.columns.seen.data).toEqual([new Date(-1), null]);
  });

  test.each(['.npz', '.richfile'])('those without a zone lose nothing in %s', async (ending) => {
    const { seen, day } = await columns();
    expect(linesOf(await exported({ seen, day }, ending))).toEqual([
      expect.stringMatching(/^day: .*Python's date\b/),
    ]);
  });

  test('what does not keep them warns', async () => {
    const { seen, day, place } = await columns();
    expect(linesOf(await exported({ seen }, '.csv'))).toEqual([
      "seen: A CSV file has no place for Python's datetime without a zone.",
    ]);
    expect(await dumpWarnings({ seen })).toEqual([
      "seen: A dump does not keep Python's datetime without a zone.",
    ]);
    for (const column of [day, place]) {
      expect(linesOf(await exported({ column }, '.parquet'))).toEqual([
        expect.stringMatching(/^column: A Parquet file has no place for Python's date/),
      ]);
    }
  });
});

test('text that is pickled for its lone surrogates is text in an export', async () => {
  const value = { '\ud800': ['\udc00', 'a'], text: '\ud800' };
  const { path, warnings } = await exported(await load(await dumps(value)), '/');
  expect(JSON.parse(readFileSync(`${path}/value.json`, 'utf8')).value).toEqual(value);
  expect(warnings).toEqual([]);
  expect((await imported(path)).value).toEqual(value);
});
