import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MaskedArray, NDArray, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { written, exported, imported } = workspace();
const read = (text, ending = '.jsonl') => imported(written(ending, text));
const textOf = async (value) => readFileSync((await exported(value, '.jsonl')).path, 'utf8');

const LINES = [
  '{"step":1,"2":1.0,"id":9007199254740993,"ok":true,"note":"é","more":{"b":[1.0],"1":2}}',
  '{"step":2,"2":2.0,"id":1,"ok":null,"note":null,"more":null}',
];

test.each([
  ['.jsonl', `${LINES.join('\n')}\n`],
  ['.NDJSON', `\ufeff${LINES.join('\r\n \r\n')}`],
  ['.jsonl', Buffer.from(LINES.join('\r'), 'utf16le')],
  ['.json', LINES.join('\n')],
  ['.log', LINES.join('\n')],
])('records in %s are a Table, which exports as the same lines', async (ending, text) => {
  const { value, warnings } = await read(text, ending);
  const expected = new Table({
    step: new NDArray(Int32Array.of(1, 2)),
    2: new NDArray([1, 2]),
    id: new NDArray([9007199254740993n, 1n]),
    ok: new MaskedArray([true, false], [0, 1]),
    note: new NDArray(['é', null]),
    more: new NDArray([{ b: [1], 1: 2 }, null]),
  });
  assertSame(value, expected);
  expect(warnings).toEqual([]);
  expect(await textOf(value)).toBe(`${LINES.join('\n')}\n`);
});

test('an absent key is missing, with a warning if null is there too', async () => {
  const { value, warnings } = await read('{"a":1}\n{"b":"x"}\n{"a":null}');
  expect(value.toRows()).toEqual([
    { a: 1, b: null },
    { a: null, b: 'x' },
    { a: null, b: null },
  ]);
  expect(placesOf(warnings)).toEqual(['INEXACT a']);
});

test('lines that are not all records are an Array', async () => {
  const text = '{"a":1}\n[2]\n3.0\n';
  const { value } = await read(text);
  expect(value).toEqual([{ a: 1 }, [2], 3]);
  expect(await textOf(value)).toBe(text);
});

test('arrays export by row', async () => {
  expect(await textOf(Int8Array.of(1, 2))).toBe('1\n2\n');
  expect(await textOf(new NDArray([1, 2], [2, 1]))).toBe('[1.0]\n[2.0]\n');
  const table = new Table({ v: new NDArray([1n, 2n], [1, 2]) }, { index: [new Date(0)] });
  expect(await textOf(table)).toBe('{"index":"1970-01-01T00:00:00.000Z","v":[1,2]}\n');
  expect(placesOf((await exported(table, '.jsonl')).warnings)).toEqual(['INEXACT [0].index']);
});

test('an error names its line, also where CRLF straddles two pieces', async () => {
  const text = `{"a":"${'x'.repeat(2 ** 16 - 9)}"}\r\n{"a":2}\r\n{"a":`;
  await expectFailure(read(text), 'DAMAGED', /line 3, column 6/);
});

test('indented JSON is read as such, whatever its ending', async () => {
  expect((await read('[\n  {"a": 1}\n]')).value).toEqual([{ a: 1 }]);
});
