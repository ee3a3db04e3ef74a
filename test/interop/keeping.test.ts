import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { dump, load, NDArray, open, repack } from '../../src/index.ts';
import { report } from '../cli/support.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const quiet = { onWarning() {} };

const PRELUDE = `
import json, os, sys, warnings
sys.dont_write_bytecode = True
warnings.simplefilter('ignore')
sys.path.insert(0, sys.argv[1])
os.chdir(sys.argv[2])
import hickle
from keeping_values import *
`;

// A value that hickle cannot carry from Python to Python is left out, and named.
const WRITE = `${PRELUDE}
kept, beyond = {}, []
for name, value in values().items():
    try:
        hickle.dump({name: value}, 'one.h5')
        hickle.load('one.h5')
        kept[name] = value
    except Exception:
        beyond.append(name)
hickle.dump(kept, 'python.h5')
print(json.dumps([len(kept), beyond]))
`;

const JUDGE = `${PRELUDE}
def differing(expected, file):
    found = hickle.load(file)
    assert list(found) == list(expected)
    return {name: [repr(expected[name]), repr(found[name])] for name in expected if facts(expected[name]) != facts(found[name])}

a = hickle.load('python.h5')
result = {file: differing(a, file) for file in ['once.h5', 'twice.h5']}
a['whole float'], a['scalar f4'], a['scalar f2'], a['int'], a['IntEnum'] = 2.0, np.float32(0.5), 0.1, 3.5, 7
a['floats'] = [np.float64(1), np.float64(2), np.float64(3)]
a['float32s'].append('a')
a['mixed'].insert(0, 5)
a['OrderedDict']['b'] = 3.0
a['OrderedDict']['c'] = 4
a['float keys'][1.0] = 'z'
a['deque'].append(7)
a['Namespace'].lr, a['Namespace'].at, a['Namespace'].more = 2.0, dt.datetime(2021, 1, 1), [1, 'a']
a['SimpleNamespace'].a = np.float32(4)
a['slots'].a = a['dataclass'].lr = 5.0
a['timedelta'], a['naive'], a['date'] = dt.timedelta(seconds=-1.5), dt.datetime(2021, 1, 1), dt.date(2021, 1, 1)
a['zoned'] += dt.timedelta(hours=1)
a['Decimal'], a['Path'], a['dtype'] = decimal.Decimal('2.50'), pathlib.PurePosixPath('c/d'), np.dtype('<i2')
a['array >f4'][0, 0] = a['array <u8'][0, 0] = a['masked'][0] = 9
a['dict class']['a'] = 2.0
a['frame'].loc['q', 'x'] = a['series'].iloc[0] = 8
a['objects'][1] = 'b'
a['Index'] = 'gone'
a['U'][0] = a['U grid'][0, 0] = a['S'][0] = 'xy'
a['U scalar'] = np.array('abcdefghijk')
a['Table']['a'][0] = 9
a['twins'][0] = np.float32(2)
result['changed.h5'] = differing(a, 'changed.h5')

a = hickle.load('python.h5')
a['whole float'], a['floats'][1], a['Namespace'].lr, a['naive'] = 2.0, np.float64(3), 4.0, dt.datetime(2021, 1, 1)
a['odd keys']['a/b'], a['float keys'][1.0], a['OrderedDict']['new/key'], a['added'] = 7.0, 'z', 5, {'b': 'c'}
a['mixed'].append('end')
a['shared'][0] = 'other'
result['updated.h5'] = differing(a, 'updated.h5')
print(json.dumps(result))
`;

