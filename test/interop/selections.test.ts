import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { open } from '../../src/index.ts';
import { costOf, counted, openForTest } from '../store/support.ts';
import { python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const file = join(folder, 'arrays.h5');

const WRITE = `
import h5py, json, random, sys
import numpy as np
random.seed(13)
cube = np.arange(7 * 6 * 5 * 4, dtype='i4').reshape(7, 6, 5, 4)

def selector(length, count):
    index = lambda: random.randrange(-length, length)
    bound = lambda: random.choice([None, index()])
    return random.choice([
        index(), None, [bound(), bound(), random.choice([1, 2, -1, -3])],
        {'indices': [index() for _ in range(random.choice([count, count, 1]))]},
    ])

def in_numpy(item):
    if isinstance(item, dict): return np.array(item['indices'], int)
    if isinstance(item, list): return slice(*item)
    return {None: slice(None), '...': Ellipsis}.get(item, item)

cases = []
for _ in range(1500):
    count = random.randrange(5)
    selection = [selector(length, count) for length in cube.shape]
    start = random.randrange(5)
    if random.random() < 0.5: selection[start:random.randrange(start, 5)] = ['...']
    part = np.asarray(cube[tuple(map(in_numpy, selection))])
    cases.append([selection, part.shape, part.ravel().tolist()])

kind = np.dtype([
    ('id', '>i2'), ('t', 'f8'), ('big', 'u8'), ('half', 'f2'), ('z', 'c8'), ('ok', '?'), ('tag', 'S3'),
    ('xy', 'f4', (2,)), ('at', [('lat', 'f4'), ('deep', [('n', 'u1')])]),
], align=True)
events = np.zeros(50_000, kind)
n = np.arange(len(events))
events['id'], events['t'], events['big'], events['half'] = n % 999, n / 8, n.astype('u8') + np.uint64(2 ** 63), n % 7
events['z'], events['ok'], events['tag'], events['xy'] = n * 1j, n % 2, 'ab', np.c_[n, -n]
events['at']['lat'], events['at']['deep']['n'] = n / 2, n % 256
notes = np.array([(i, 'é%d' % i, (i / 2, 'x%d' % i)) for i in range(5)],
    [('n', 'i4'), ('text', h5py.string_dtype()), ('in', [('v', 'f4'), ('s', h5py.string_dtype())])])

with h5py.File(sys.argv[1], 'w') as f:
    f['cube'], f['events'], f['notes'] = cube, events, notes
    f.create_dataset('chunked', data=cube, chunks=(2, 2, 2, 3))
    f.create_dataset('zipped', data=events, chunks=(4000,), compression='gzip', shuffle=True)
    f.create_dataset('image', data=np.zeros((1024, 1024)), chunks=(64, 64))
json.dump(cases, sys.stdout)`;

let cases: unknown[][];
beforeAll(() => {
  cases = JSON.parse(python(WRITE, file));
});

test('selections give what NumPy gives', async () => {
  const store = await openForTest(file);
  const cube = await store.get('cube');
  for (const [selection, shape, data] of cases) {
    const stored = [await store.slice('cube', selection), await store.slice('chunked', selection)];
    for (const part of [cube.slice(selection), ...stored]) {
      expect([part.shape, [...part.data]], JSON.stringify(selection)).toEqual([shape, data]);
    }
  }
});

test('a list reads the chunks that it touches, each once, and no other', async () => {
  const source = counted(readFileSync(file));
  const store = await openForTest(source);
  await store.info('image');
  const chunksFor = async (selection) =>
    Math.floor((await costOf(source, () => store.slice('image', selection))) / (64 * 64 * 8));
  expect(await chunksFor([{ indices: [1000, 3, 60, 1001, 3, 64] }])).toBe(3 * 16);
  expect(await chunksFor([5, { indices: [1023, 0, 200] }])).toBe(3);
  const diagonal = { indices: Array.from({ length: 1024 }, (_, i) => i) };
  expect(await chunksFor([diagonal, diagonal])).toBe(16);
});

test.each(['direct', 'wasm'])(
  "each field of h5py's records has its own dtype, by %s",
  async (engine) => {
    const store = await openForTest(file, { engine });
    for (const name of ['events', 'zipped']) {
      const found = {};
      for (const field of [
        'id',
        't',
        'big',
        'half',
        'z',
        'ok',
        'tag',
        'xy',
        'at/lat',
        'at/deep/n',
      ]) {
        const whole = await store.get(`${name}/${field}`);
        const part = await store.slice(`${name}/${field}`, [{ indices: [49_999, 1] }]);
        expect(part).toEqual(whole.slice([{ indices: [49_999, 1] }]));
        found[field] = `${whole.dtype} [${whole.shape}] ${part.toArray()[0]}`;
      }
      expect(found).toEqual({
        id: 'int16 [50000] 49',
        t: 'float64 [50000] 6249.875',
        big: 'uint64 [50000] 9223372036854825807',
        half: 'float16 [50000] 5',
        z: 'complex64 [50000] 0+49999j',
        ok: 'bool [50000] true',
        tag: 'string [50000] ab',
        xy: 'float32 [50000,2] 49999,-49999',
        'at/lat': 'float32 [50000] 24999.5',
        'at/deep/n': 'uint8 [50000] 79',
      });
      expect((await store.slice(`${name}/xy`, [[1, 3], 1])).toArray()).toEqual([-1, -2]);
    }
    expect((await store.get('notes/n')).data).toEqual(Int32Array.of(0, 1, 2, 3, 4));
    expect((await store.slice('notes/text', [[3, null]])).data).toEqual(['é3', 'é4']);
    expect(await store.get('notes/in/s/2')).toBe('x2');
    expect(await store.get('notes/in/v/3')).toBe(1.5);
  },
);

test("fields of PyTables' tables keep its booleans and times", async () => {
  const tables = join(folder, 'tables.h5');
  python(
    `import sys, tables
with tables.open_file(sys.argv[1], 'w') as f:
    f.create_table('/', 'log', {'at': tables.Time64Col(pos=0), 'ok': tables.BoolCol(pos=1)}).append([(1.5, True), (2.25, False)])`,
    tables,
  );
  const store = await open(tables);
  expect((await store.get('log/at')).data).toEqual(Float64Array.of(1.5, 2.25));
  expect((await store.get('log/ok')).toArray()).toEqual([true, false]);
  await store.close();
});

test.each(['fixed', 'table'])(
  "a list of rows of pandas' %s format reads each block once",
  async (format) => {
    const frame = join(folder, `${format}.h5`);
    python(
      `import sys, numpy as np, pandas as pd
pd.DataFrame(np.arange(2e6).reshape(-1, 40)).add_prefix('c').to_hdf(sys.argv[1], key='df', format=sys.argv[2])`,
      frame,
      format,
    );
    const source = counted(readFileSync(frame));
    const store = await openForTest(source);
    const indices = [49_999, 0, 20_000, 30_000];
    const cost = await costOf(source, async () => {
      const { columns } = await store.slice('df', [{ indices }]);
      expect([...columns.c39]).toEqual(indices.map((row) => 40 * row + 39));
    });
    expect(cost).toBeLessThan(2 ** 20);
  },
);
