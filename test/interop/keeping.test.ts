import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { dump, load } from '../../src/index.ts';
import { python, scratchFolder } from '../support/tools.ts';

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
a['frame'] = 'gone'
result['changed.h5'] = differing(a, 'changed.h5')
print(json.dumps(result))
`;

function change(a) {
  const day = () => new Date('2021-01-01');
  Object.assign(a, { 'whole float': 2, 'scalar f4': 0.5, 'scalar f2': 0.1, int: 3.5, IntEnum: 7 });
  Object.assign(a, { floats: [1, 2, 3], timedelta: -1500, naive: day(), date: day() });
  Object.assign(a, { Decimal: '2.50', Path: 'c/d', dtype: '<i2', frame: 'gone' });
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
  judged = await run(JUDGE);
}, 240_000);

test('every value that hickle can carry comes back to Python as it was', () => {
  expect.soft(written).toEqual([121, ['letters', 'records']]);
  expect.soft(judged['once.h5']).toEqual({});
  expect.soft(judged['twice.h5']).toEqual({});
  expect.soft(warnings.once).toEqual([]);
});

test('a changed value keeps its kind, or there is a warning with its path', () => {
  expect.soft(judged['changed.h5']).toEqual({});
  expect
    .soft(warnings.changed)
    .toEqual(['INEXACT int', 'INEXACT IntEnum', 'INEXACT ["scalar f2"]']);
});
