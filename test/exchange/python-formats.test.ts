// The fixtures are from fixtures/exchange/make.py.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeMulti, encode } from '@msgpack/msgpack';
import { describe, expect, test } from 'vitest';
import {
  Complex,
  dumps,
  exportValue,
  importValue,
  load,
  MaskedArray,
  NDArray,
  SparseMatrix,
  Table,
} from '../../src/index.ts';
import { keysInOrder, wasFloat } from '../../src/values/member-forms.ts';
import { assertSame } from '../support/same.ts';
import { fixture } from '../support/tools.ts';
import { expectFailure, placesOf, workspace } from './support.ts';

const { written, exported, again, imported, zipped } = workspace();
const sample = (name) => imported(fixture('exchange', name));

const PLAIN = {
  name: 'Zoë',
  step: 25,
  rate: 2,
  2024: [1, 2, null, true],
  big: 2n ** 63n + 1n,
  odd: [Number.NaN, -1 / 0],
};
const grid = new NDArray([0n, 1n, 2n, 3n, 4n, 5n], [2, 3]);
const when = new Date('2020-01-02T03:04:05Z');
const day = new Date('2020-01-02');
const tuple = (...items) => Object.freeze(items);

/** What Python would see changed, although JavaScript's values are equal. */
function expectFormsOfPlain(value) {
  expect(keysInOrder(value).slice(0, 5)).toEqual(['name', 'step', 'rate', '2024', 'big']);
  const members = [
    [value, 'step'],
    [value, 'rate'],
    [value[2024], 0],
    [value[2024], 1],
  ];
  expect(members.map((member) => wasFloat(...member))).toEqual([false, true, false, true]);
}

describe('downfile', () => {
  test('a file from the tool, and the same after an export', async () => {
    const first = await sample('run.down');
    const second = await exported(first.value, '.down');
    expect([...first.warnings, ...second.warnings]).toEqual([]);
    for (const value of [first.value, await importValue(second.path)]) {
      const { error, ...rest } = value;
      const [counts, words, days] = [
        [1n, 2n],
        ['a', 'é"'],
        [day, null],
      ].map((data) => new NDArray(data));
      assertSame(rest, { ...PLAIN, grid, counts, words, days, when });
      expect(error).toMatchObject({ name: 'KeyError', args: ['x', 2] });
      expectFormsOfPlain(value);
    }
  });

  test('a Table goes through Feather', async () => {
    const columns = {
      x: new NDArray(Float32Array.of(0.1, 2)),
      n: new MaskedArray([0n, 2n], [1, 0]),
      text: new NDArray(['1', null]),
      mixed: new NDArray([{ when }, 'b']),
      when: new NDArray([day, null]),
    };
    const levels = new Table({ a: new NDArray(['p', 'q']), b: new NDArray([1n, 2n]) });
    for (const labels of [
      {},
      { index: levels.columns.a, indexName: 'id' },
      { index: levels.columns.b },
      { index: levels },
    ]) {
      const table = new Table(columns, labels);
      assertSame(await again(table, '.down'), table);
    }
  });

  test('an unknown tag loads as its fields', async () => {
    const root = '{"root": [{"__jsonclass__": ["geo.Map", ["1.bin"]], "zoom": 2}]}';
    const { value, warnings } = await imported(await zipped({ '0.json': root, '1.bin': 'ab' }));
    assertSame(value, [{ zoom: 2, __args__: ['1.bin'], __file__: Buffer.from('ab') }]);
    expect(placesOf(warnings)).toEqual(['RECOVERED [0]']);
  });

  test.each([
    ['["json", ["0.json"]]', 'LIMIT_EXCEEDED'],
    ['["npy", ["gone.npy"]]', 'DAMAGED'],
    ['["datetime.date", ["soon"]]', 'DAMAGED'],
  ])('%s is refused', async (tag, code) => {
    const path = await zipped({ '0.json': `{"root": {"__jsonclass__": ${tag}}}` });
    await expectFailure(importValue(path, { limits: { depth: 20 } }), code);
  });
});

