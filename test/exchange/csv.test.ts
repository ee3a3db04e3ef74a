import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Complex, dumps, importValue, load, MaskedArray, NDArray, Table } from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { written, exported, again, imported } = workspace();

async function read(content, options = {}, ending = '.csv') {
  const { value, warnings } = await imported(written(ending, content), options);
  return { table: value, messages: warnings.map(({ message }) => message) };
}

/** The dtype and values of a column, with another beside it so that commas need quotes. */
async function column(cells, options = {}) {
  const { table, messages } = await read(
    `x,id\n${cells.map((cell) => `"${cell}",1`).join('\n')}`,
    options,
  );
  return [table.columns.x.dtype, table.toRows().map(({ x }) => x), ...messages];
}

describe('one table, however it was saved', () => {
  const rows = [
    ['id', 'name', 'price', 'count', 'day'],
    ['007', 'Zoë €', '1.5', '1200', '2024-02-13'],
    ['012', 'a "b", c;\nd', '2300.25', '', '2024-03-01'],
  ];
  const quoted = (cell) => (/[",;\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const save = (delimiter = ',', end = '\n', change = (cell) => cell) =>
    rows.map((row) => row.map(change).map(quoted).join(delimiter) + end).join('');
  const plain = save();
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const german = (cell) => cell.replace('2300', '2·300').replace('.', ',').replace('·', '.');
  const expected = new Table({
    id: new NDArray(['007', '012']),
    name: new NDArray(['Zoë €', 'a "b", c;\nd']),
    price: new NDArray([1.5, 2300.25]),
    count: new MaskedArray(Int32Array.of(1200, 0), [0, 1]),
    day: new NDArray([new Date('2024-02-13'), new Date('2024-03-01')]),
  });

  test.each(
    [
      ['plain', plain],
      ['a byte-order mark', `\ufeff${plain}`],
      ['UTF-16 with tabs', utf16(`\ufeff${save('\t', '\r\n')}`)],
      ['UTF-16BE without a mark', utf16(plain).swap16()],
      ['Windows-1252', Buffer.from(plain.replace('€', '\x80'), 'latin1'), /Windows-1252.*encoding/],
      ['CR', save(',', '\r')],
      ['mixed line ends', plain.replace('\n', '\r\n').trimEnd()],
      ['semicolons', save(';')],
      ['bars', save('|')],
      ['spaces around the delimiter', save(' , ')],
      ['a decimal comma', save(';', '\n', german)],
      ['a decimal comma in quotes', save(',', '\n', german)],
      ['commas between thousands', plain.replace('2300.25', '"2,300.25"')],
      ['empty rows', `\n${save(',', '\n\n  \n,,,,\n')}`],
      ['a delimiter at each end', save(';', ';\n')],
      ['Excel’s sep line', `sep=;\n${save(';')}`],
      ['a title', `Prices, spring\n\n${plain}`, /line 3.*"Prices spring".*headerLine/],
      ['a title in a spreadsheet', `Prices;;;;\n;;;;\n${save(';')}`, /"Prices"/],
      ['notes above', `By,Ann\nOn,2024-01-01\n${plain}`, /"By Ann"/],
      ['comments', `# a, b, c, d, e\n# f\n${plain}`, /"# a b c d e"/],
      ['NumPy’s header', `# ${plain}`],
    ].map(([name, content, warning]) => [name, content, warning]),
  )('%s', async (name, content, warning) => {
    const { table, messages } = await read(content);
    assertSame(table, expected);
    expect(messages, name).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test.each(['.CSV', '.tsv', '.txt', ''])('the ending %j', async (ending) => {
    assertSame((await read(plain, {}, ending)).table, expected);
  });

  test('rows and letters that straddle the pieces of a long file', async () => {
    const { table } = await read(`n,text\r\n${'1,"é\r\n世"\r\n'.repeat(20_000)}2.5,x`);
    expect([table.length, table.columns.n.dtype]).toEqual([20_001, 'float64']);
    expect(new Set(table.columns.text.data)).toEqual(new Set(['é\r\n世', 'x']));
  });
});

describe('files without commas', () => {
  test.each([
    ['x y\n1.5 2\n-3 nan\n'],
    ['   x     y\n 1.5     2  \n  -3   nan\n'],
    ['# x y\n1.5e+00 2\n-3.0e+00 nan\n'],
  ])('numbers between spaces: %j', async (text) => {
    const { table, messages } = await read(text);
    expect(table.toRows()).toEqual([
      { x: 1.5, y: 2 },
      { x: -3, y: null },
    ]);
    expect(messages).toEqual([expect.stringMatching(/split at spaces.*delimiter/)]);
  });

  test.each(['full name\nAnn Lee\n', 'phone\n555 1234\n', 'net sum\n1 234\n2 500\n'])(
    'one column with spaces: %j',
    async (text) => {
      expect((await read(text)).table.columnNames).toEqual([text.split('\n')[0]]);
    },
  );

  test.each(['"Hi" he said', '"Hi'])('a TSV file without quoting: %s', async (title) => {
    const { table, messages } = await read(`title\tn\n${title}\t1\nb\t2\n`, {}, '.tsv');
    expect(table.toRows()).toEqual([
      { title, n: 1 },
      { title: 'b', n: 2 },
    ]);
    expect(messages).toEqual([expect.stringMatching(/quotes.*kept as text/)]);
  });
});

test('a year of two digits needs the option dateOrder', async () => {
  const cells = ['13/2/24', '01.02.69 10:30'];
  expect(await column(cells)).toEqual([
    'string',
    cells,
    expect.stringMatching(/^x: .*century.*dateOrder/),
  ]);
  const dates = ['2024-02-13', '1969-02-01T10:30Z'].map((text) => new Date(text));
  expect(await column(cells, { dateOrder: 'dmy' })).toEqual(['object', dates]);
  expect(await column(['1.2.10'], { dateOrder: 'dmy' })).toEqual(['string', ['1.2.10']]);
});

describe('the type of a column', () => {
  const day = (text) => new Date(text);
  const warning = (pattern) => expect.stringMatching(pattern);

  test.each([
    [['1', '-2', '+3'], 'int32', [1, -2, 3]],
    [['1', 'N/A', '-', '#DIV/0!', 'nan'], 'int32', [1, null, null, null, null]],
    [['-1', '9007199254740993'], 'int64', [-1, 9007199254740993n]],
    [['18446744073709551615'], 'uint64', [2n ** 64n - 1n]],
    [['-1', '18446744073709551615'], 'object', [-1, 2n ** 64n - 1n]],
    [['0.5', '9007199254740993'], 'object', [0.5, 9007199254740993n]],
    [['1.0', '-0', '1e3', '-inf', 'NULL'], 'float64', [1, -0, 1000, -1 / 0, Number.NaN]],
    [['1.000000000000000056e-01'], 'float64', [0.1]],
    [['1,234', '1,234,567'], 'int32', [1234, 1234567]],
    [['1,234', '0,5', '1\u00a0000,5'], 'float64', [1.234, 0.5, 1000.5]],
    [['TRUE', 'false', ''], 'bool', [true, false, null]],
    [['007', '12', '13'], 'string', ['007', '12', '13']],
    [['+4915112345678'], 'string', ['+4915112345678']],
    [['Na', '-', 'none'], 'string', ['Na', '-', 'none']],
    [['2024/1/2', 'Jan 2, 2024', '2 January 2024'], 'object', Array(3).fill(day('2024-01-02'))],
    [['Mayor 2, 2024'], 'string', ['Mayor 2, 2024']],
    [['2023-02-29'], 'string', ['2023-02-29']],
    [
      ['0099-01-02', '2024-01-02 03:04', '2024-01-02T03:04:05.5-01:30'],
      'object',
      ['0099-01-02', '2024-01-02T03:04Z', '2024-01-02T04:34:05.500Z'].map(day),
    ],
    [['01/02/2024', '13.02.2024'], 'object', ['2024-02-01', '2024-02-13'].map(day)],
    [['1/31/2024 12:30 AM', '2 Feb 2024'], 'object', ['2024-01-31T00:30Z', '2024-02-02'].map(day)],
  ])('%j', async (cells, dtype, values) => expect(await column(cells)).toEqual([dtype, values]));

  test.each([
    ['01/02/2024', /^x: .*"01\/02\/2024".*dateOrder/, { dateOrder: 'mdy' }, day('2024-01-02')],
    ['1,234', /^x: .*"1,234".*decimal/, { decimal: ',' }, 1.234],
    ['1,234', /decimal/, { decimal: '.' }, 1234],
    ['123 456', /decimal/, { decimal: ',' }, 123456],
  ])('%s stays text until an option decides', async (cell, message, options, value) => {
    expect(await column([cell])).toEqual(['string', [cell], warning(message)]);
    expect((await column([cell], options)).slice(1)).toEqual([[value]]);
  });

  test('other columns can show that a comma is the decimal mark, but not that it groups', async () => {
    expect((await read('a;b\n1,234;0,5')).table.toRows()).toEqual([{ a: 1.234, b: 0.5 }]);
    expect((await read('a;b\n1.234;0,5')).table.toRows()).toEqual([{ a: '1.234', b: 0.5 }]);
    expect((await read('a;b\n1,234;0.5')).table.toRows()).toEqual([{ a: '1,234', b: 0.5 }]);
    expect((await read('a;b\n1.234;1')).messages).toEqual([warning(/^a: .*decimal/)]);
  });

  test.each([
    [['1', '2', 'about 3'], /line 4 has "about 3".*missing/],
    [['DE', 'NA'], /"NA" was taken for a missing value/],
    [['0.10000000000000000001'], /rounded to 0.1.*textColumns/],
    [['1e999'], /rounded to Infinity/],
    [['2024-01-02T03:04:05.000001'], /milliseconds/],
  ])('%j gives a warning', async (cells, message) => {
    expect((await column(cells)).slice(2)).toEqual([warning(message)]);
  });

  test('missing and textColumns', async () => {
    expect(await column(['NA', '?'], { missing: ['?'] })).toEqual(['object', ['NA', null]]);
    expect(await column(['1', '-999'], { missing: ['-999'] })).toEqual(['int32', [1, null]]);
    expect(await column(['1', 'NA'], { textColumns: ['x'] })).toEqual(['string', ['1', 'NA']]);
    await expectFailure(column(['1'], { textColumns: ['y'] }), 'INVALID_ARGUMENT', /"y"/);
  });
});

describe('the shape of a table', () => {
  test.each(
    [
      ['x\n1,5\n2,5', {}, [{ x: 1.5 }, { x: 2.5 }]],
      ['x\nDoe, J\nRoe\n""', {}, [{ x: 'Doe, J' }, { x: 'Roe' }, { x: null }]],
      [',a\n0,x', {}, [{ '': 0, a: 'x' }]],
      ['a,b\nr1,1,2', {}, [{ '': 'r1', a: 1, b: 2 }]],
      ['a,b\n5" disk,1', {}, [{ a: '5" disk', b: 1 }]],
      ['a\tb\tc\n\t\t1', {}, [{ a: Number.NaN, b: Number.NaN, c: 1 }]],
      ['a,b', {}, []],
      ['x\nDoe, J\nRoe, K', { format: 'tsv' }, [{ x: 'Doe, J' }, { x: 'Roe, K' }]],
      ['By,Ann\nOn,2024-01-01\n\na,b\n1,2', {}, [{ a: 1, b: 2 }], /above line 4/],
      [
        '1,2\n3,4',
        {},
        [
          { 0: 1, 1: 2 },
          { 0: 3, 1: 4 },
        ],
        /only values.*headerLine/,
      ],
      ['1,2\n3,4', { headerLine: 1 }, [{ 1: 3, 2: 4 }]],
      ['a,b', { headerLine: 0 }, [{ 0: 'a', 1: 'b' }]],
      ['a,b\nc d\n1 2', { headerLine: 2, delimiter: ' ' }, [{ c: 1, d: 2 }]],
      ['a,a\n1,2', {}, [{ a: 1, 'a.1': 2 }], /second column "a"/],
      [
        'a,b\n1,2\n3',
        {},
        [
          { a: 1, b: 2 },
          { a: 3, b: null },
        ],
        /1 cell in line 3/,
      ],
      [
        'a,b\nx,2\nTotal,2',
        {},
        [
          { a: 'x', b: 2 },
          { a: 'Total', b: 2 },
        ],
        /totals/,
      ],
      ['', {}, [], /empty/],
      [Buffer.of(0x61, 0x0a, 0xc4, 0xe0), { encoding: 'windows-1251' }, [{ a: 'Да' }]],
    ].map(([text, options, rows, warning]) => [text, options, rows, warning]),
  )('%j', async (text, options, rows, warning) => {
    const { table, messages } = await read(text, options);
    expect(table.toRows()).toEqual(rows);
    expect(messages).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test.each([
    ['a,b\n1,2\n1,2\n3,4,5', /3 cells in line 4/],
    ['a,b\n1,2\n3,"4\n5,6', /quote after line 2/],
    [Buffer.concat([Buffer.from('a\néé\n'), Buffer.of(0xe9)]), /UTF-8 at line 3/],
  ])('%j is refused', (text, message) => expectFailure(read(text), 'DAMAGED', message));

  test('a wide header over short rows meets the limit before its columns exist', async () => {
    const text = `${Array.from({ length: 1000 }, (_, i) => `c${i}`)}\n${'1,2\n'.repeat(1000)}`;
    const options = { limits: { bytes: 1e6 }, headerLine: 1, onWarning() {} };
    await expectFailure(importValue(written('.csv', text), options), 'LIMIT_EXCEEDED');
  });
});

describe('exporting', () => {
  const lines = async (value) => {
    const { path, warnings } = await exported(value, '.csv');
    return [readFileSync(path, 'utf8').split('\r\n').slice(0, -1), placesOf(warnings)];
  };

  test.each([
    [Int8Array.of(-1, 2), ['-1', '2']],
    [new NDArray([1n, 2n ** 62n], [1, 2]), ['1,4611686018427387904']],
    [
      [
        [1, 'a"b'],
        [null, 'c,\nd'],
      ],
      ['1,"a""b"', ',"c,\nd"'],
    ],
    [
      [{ a: 1 }, { b: true, constructor: '' }],
      ['a,b,constructor', '1,,', ',true,""'],
    ],
    [new MaskedArray([1, 2], [1, 0]), ['""', '2']],
    [
      new Table({ z: [new Complex(-1, 2)] }, { index: [new Date(0)], indexName: 't' }),
      ['t,z', '1970-01-01T00:00:00.000Z,(-1+2j)'],
    ],
    [{ x: [1], y: ['-2.5'] }, ['x,y', '1,-2.5']],
  ])('%o', async (value, expected) => expect(await lines(value)).toEqual([expected, []]));

  test('formulas stay text', async () => {
    const cells = ['=1+1', '+1', '-1+1', '@a', '\t=1', ' =1', '\uff1d1', 'a;=1', -1];
    expect(await lines({ '=A1': cells })).toEqual([
      ["'=A1", "'=1+1", "'+1", "'-1+1", "'@a", `"'\t'=1"`, "' =1", "'\uff1d1", `"a;'=1"`, '-1'],
      ['INEXACT ["=A1"]'],
    ]);
  });

  test.each([
    [7],
    [new NDArray([1], [1, 1, 1])],
    [[[1], [1, 2]]],
    [[{ a: {} }]],
    [{ a: [1], b: [] }],
  ])('%o is refused', (value) => expectFailure(exported(value, '.csv'), 'UNSUPPORTED_VALUE'));

  test('no reader finds a formula, wherever it splits', async () => {
    const part = fc.constantFrom(...';,\t\r\n" =+-@a1');
    const notes = fc.sample(fc.string({ unit: part, maxLength: 6 }), { seed: 3, numRuns: 400 });
    for (const [ending, others] of [
      ['.csv', ';\t'],
      ['.tsv', ';,'],
    ]) {
      const { path } = await exported({ id: notes.map(() => 1), notes }, ending);
      const pieces = readFileSync(path, 'utf8').split(new RegExp(`[${others}\r\n]`));
      expect(pieces.filter((piece) => /^["\s]*[=+@-]/.test(piece))).toEqual([]);
    }
    expect((await lines([[-1, '5+A1']]))[0]).toEqual(['-1,"5+A1"']);
  });

  test('float32 has its shortest digits, and a Table’s floats their point', async () => {
    const x = Float32Array.of(0.1, 16777216, 1e-45, 3.4028235e38);
    expect((await lines(x))[0]).toEqual(['0.1', '16777216', '1e-45', '3.4028235e+38']);
    const z = new NDArray([new Complex(0.1, -0.2)], [1], { dtype: 'complex64' });
    const table = new Table({ x: Float32Array.of(0.1), y: Float64Array.of(2), z });
    expect((await lines(table))[0]).toEqual(['x,y,z', '0.1,2.0,(0.1-0.2j)']);
    const records = await load(await dumps(await again(table, '.npy')));
    expect((await lines(records))[0][1]).toBe('0.1,2,(0.1-0.2j)');
  });

  test('nested records and lists become columns', async () => {
    const rows = [
      { id: 1, at: { x: 1, size: [2, 3] } },
      { id: 2, at: null },
    ];
    expect(await lines(rows)).toEqual([
      ['id,at.x,at.size.0,at.size.1', '1,1,2,3', '2,,,'],
      ['INEXACT at'],
    ]);
    const wide = new Table({ v: new NDArray([1, 2, 3, 4], [1, 2, 2], { dtype: 'int8' }) });
    expect((await lines(wide))[0]).toEqual(['v.0.0,v.0.1,v.1.0,v.1.1', '1,2,3,4']);
    const loop = {};
    loop.self = loop;
    await expectFailure(exported([loop], '.csv'), 'LIMIT_EXCEEDED');
  });

  test.each(['.csv', '.tsv', '.csv.gz'])(
    'an import and an export to %s keep the Table',
    async (ending) => {
      const text =
        'b,2024,f,when,note,z\n1,9007199254740993,1.0,2024-02-29," a, ""b""\r\n",(1+2j)\nNA,,,,,\n';
      const { table } = await read(text);
      expect(table.length).toBe(2);
      const back = await again(table, ending);
      assertSame(back, table);
      expect(back.columnNames).toEqual(['b', '2024', 'f', 'when', 'note', 'z']);
    },
  );
});

describe('what only looks like values', () => {
  const beside = async (cells, options) => {
    const text = `x;price\n${cells.map((cell) => `${cell};0,5\n`).join('')}`;
    const { value, warnings } = await imported(written('.csv', text), options);
    return [value.toRows().map(({ x }) => x), ...warnings.map(({ message }) => message)];
  };

  test('IP addresses beside decimal commas', async () => {
    const cells = ['192.168.100.200', '10.100.200.255'];
    expect(await beside(cells)).toEqual([
      cells,
      expect.stringMatching(/^x: .*IP address.*decimal/),
    ]);
    expect(await beside([...cells, '10.0.0.1'])).toEqual([[...cells, '10.0.0.1']]);
    expect(await beside(cells, { decimal: ',' })).toEqual([
      [192168100200, 10100200255],
      expect.stringMatching(/textColumns/),
    ]);
  });

  test.each(['555.123.456', '555 123 456'])('a code such as %s gives a warning', async (cell) => {
    expect(await beside([cell])).toEqual([[555123456], expect.stringMatching(/^x: .*textColumns/)]);
  });

  test('amounts are numbers', async () => {
    expect(await beside(['1.000.000.000'])).toEqual([[1e9]]);
    expect(await beside(['1.234.256.100', '1.100.100.100'])).toEqual([[1234256100, 1100100100]]);
  });

  test.each([
    ['a,b\n-,-\n1,2\n', 2],
    ['a\n-\n1\n', 2],
    ['a,b,c\nunit,\u2013,\nx,1,2\n', 2],
    ['a,b\n1,2\n--,--\n3,4\n', 3],
  ])('a row of dashes in %j', async (text, line) => {
    expect((await read(text)).messages).toEqual([
      expect.stringContaining(`Line ${line} has only dashes`),
    ]);
  });

  test('dashes that are missing values', async () => {
    expect((await read('a,b\n-,1\n2,-\n')).messages).toEqual([]);
    expect((await read('a,b\n-,-\n1,2\n', { missing: ['-'] })).messages).toEqual([]);
  });
});