function change(a) {
  const day = () => new Date('2021-01-01');
  Object.assign(a, { 'whole float': 2, 'scalar f4': 0.5, 'scalar f2': 0.1, int: 3.5, IntEnum: 7 });
  Object.assign(a, { floats: [1, 2, 3], timedelta: -1500, naive: day(), date: day() });
  Object.assign(a, { Decimal: '2.50', Path: 'c/d', dtype: '<i2', Index: 'gone' });
  a.frame.columns.x.data[1] = 8;
  a.series.columns.s.data[0] = 8n;
  a.objects.data[1] = 'b';
  a.U.data[0] = a['U grid'].data[0] = a.S.data[0] = 'xy';
  a['U scalar'].data[0] = 'abcdefghijk';
  a.Table.columns.a.data[0] = 9;
  a.twins[0] = 2;
  a.float32s.push('a');
  a.mixed.unshift(5);
  Object.assign(a.OrderedDict, { b: 3, c: 4 });
  a['float keys'].set(1, 'z');
  a.deque.push(7);
  Object.assign(a.Namespace.fields, { lr: 2, at: day(), more: [1, 'a'] });
  a.SimpleNamespace.fields.a = 4;
  a.slots.fields.a = 5;
  a.dataclass.fields.lr = 5;
  a.zoned.setTime(+a.zoned + 3_600_000);
  a['array >f4'].data[0] = 9;
  a['array <u8'].data[0] = 9n;
  a.masked.data.data[0] = 9;
  a['dict class'] = { ...a['dict class'], a: 2 };
}

const warnings = { once: [], changed: [] };
const noting = (list) => ({ onWarning: ({ code, path }) => list.push(`${code} ${path}`) });
let written = [];
let judged = {};

beforeAll(async () => {
  const run = async (script) =>
    JSON.parse(
      python(script, import.meta.dirname, folder)
        .trim()
        .split('\n')
        .at(-1),
    );
  written = await run(WRITE);
  const value = await load(at('python.h5'), quiet);
  await dump(value, at('once.h5'), noting(warnings.once));
  await dump(await load(at('once.h5'), quiet), at('twice.h5'), { engine: 'wasm' });
  change(value);
  await dump(value, at('changed.h5'), noting(warnings.changed));
  copyFileSync(at('python.h5'), at('updated.h5'));
  const store = await open(at('updated.h5'), { mode: 'a', ...quiet });
  await store.transaction((tx) => {
    tx.update('whole float', 2);
    tx.update('floats/1', 3);
    tx.update('Namespace/lr', 4);
    tx.update('naive', new Date('2021-01-01'));
    tx.update(['odd keys', 'a/b'], 7);
    tx.update(['float keys', 1], 'z');
    tx.update(['OrderedDict', 'new/key'], 5);
    tx.update('added', { b: 'c' });
    tx.update('mixed/4', 'end');
    tx.update('shared/0', 'other');
  });
  await store.close();
  judged = await run(JUDGE);
}, 240_000);

test('every value that hickle can carry comes back to Python as it was', () => {
  expect(written).toEqual([124, ['letters', 'named tuple', 'defaultdict', 'records']]);
  expect(judged['once.h5']).toEqual({});
  expect(judged['twice.h5']).toEqual({});
  expect(warnings.once).toEqual([]);
});

test('a changed value keeps its kind, or there is a warning with its path', () => {
  expect(judged['changed.h5']).toEqual({});
  expect
    .soft(warnings.changed)
    .toEqual(['INEXACT int', 'INEXACT IntEnum', 'INEXACT ["U scalar"]', 'INEXACT ["scalar f2"]']);
});

test('keys that load as one are merged with a warning', async () => {
  const script = `${PRELUDE}
hickle.dump({'d': {decimal.Decimal('1.5'): 1, '1.5': 2}, 's': {pathlib.PurePosixPath('a'), 'a'}}, 'keys.h5')`;
  python(script, import.meta.dirname, folder);
  const found = [];
  await load(at('keys.h5'), noting(found));
  expect(found).toEqual(['INEXACT d["1.5"]', 'INEXACT s[1]']);
});

