import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { beforeAll, expect, test } from 'vitest';
import { decodeLz4Frames } from '../../src/exchange/columnar/lz4.ts';
import {
  Complex,
  exportValue,
  importValue,
  load,
  NDArray,
  RecoveredGroup,
  Table,
} from '../../src/index.ts';
import { assertSame } from '../support/same.ts';
import { python, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const at = (...names) => join(folder, ...names);
const array = (items, shape, dtype) => new NDArray(items, shape, { dtype });
const SIX = [0, 1, 2, 3, 4, 5];
const NUMBERS = [
  'int8',
  'int16',
  'int32',
  'int64',
  'uint8',
  'uint16',
  'uint32',
  'uint64',
  'float16',
  'float32',
  'float64',
];

/** What NumPy has, and what it is here. These go both ways. */
const BOTH = [
  ...NUMBERS.map((dtype) => [
    `np.arange(6, dtype='${dtype}').reshape(2, 3)`,
    array(SIX, [2, 3], dtype),
  ]),
  ['np.array([[True], [False]])', array([true, false], [2, 1])],
  ["np.array([1-2j], 'complex64')", array([new Complex(1, -2)], [1], 'complex64')],
  ['np.array([[1-2j, 3], [4, 5j]])', array([1, -2, 3, 0, 4, 0, 0, 5], [2, 2], 'complex128')],
  ['np.array(2.5)', array([2.5], [])],
  ['np.zeros((2, 0))', array([], [2, 0])],
  ["np.array([['é🌍', ''], ['a', 'b']])", array(['é🌍', '', 'a', 'b'], [2, 2])],
  [
    "np.array(['2024-02-29T01:02:03.004', 'NaT'], 'M8[ms]')",
    array([new Date('2024-02-29T01:02:03.004Z'), null], [2]),
  ],
  [
    `np.array([(1, 'ab', [1, 2], (0.5,))], [('世', 'i8'), ("it's", 'U2'), ('v', 'f4', 2), ('in', [('x', 'f8')])])`,
    array(
      [{ 世: 1, "it's": 'ab', v: array([1, 2], [2], 'float32'), in: { x: 0.5 } }],
      [1],
      'record',
    ),
  ],
];
const IMPORTED = [
  ...BOTH,
  ["np.array([b'ab', b''])", array(['ab', ''], [2])],
  ["np.array(['2024-02-29'], 'M8[D]')", array([new Date('2024-02-29')], [1])],
  [
    "np.array([(1, 2)], np.dtype([('a', 'u1'), (('title', 'b'), 'f8')], align=True))",
    array([{ a: 1, b: 2 }], [1], 'record'),
  ],
  ["np.array([[1, 'a'], [None, {'b': 2}]], object)", array([1, 'a', null, { b: 2 }], [2, 2])],
];
const EXPORTED = [
  ...BOTH,
  [
    'np.array([[1, 2], [3, 4]])',
    [
      [1, 2],
      [3, 4],
    ],
  ],
  ["np.array([1], 'uint16')", Uint16Array.of(1)],
  [
    "np.array([(1, 'x')], [('a', 'f4'), ('b', 'U1')])",
    new Table({ a: Float32Array.of(1), b: ['x'] }),
  ],
];
const listOf = (cases) => `[${cases.map(([source]) => source).join(',\n')}]`;

beforeAll(() => {
  python(
    `
import os, sys, numpy as np
os.chdir(sys.argv[1])
arrays = ${listOf(IMPORTED)}
for i, a in enumerate(arrays):
    np.save(f'{i}-plain', a)
    np.save(f'{i}-fortran', a.copy('F'))
    np.save(f'{i}-big', a.astype(a.dtype.newbyteorder('>')))
    for version in (2, 3):
        with open(f'{i}-v{version}.npy', 'wb') as file:
            np.lib.format.write_array(file, a, (version if '世' not in str(a.dtype) else 3, 0))
np.savez('stored', *arrays)
np.savez_compressed('deflated', *arrays)
class Marker:
    def __reduce__(self): return open, (os.path.abspath('ran'), 'w')
np.save('code', np.array([Marker()]))
`,
    folder,
  );
});

test.each(IMPORTED.map((each, i) => [...each, i]))('imports %s', async (_, expected, i) => {
  for (const form of ['plain', 'fortran', 'big', 'v2', 'v3']) {
    assertSame(await importValue(at(`${i}-${form}.npy`)), expected);
  }
});

test.each(['stored', 'deflated'])('imports a %s .npz', async (name) => {
  const expected = Object.fromEntries(IMPORTED.map(([, value], i) => [`arr_${i}`, value]));
  assertSame(await importValue(at(`${name}.npz`)), expected);
});

test('the pickle of an object array is not run', async () => {
  const { data } = await importValue(at('code.npy'), { onWarning() {} });
  expect(data[0]).toBeInstanceOf(RecoveredGroup);
  expect(existsSync(at('ran'))).toBe(false);
});

test('NumPy, pandas, zipfile and tarfile read what is exported', async () => {
  const named = Object.fromEntries(EXPORTED.map(([, value], i) => [`é${i}`, value]));
  const options = { onWarning: (warning) => expect.fail(warning.message) };
  for (const [name, value] of Object.entries(named))
    await exportValue(value, at(`${name}.npy`), options);
  for (const ending of ['npz', 'zip', 'tar', 'tgz'])
    await exportValue(named, at(`all.${ending}`), options);
  await exportValue(
    [
      { a: -0.1, b: 'x,"\n' },
      { a: null, b: 'é' },
    ],
    at('table.csv'),
    options,
  );
  const printed = python(
    `
import io, json, os, sys, tarfile, zipfile, numpy as np, pandas as pd
os.chdir(sys.argv[1])
def same(a, b):
    assert (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes()), (a, b)
readers = [zipfile.ZipFile('all.zip').read]
readers += [lambda name, t=tarfile.open(f'all.{e}'): t.extractfile(name).read() for e in ('tar', 'tgz')]
for i, a in enumerate(${listOf(EXPORTED)}):
    same(np.load(f'é{i}.npy'), a)
    same(np.load('all.npz')[f'é{i}'], a)
    for read in readers if i < ${BOTH.length} else []:
        same(np.load(io.BytesIO(read(json.loads(read('value.json'))['value'][f'é{i}']['$ndarray']))), a)
print(pd.read_csv('table.csv').to_json(orient='records'))
`,
    folder,
  );
  expect(JSON.parse(printed)).toEqual([
    { a: -0.1, b: 'x,"\n' },
    { a: null, b: 'é' },
  ]);
});

test('an export imports after NumPy edits it and zip or tar pack it again', async () => {
  const long = 'k'.repeat(32);
  const deep = { [long]: { [long]: { [long]: { é: Int8Array.of(1) } } } };
  await exportValue({ w: array([1], [1]), deep }, at('out/'));
  python(
    'import sys, numpy as np; np.save(sys.argv[1], np.arange(6, dtype=">i2").reshape(3, 2).T)',
    at('out/w.npy'),
  );
  mkdirSync(at('__MACOSX/out'), { recursive: true });
  writeFileSync(at('__MACOSX/out/._value.json'), 'x');
  const commands = [
    ['zip', '-qr', 'top.zip', 'out', '__MACOSX'],
    ['zip', '-qr', '-fz', 'wide.zip', 'out'],
    ['zip', '-qr', '-fd', 'streamed.zip', 'out'],
    ['tar', 'cf', 'dot.tar', '-C', 'out', '.'],
    ['tar', 'czf', 'pax.tgz', '--format=pax', './out'],
    ['tar', 'cf', 'ustar.tar', '--format=ustar', 'out'],
  ];
  for (const [command, ...args] of commands) {
    run(command, args, { cwd: folder });
    const value = await importValue(at(args.find((arg) => /\.\w+$/.test(arg))));
    assertSame(value, { w: array([0, 2, 4, 1, 3, 5], [2, 3], 'int16'), deep });
  }

  rmSync(at('out/w.npy'));
  symlinkSync(at('0-plain.npy'), at('out/w.npy'));
  run('zip', ['-qry', 'link.zip', 'out'], { cwd: folder });
  run('tar', ['cf', 'link.tar', 'out'], { cwd: folder });
  for (const name of ['link.zip', 'link.tar']) {
    await expect(importValue(at(name))).rejects.toThrow(/no regular file "w\.npy"/);
  }
});

test('a zip with names in CP437 or a program in front, and each form of sparse tar', async () => {
  // More runs than a GNU header and its first extension hold.
  const größe = new Float64Array(30 * 2048).map((_, i) => (i % 2048 === 600 ? i : 0));
  await exportValue({ größe }, at('holes/'));
  python(
    `
import os, sys, zipfile
os.chdir(sys.argv[1])
class Legacy(zipfile.ZipInfo):
    def _encodeFilenameFlags(self): return self.filename.encode('cp437'), self.flag_bits
with zipfile.ZipFile('cp437.zip', 'w') as file:
    for name in os.listdir('holes'): file.writestr(Legacy(name), open('holes/' + name, 'rb').read())
open('prefixed.zip', 'wb').write(b'#!/bin/sh\\n' + open('cp437.zip', 'rb').read())`,
    folder,
  );
  const forms = [
    ['--format=gnu'],
    ...['0.0', '0.1', '1.0'].map((v) => ['--format=pax', `--sparse-version=${v}`]),
  ];
  run('fallocate', ['--dig-holes', at('holes/größe.npy')]);
  for (const [i, flags] of forms.entries()) {
    run('tar', ['--sparse', ...flags, '-cf', `sparse${i}.tar`, 'holes'], { cwd: folder });
    expect(statSync(at(`sparse${i}.tar`)).size).toBeLessThan(größe.byteLength / 2);
  }
  for (const name of ['cp437.zip', 'prefixed.zip', ...forms.map((_, i) => `sparse${i}.tar`)]) {
    assertSame(await importValue(at(name)), { größe });
  }
});

test('LZ4 frames with linked blocks, as pandas writes them into Feather', () => {
  const noise = createHash('shake128', { outputLength: 70_000 }).digest();
  const plain = Buffer.concat([noise, Buffer.from('0123456789 abc'.repeat(20_000))]);
  writeFileSync(at('plain'), plain);
  for (const options of ['store_size=False', 'content_checksum=True, block_checksum=True']) {
    const code = `import sys, lz4.frame; print(lz4.frame.compress(open(sys.argv[1], 'rb').read(), ${options}).hex())`;
    const frame = Buffer.from(python(code, at('plain')).trim(), 'hex');
    expect(plain.equals(decodeLz4Frames(frame, plain.length))).toBe(true);
  }
});

test('what pandas saves as CSV, JSON Lines and a pickle is one Table', async () => {
  python(
    `
import os, sys, pandas as pd
os.chdir(sys.argv[1])
frame = pd.DataFrame({'n': [1, 2**62], 'x': [0.5, None], 'text': ['007', 'é;"']})
frame.to_csv('frame.csv.zip', index=False)
frame.to_csv('frame.csv', index=False, sep=';', decimal=',', encoding='utf-16')
frame.to_json('frame.jsonl.gz', orient='records', lines=True)
frame.to_pickle('frame.pkl')`,
    folder,
  );
  const expected = new Table({
    n: new NDArray([1n, 2n ** 62n]),
    x: new NDArray([0.5, Number.NaN]),
    text: new NDArray(['007', 'é;"']),
  });
  for (const name of ['frame.csv.zip', 'frame.csv', 'frame.jsonl.gz', 'frame.pkl']) {
    expect((await importValue(at(name))).columns).toEqual(expected.columns);
  }
});

test('CSV and Parquet warn of the Python classes that they lose, and of no others', async () => {
  python(
    `
import sys, datetime as dt, decimal, hickle, numpy as np, pandas as pd
rows = lambda cell: [{'x': cell, 'y': 'a'}]
hickle.dump({
    'naive': rows(dt.datetime(2020, 1, 2)), 'wait': rows(dt.timedelta(1)), 'price': rows(decimal.Decimal('1.10')),
    'narrow': rows(np.float32(0.5)), 'utc': rows(dt.datetime(2020, 1, 2, tzinfo=dt.timezone.utc)),
    'frame': pd.DataFrame({'x': [1.0]}), 'plain': rows(1.0),
}, sys.argv[1])
`,
    at('forms.hkl'),
  );
  const values = await load(at('forms.hkl'));
  const warnedOf = async (ending) => {
    const found = [];
    for (const [name, value] of Object.entries(values))
      await exportValue(value, at(`forms-${name}${ending}`), {
        onWarning: ({ path }) => found.push(name + path),
      });
    return found;
  };
  const classes = ['naive[0].x', 'wait[0]', 'price[0]'];
  expect(await warnedOf('.csv')).toEqual(classes);
  expect(await warnedOf('.parquet')).toEqual([...classes, 'narrow[0]']);
});

test('the naive times of a pickled DataFrame go into Parquet without a zone', async () => {
  python(
    `
import sys, pandas as pd
times = pd.to_datetime(['2024-02-29 12:00'])
pd.DataFrame({'naive': times, 'utc': times.tz_localize('UTC')}).to_pickle(sys.argv[1])`,
    at('times.pkl'),
  );
  await exportValue(await importValue(at('times.pkl')), at('times.parquet'), { onWarning() {} });
  const { schema } = parquetMetadata(new Uint8Array(readFileSync(at('times.parquet'))).buffer);
  expect(schema.slice(-2).map(({ logical_type }) => logical_type.isAdjustedToUTC)).toEqual([
    false,
    true,
  ]);
});