describe('richfile', () => {
  const expected = {
    ...PLAIN,
    'kernel:0': grid,
    half: 0.5,
    keyed: new Map([
      [tuple(1, 'a'), new Set([3])],
      [null, new Set()],
    ]),
    sparse: new SparseMatrix({
      format: 'csr',
      shape: [2, 2],
      data: [1, 1],
      indices: Int32Array.of(0, 1),
      indptr: Int32Array.of(0, 1, 2),
    }),
    frame: new Table(
      { x: new NDArray([1, 2]) },
      { index: new NDArray(['a', 'b']), indexName: 'id' },
    ),
  };

  test.each(['run.richfile.zip', 'run.tar.gz', 'run.sqlar.gz'])(
    '%s from the tool',
    async (name) => {
      const { value, warnings } = await imported(
        written('', readFileSync(fixture('exchange', name))),
      );
      assertSame(value, expected);
      expectFormsOfPlain(value);
      expect(warnings).toEqual([]);
    },
  );

  test('a folder from the tool, with a type of its program', async () => {
    const { value, warnings } = await sample('small.richfile');
    assertSame(value, [tuple(1), { x: 1 }]);
    expect(placesOf(warnings)).toEqual(['RECOVERED [1]']);
  });

  test.each(['.richfile', '.zip', '.tar', '.db'])('an export to %s', async (ending) => {
    const { frame, ...rest } = expected;
    const value = { ...rest, a: { con: 1, CON: 2, A: 3, a: 4, '../x': 5, '': 6 } };
    const { path, warnings } = await exported(value, ending, { format: 'richfile' });
    assertSame(await importValue(path), value);
    expect(warnings).toEqual([]);
  });

  test('a folder is replaced only if it holds nothing else', async () => {
    const { path } = await exported([[1]], '.richfile');
    await exportValue([2], path, { overwrite: true });
    expect(await importValue(path)).toEqual([2]);
    writeFileSync(join(path, 'mine.json'), '');
    await expectFailure(exportValue([3], path, { overwrite: true }), 'ALREADY_EXISTS', /mine/);
  });

  test.each([
    ['../x.json', 'EXTERNAL_DENIED'],
    ['.', 'EXTERNAL_DENIED'],
    ['gone.json', 'NOT_FOUND'],
  ])('the element %j is refused', async (name, code) => {
    const metadata = { type: 'list', elements: { [name]: { type: 'int', index: 0 } } };
    await expectFailure(
      importValue(await zipped({ '.metadata.richfile': JSON.stringify(metadata) })),
      code,
    );
  });

  test('a scalar is refused', () => expectFailure(exported(1, '.richfile'), 'UNSUPPORTED_VALUE'));
});

