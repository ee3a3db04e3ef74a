import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { dump, load } from '../../src/index.ts';
import { read } from '../pickle/support.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const ENGINES = ['direct', 'wasm'] as const;
const quiet = { onWarning() {} };

const PRELUDE = `
import collections, json, pickle, sys, warnings
import h5py, hickle, numpy as np
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
warnings.simplefilter('ignore')
import generate, zoo

def original():
    known = generate.cases()
    return {
        **generate.custom(),
        'alone': generate.recovered(),
        'nested': collections.deque(generate.recovered().values()),
        'inside': zoo.Point(known['frame'], known['zones']),
        'unfit': collections.deque([known['periods'], known['old zone']]),
        'keys': {zoo.Colour.RED: 1, zoo.Colour.BLUE: frozenset([zoo.Colour.RED])},
    }
`;

const WRITE = `${PRELUDE}
value = original()
# hickle has loaders for the bases of these, so only their pickles are of interest here.
for name in ['pair', 'stack', 'registry', 'tagged']:
    del value['alone'][name]
hickle.dump(value, sys.argv[2])
hickle.dump(zoo.Signal([1], 2), sys.argv[2] + '.linked')
with h5py.File(sys.argv[2] + '.linked', 'a') as file:
    file['data'].attrs['link'] = file.ref
for protocol in range(6):
    with open(f'{sys.argv[2]}.{protocol}', 'wb') as file:
        pickle.dump(list(generate.recovered().values()), file, protocol)
`;

const CHECK = `${PRELUDE}
def shown(value, seen=()):
    """The types and contents, to any depth."""
    if id(value) in seen:
        return f'cycle {seen.index(id(value))}'
    seen += (id(value),)
    if type(value).__module__ != 'zoo' or isinstance(value, zoo.Colour):
        if isinstance(value, dict):
            return [[shown(key), shown(item, seen)] for key, item in value.items()]
        if isinstance(value, (list, tuple, collections.deque)):
            return [type(value).__name__, [shown(item, seen) for item in value]]
        return f'{type(value).__name__} {value!r}'
    text = repr(value) if isinstance(value, (list, dict, tuple, zoo.Slotted, zoo.Tagged, Exception)) else ''
    return [type(value).__name__, text, shown(getattr(value, '__dict__', None), seen)]

expected = original()
for name in ['pair', 'stack', 'registry', 'tagged']:
    del expected['alone'][name]
expected['protocols'] = [list(expected['nested'])] * 6
expected['edited'] = generate.custom()['model']
expected['edited'].parts.update(rate='fast', signal=zoo.Signal([9], 2.0))
expected['edited'].title = 'second'
expected['model'].parts['signal'].rate = 2.0
for name in ['model', 'edited']:
    # hickle itself loads a list of floats as one of NumPy scalars.
    expected[name].parts['steps'] = list(np.array([1.0, 2.0]))
values = [expected] + [hickle.load(path) for path in sys.argv[2:]]
print(json.dumps([{key: shown(part) for key, part in value.items()} for value in values]))
`;

const source = join(folder, 'python.hkl');
beforeAll(() => void python(WRITE, fixture('pickle'), source));

test('a value with an HDF5 reference loads, but is not written back without it', async () => {
  const codes = [];
  const value = await load(`${source}.linked`, { onWarning: ({ code }) => codes.push(code) });
  expect(value).toMatchObject({ className: 'zoo.Signal', attrs: { rate: 2 } });
  expect(codes).toEqual(['RECOVERED', 'SKIPPED']);
  await expect(dump(value, join(folder, 'refused.hkl'))).rejects.toThrow('HDF5 reference');
});

test('Python gets its own objects back from recovered values', async () => {
  const targets = [];
  for (const engine of ENGINES) {
    // biome-ignore lint/suspicious/noExplicitAny: tests look into what was loaded
    const [value, other]: any[] = [await load(source, quiet), await load(source, quiet)];
    value.protocols = [0, 1, 2, 3, 4, 5].map((n) => read(readFileSync(`${source}.${n}`)).value);
    value.edited = other.model;
    value.edited.fields.rate = 'fast';
    value.edited.fields.signal.data.data[0] = 9;
    value.edited.attrs.title = 'second';
    targets.push(join(folder, `${engine}.hkl`));
    await dump(value, targets.at(-1), { engine });
  }
  const [expected, ...found] = JSON.parse(python(CHECK, fixture('pickle'), ...targets));
  expect(found).toEqual(ENGINES.map(() => expected));
});
