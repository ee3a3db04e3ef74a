import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { open } from '../../src/index.ts';
import { scatteredIndices, scatteredSelectors, servedSlice } from '../remote/support.ts';
import { httpServer } from '../support/http-server.ts';
import { python, scratchFolder } from '../support/tools.ts';

const { serve } = await httpServer();
const path = join(scratchFolder(), 'scattered.h5');

/** Serves the file in which `code` has made the dataset `x`. */
function served(code, libver = 'earliest') {
  python(
    `import h5py, numpy as np, sys
random = np.random.default_rng(0)
text = h5py.string_dtype()
with h5py.File(sys.argv[1], 'w', libver='${libver}') as f:
    ${code.replaceAll('\n', '\n    ')}`,
    path,
  );
  return serve(readFileSync(path));
}

const NAMES = "[f'name {i}' for i in range(500000)]";
const RECORDS = `a = np.zeros(200000, [('t', 'f8'), ('s', text), ('u', text)])
a['t'] = range(200000)
a['s'] = [f'n{i}' for i in range(200000)]
a['u'] = [f'a longer name {i}' for i in range(200000)]
f['x'] = a`;
const numbers = (layout) => `f.create_dataset('x', data=random.random(2000000, 'f4'), ${layout})`;

test.each([
  ['numbers of one field', 200_000, RECORDS, 'x/t'],
  ['numbers without chunks', 2e6, numbers('')],
  ['chunks of a version 1 B-tree', 2e6, numbers('chunks=(25,)')],
  ['chunks of a fixed array', 2e6, numbers('chunks=(25,)'), 'x', 'latest'],
  ['chunks of an extensible array', 2e6, numbers('chunks=(25,), maxshape=(None,)'), 'x', 'latest'],
  [
    'chunks of a version 2 B-tree',
    2e6,
    "f.create_dataset('x', data=random.random((2000000, 1), 'f4'), chunks=(25, 1), maxshape=(None, None))",
    'x',
    'latest',
  ],
])('100 scattered %s move under 1 MB', async (_, length, code, location = 'x', libver?) => {
  const file = served(code, libver);
  for (const selector of scatteredSelectors(length)) {
    const { sent, requests } = await servedSlice(file, location, [selector]);
    expect(sent).toBeLessThan(1e6);
    expect(requests).toBeLessThan(600);
  }
});

const HEAP_BLOCK = 2 ** 16;
const IN_HEAPS = [
  ['strings', 500_000, `f['x'] = ${NAMES}`],
  [
    'strings of uneven lengths',
    500_000,
    "f['x'] = [str(i).ljust(n) for i, n in enumerate(random.integers(0, 100, 500000))]",
  ],
  ['strings in chunks', 500_000, `f.create_dataset('x', data=${NAMES}, dtype=text, chunks=(100,))`],
  [
    'sequences',
    100_000,
    `a = np.empty(100000, object)
a[:] = [np.arange(i, i + n, dtype='i4') for i, n in enumerate(random.integers(1, 30, 100000))]
f.create_dataset('x', data=a, dtype=h5py.vlen_dtype('i4'))`,
  ],
  ['strings of one field', 200_000, RECORDS, 'x/u'],
];

test.each(IN_HEAPS)(
  'scattered %s move less than a block of the heap each',
  async (_, length, code, location = 'x') => {
    const file = served(code);
    for (const selector of scatteredSelectors(length)) {
      const { sent, requests } = await servedSlice(file, location, [selector]);
      expect(sent).toBeLessThan(75 * HEAP_BLOCK);
      expect(requests).toBeLessThan(600);
    }
  },
);

test('of strings in large chunks, those between the listed ones are not fetched', async () => {
  const file = served(`f.create_dataset('x', data=${NAMES}, dtype=text, compression='gzip')`);
  const chunks = python(
    "import h5py, sys; print(h5py.File(sys.argv[1])['x'].id.get_storage_size())",
    path,
  );
  const { sent } = await servedSlice(file, 'x', [{ indices: scatteredIndices(500_000) }]);
  expect(sent).toBeLessThan(Number(chunks) + 75 * HEAP_BLOCK);
});

test('100 scattered items of a list from hickle move under 1 MB', async () => {
  python(
    "import hickle, sys; hickle.dump([f'item {i}' if i % 2 else i for i in range(20000)], sys.argv[1], mode='w')",
    path,
  );
  const file = serve(readFileSync(path));
  for (const selector of scatteredSelectors(20_000)) {
    expect((await servedSlice(file, '', [selector])).sent).toBeLessThan(1e6);
  }
});

test('strings are right after others have been replaced, in several sessions', async () => {
  const file =
    served(`f['x'] = [str(i).ljust(n) for i, n in enumerate(random.integers(0, 40, 30000))]
for turn in range(3):
    f.close()
    f = h5py.File(sys.argv[1], 'a')
    for i in random.integers(0, 30000, 1500):
        f['x'][i] = f'{turn} {i}'.ljust(random.choice([0, 20, 3000], p=[0.5, 0.48, 0.02]))
f.close()`);
  for (const step of [3, 101, 997]) await servedSlice(file, 'x', [[1, 30_000, step]]);
  const { expected } = await servedSlice(file, 'x', [{ indices: scatteredIndices(30_000) }]);
  expect(expected.data).toHaveLength(100);
});