describe('antipickle', () => {
  const INTRODUCTION = ['unpack me with antipickle', 1, null];
  const stream = (...parts) => written('', Buffer.concat([encode(INTRODUCTION), ...parts]));

  test('a file in its layout, and the same after an export', async () => {
    const first = await sample('run.antipickle.gz');
    expect(placesOf(first.warnings)).toEqual(['INEXACT wait', 'RECOVERED point']);
    const expected = {
      ...PLAIN,
      ['__proto__']: Buffer.of(1),
      grid,
      half: 0.5,
      keyed: new Map([[tuple(1, 'a'), new Set([3])]]),
      z: new Complex(1, -2),
      when: new Date('2020-01-02T02:04:05Z'),
      day,
      time: '03:04:05',
      wait: 1100,
      frame: (await sample('polars.parquet')).value,
      point: { x: 1 },
    };
    for (const value of [first.value, await again(first.value, '.antipickle.gz')]) {
      assertSame(value, expected);
      expectFormsOfPlain(value);
    }
  });

  test('an export has the layout, as the library alone reads it', async () => {
    const long = Array.from({ length: 70_000 }, (_, i) => i);
    const wide = Object.fromEntries(long.slice(0, 20).map((i) => [`k${i}`, i]));
    const value = [{ '\x7f': 1 }, tuple(2 ** 40), when, long, wide];
    const { path } = await exported(value, '.antipickle');
    const tagged = [
      { '\x7f': 'dict', k: ['\x7f'], v: [1] },
      { '\x7f': 'tuple', data: [2n ** 40n] },
      { '\x7f': 'dt.datetime', data: '2020-01-02T03:04:05.000+00:00' },
    ];
    const messages = [...decodeMulti(readFileSync(path), { useBigInt64: true })];
    expect(JSON.stringify(messages[1].splice(3))).toBe(JSON.stringify([long, wide]));
    expect(messages).toEqual([INTRODUCTION, tagged]);
    expect(await importValue(path)).toHaveLength(5);
  });

  test('a sequence is an Array', async () => {
    expect(await importValue(stream(encode(1), encode('a')))).toEqual([1, 'a']);
  });

  test.each([
    ['a claimed length', Buffer.from('dd7fffffff', 'hex'), 'TRUNCATED'],
    ['no value', Buffer.alloc(0), 'TRUNCATED'],
    ['deep nesting', Buffer.alloc(5000, 0x91), 'LIMIT_EXCEEDED'],
    ['a tag without data', encode({ '\x7f': 'set' }), 'DAMAGED'],
  ])('%s is refused', (_, bytes, code) => expectFailure(importValue(stream(bytes)), code));
});

describe('what a format cannot hold', () => {
  const keyed = new Map([[{}, 1]]);

  test.each([
    ['.down', new Set([1]), [1]],
    ['.down', Float32Array.of(1), new NDArray([1])],
    ['.down', new Date(1500), new Date(1000)],
    ['.down', { __jsonclass__: 1 }, { __jsonclass___: 1 }],
    ['.down', new NDArray([1, 'a']), [1, 'a']],
    ['.richfile', new Date(0), '1970-01-01T00:00:00.000Z'],
    ['.richfile', keyed, [[{}, 1]]],
    ['.richfile', new NDArray([1], [1], { attrs: { unit: 'm' } }), new NDArray([1])],
    ['.antipickle', 2n ** 64n, `${2n ** 64n}`],
    ['.antipickle', new Set([1, true]), [1, true]],
    ['.antipickle', undefined, null],
    ['.antipickle', '\ud800', '\ufffd'],
  ])('%s changes %o with a warning', async (ending, a, back) => {
    const { path, warnings } = await exported({ a }, ending);
    assertSame(await importValue(path), { a: back });
    expect(placesOf(warnings)).toEqual(['INEXACT a']);
  });

  test.each(['.down', '.richfile', '.antipickle'])('%s refuses a cycle', async (ending) => {
    const loop = [];
    loop.push({ loop });
    await expectFailure(exported(loop, ending), 'UNSUPPORTED_VALUE', /^\[0\]\.loop: .*itself/);
  });
});