test('diff sees the width of text, and the microseconds that a Date lacks', async () => {
  const script = `${PRELUDE}
for n in 1, 2:
    hickle.dump({'U': np.array(['a'], f'U{n}'), 'at': dt.datetime(2020, 1, 1, microsecond=n)}, f'fine{n}.h5')`;
  python(script, import.meta.dirname, folder);
  const { differences } = await report('diff', at('fine1.h5'), at('fine2.h5'));
  expect(differences.map(({ location }) => location)).toEqual(['U', 'at']);
});

test('update keeps or names the attributes of what it replaces, and warns with the path', async () => {
  const script = `${PRELUDE}
hickle.dump({'opt': {'lr': np.float32(1), 'steps': [1, 2], 'name': 'a', 'w': np.ones(2)}}, 'noted.h5')
with h5py.File('noted.h5', 'a') as file:
    for name in 'name', 'w':
        file[f'data/"opt"/"{name}"'].attrs['by'] = 'me'`;
  python(script, import.meta.dirname, folder);
  const found = [];
  const store = await open(at('noted.h5'), { mode: 'a', onWarning: (w) => found.push(w.message) });
  await store.update('opt/lr', 0.1);
  await store.update('opt/steps/0', 0.5);
  await store.update('opt/name', { first: 'a' });
  await store.update('opt/w', Float64Array.of(2));
  await store.close();
  expect(found).toEqual([
    expect.stringMatching(/^opt\.lr: .*"float32"/),
    expect.stringMatching(/^opt\.steps: /),
    expect.stringMatching(/"opt\/w" lacks .*"by"/),
  ]);
  const read = `${PRELUDE}
print(h5py.File('noted.h5')['data/"opt"/"name"'].attrs['by'], hickle.load('noted.h5')['opt']['name'])`;
  expect(python(read, import.meta.dirname, folder).trim()).toBe("me {'first': 'a'}");
});

test('update changes single values in their kinds, and nothing else', () => {
  expect(judged['updated.h5']).toEqual({});
});

test('diff finds a copy equal, and sees what only Python would', async () => {
  expect((await report('diff', at('python.h5'), at('once.h5'))).differences).toEqual([]);
  const names = [
    'whole float',
    'floats',
    'scalar f4',
    'timedelta',
    'naive',
    'OrderedDict',
    'array >f4',
    'float keys',
    'key order',
  ];
  const value = await load(at('python.h5'), quiet);
  const copy = (item) =>
    item instanceof NDArray ? new NDArray(item.data, item.shape) : structuredClone(item);
  await dump(
    Object.fromEntries([...names, 'int', 'text'].map((name) => [name, copy(value[name])])),
    at('forgot.h5'),
  );
  const { differences } = await report('diff', at('python.h5'), at('forgot.h5'));
  const found = differences
    .filter(({ kind }) => kind !== 'only-in-a')
    .map(({ location }) => location.split('/')[0]);
  expect(new Set(found)).toEqual(new Set(names));
});

// hickle 5 misreads most of these files itself, so the values are those that were dumped.
const JUDGE_LEGACY = `${PRELUDE}
differing = []
for version in sys.argv[3:]:
    found = {**hickle.load(f'v{version}-builtins.hkl'), 'day': hickle.load(f'v{version}-pickle.hkl')}
    expected = {'f32': np.float32(0.5), 'float': 1.5, 'big': 2**63 - 1, 'yes': True, 'day': dt.date(2016, 8, 23)}
    differing += [[version, key] for key in expected if facts(expected[key]) != facts(found[key])]
print(json.dumps(differing))
`;

test('repack keeps the types in the files of hickle 1 to 4', async () => {
  const versions = ['1.4.0', '2.1.0', '3.4.8', '4.0.4'];
  for (const name of versions.flatMap((each) => [`v${each}-builtins.hkl`, `v${each}-pickle.hkl`])) {
    await repack(fixture('legacy', name), at(name), { ...quiet, fsync: false });
  }
  const printed = python(JUDGE_LEGACY, import.meta.dirname, folder, ...versions);
  expect(printed.trim().split('\n').at(-1)).toBe('[]');
});