test.each([0, 40])(
  'bytes that look like heap objects are not taken for them (%i)',
  async (lead) => {
    // One long sequence holds what looks like the objects that follow it, where those are expected.
    const file = served(`import struct
decoy = b''.join(struct.pack('<HHIQ8s', i, 0, 0, 8, b'decoy...') for i in range(${lead} + 1, 1200))
items = [b'%08d' % i for i in range(1200)]
items[${lead}] = decoy
a = np.empty(1200, object)
a[:] = [np.frombuffer(item, 'u1') for item in items]
f.create_dataset('x', data=a, dtype=h5py.vlen_dtype('u1'))`);
    for (const index of [300, 700, 1100]) {
      const { expected } = await servedSlice(file, 'x', [[index, index + 1]]);
      expect(Buffer.from(expected.data[0].data).toString()).toBe(`${index}`.padStart(8, '0'));
    }
  },
);

describe('a virtual dataset with sources in its own file', () => {
  const SOURCES = `a = f.create_dataset('a', data=random.random((600, 500)), chunks=(20, 50))
b = f.create_dataset('in/b', data=random.random((600, 500)))
A, B = h5py.VirtualSource('.', 'a', a.shape, 'f8'), h5py.VirtualSource('.', 'in/b', b.shape, 'f8')`;
  const virtual = (shape, mappings, options = "'f8'") =>
    served(
      `${SOURCES}
v = h5py.VirtualLayout(${shape}, ${options})
${mappings}
f.create_virtual_dataset('x', v, fillvalue=-1)`,
      'latest',
    );
  const ROWS = [[7], [-1], [[590, 612]], [[3, null, 97]], [[1, null, 42], 5], [[5, 5]]];

  test.each([
    [
      'stacked',
      '(2, 600, 500)',
      'v[0] = A; v[1] = B',
      [
        [1, 7],
        [null, 599],
        ['...', 3, [1, 9, 2]],
      ],
    ],
    ['joined', '(1200, 500)', 'v[:600] = A; v[600:] = B', ROWS],
    ['interleaved', '(1800, 250)', 'v[::3] = A[:, ::2]; v[2::3] = B[:, 250:]', ROWS],
    ['overlapping', '(700, 500)', 'v[:600] = A; v[100:] = B', ROWS],
    ['overlapping by as much as is left out', '(6, 500)', 'v[:4] = A[:4]; v[2:4] = B[:2]', [[]]],
    [
      'a row as a column',
      '(500, 6)',
      'v[:, 5] = A[3]; v[:, 1] = B[:500, 9]',
      [[], [[2, 99, 7], 5]],
    ],
    [
      'growing',
      '(10, 500)',
      `U = h5py.h5s.UNLIMITED
for i, n in enumerate([600, 310]):
    f.create_dataset(f'c{i}', data=a[:n] + i, maxshape=(None, 500), chunks=(4, 50))
    v[i:U:2] = h5py.VirtualSource('.', f'c{i}', (5, 500), 'f8', (None, 500))[:U]`,
      [...ROWS, [[615, 626]]],
      "'f8', (None, 500)",
    ],
  ])('is sliced as libhdf5 does, without a download: %s', async (...row) => {
    const [, shape, mappings, selections, options] = row;
    const file = virtual(shape, mappings, options);
    for (const selection of selections) {
      expect((await servedSlice(file, 'x', selection)).sent).toBeLessThan(1e6);
    }
  });

  test.each([
    ['converted', '(600, 500)', 'v[:] = A', "'f4'"],
    ['reshaped', '(500, 600)', 'v[:] = A'],
  ])('is downloaded where it is %s', async (_, shape, mappings, options?) => {
    const file = virtual(shape, mappings, options);
    expect((await servedSlice(file, 'x', [7])).sent).toBeGreaterThanOrEqual(file.content.length);
  });
});

const scaled = (count) => `g['t'] = np.arange(3000.0)
g['t'].make_scale()
for i in range(${count}):
    g[f'v{i}'] = np.ones(3000)
    g[f'v{i}'].dims[0].attach_scale(g['t'])`;
const inGroups = (count, code) =>
  `for k in range(${count}):\n    g = f.create_group(f'a{k % 6}/g{k}')\n    ${code.replaceAll('\n', '\n    ')}`;
const REFERRING = "f['v'] = [1, 2]\nf['v'].attrs['r'] = f['a5/g119/v'].ref";

test.each([
  ['a scale in a large group', `g = f\n${scaled(800)}`, 'v7'],
  ['a scale in one of many groups', inGroups(48, scaled(25)), 'a5/g47/v7'],
  ['a reference far from it', `${inGroups(120, "g['v'] = np.ones(3000)")}\n${REFERRING}`, 'v'],
])('a slice of an array with %s moves under 1 MB', async (_, code, location) => {
  expect((await servedSlice(served(code), location, [1])).sent).toBeLessThan(1e6);
});

test('overlapping searches of a remote file give each reference its shortest path', async () => {
  const file = served(`${inGroups(600, "g['v'] = [k]")}
f['a0/short'] = f['a5/g599/v']
for k in range(0, 600, 100): f[f'r{k}'] = np.array([f[f'a{j % 6}/g{j}/v'].ref for j in range(k, k + 100)], h5py.ref_dtype)`);
  const store = await open(file.url);
  const parts = await Promise.all([0, 1, 2, 3, 4, 5].map((k) => store.get(`r${100 * k}`)));
  await store.close();
  const paths = Array.from({ length: 599 }, (_, k) => `/a${k % 6}/g${k}/v`);
  expect(parts.flatMap(({ data }) => data.map(({ path }) => path))).toEqual([
    ...paths,
    '/a0/short',
  ]);
});