describe('a Python class that the value does not tell', () => {
  const antipickle = (value) =>
    written(
      '',
      Buffer.concat([['unpack me with antipickle', 1, null], value].map((part) => encode(part))),
    );
  const tagged = (tag, data) => ({ '\x7f': tag, data });
  const lossesOf = async (value, ending) =>
    (await exported(value, ending)).warnings
      .map(({ message }) => message)
      .filter((text) => /Python's/.test(text));

  test('a frozenset goes back into a richfile, and other writers warn', async () => {
    const { path } = await exported({ a: [new Set([1])] }, '.richfile');
    const list = join('a.dict_item', 'value.list');
    const metadata = join(path, list, '0.set', '.metadata.richfile');
    writeFileSync(metadata, readFileSync(metadata, 'utf8').replace('"set"', '"frozenset"'));
    const value = await importValue(path);
    const second = await exported(value, '.richfile');
    const { elements } = JSON.parse(readFileSync(join(second.path, list, '.metadata.richfile')));
    expect([elements['0.frozenset'].type, second.warnings]).toEqual(['frozenset', []]);
    expect(await lossesOf(value, '.antipickle')).toEqual([
      expect.stringMatching(/^a\[0\]: .*frozenset/),
    ]);
    expect(await lossesOf(value, '.zip')).toEqual([expect.stringMatching(/^a: .*frozenset/)]);
    const warnings = [];
    await dumps(value, { onWarning: (warning) => warnings.push(warning) });
    expect(placesOf(warnings)).toEqual(['INEXACT a']);
    value.a[0] = 'another kind';
    expect(await lossesOf(value, '.antipickle')).toEqual([]);
  });

  test('dates and times go back into antipickle, and through downfile', async () => {
    const days = [
      tagged('dt.date', '2020-01-02'),
      tagged('dt.datetime', '2020-01-02T03:04:05.000'),
    ];
    const all = [
      ...days,
      tagged('dt.time', '03:04:05'),
      tagged('dt.datetime', '2020-01-02T03:04:05.000+00:00'),
    ];
    const stored = async (value) => {
      const { path, warnings } = await exported(value, '.antipickle');
      return [[...decodeMulti(readFileSync(path))][1], warnings];
    };
    expect(await stored(await importValue(antipickle(all)))).toEqual([all, []]);
    expect(await stored(await again(await importValue(antipickle(days)), '.down'))).toEqual([
      days,
      [],
    ]);
  });

  test('dates in an array go back into a downfile, and other writers warn', async () => {
    const { days } = await again((await sample('run.down')).value, '.down');
    expect(await lossesOf({ days }, '.down')).toEqual([]);
    assertSame(await load(await dumps(days, { onWarning() {} })), days);
    for (const ending of ['.antipickle', '.npz', '.parquet'])
      expect(await lossesOf({ days }, ending)).toEqual([
        expect.stringMatching(/^days.*Python's date/),
      ]);
  });

  test('a date that was given a time of day is a datetime', async () => {
    const value = await importValue(antipickle([tagged('dt.date', '2020-01-02')]));
    value[0].setUTCHours(3);
    expect(await again(value, '.down')).toEqual(value);
    expect(await lossesOf(value, '.down')).toEqual([expect.stringMatching(/Python's date/)]);
  });

  test('an export warns of the others', async () => {
    const { value } = await sample('run.antipickle.gz');
    expect(await lossesOf(value, '.antipickle')).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^half: .*NumPy scalar/),
        expect.stringMatching(/^when: .*another zone/),
      ]),
    );
    const frame = readFileSync(fixture('exchange', 'polars.parquet'));
    const series = await importValue(antipickle({ s: tagged('pl.Series', frame) }), {
      onWarning() {},
    });
    expect(await lossesOf(series, '.antipickle')).toEqual([
      expect.stringMatching(/^s: .*pl\.Series/),
      "s.day: A Parquet file has no place for Python's date.",
    ]);
    const error =
      '{"__jsonclass__": ["exception"], "args": [], "type": ["app.Bad", "builtins.KeyError"]}';
    const errors = await importValue(await zipped({ '0.json': `{"root": [${error}]}` }));
    expect(await lossesOf(errors, '.down')).toEqual([expect.stringMatching(/KeyError/)]);
  });

  test('the import warns where no container can note the class', async () => {
    const { value, warnings } = await imported(
      antipickle({ s: tagged('set', [tagged('dt.date', '2020-01-02')]) }),
    );
    assertSame(value, { s: new Set([day]) });
    expect(placesOf(warnings)).toEqual(['INEXACT s']);
    const byTime = { '\x7f': 'dict', k: [tagged('dt.time', '03:04:05')], v: [1] };
    assertSame((await imported(antipickle(byTime))).value, { '03:04:05': 1 });
  });
});
