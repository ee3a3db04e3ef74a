import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { load, open } from '../../src/index.ts';
import { bytesOf, idAt, open as openReader, remote } from '../direct/support.ts';
import { PYTHON, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const direct = { engine: 'direct' };
const [ROWS, COLUMNS] = [4, 8000];

beforeAll(() => {
  python(
    `
import os, sys, h5py, numpy as np
os.chdir(sys.argv[1])
data = np.arange(${ROWS * COLUMNS}, dtype='i4').reshape(${ROWS}, -1)
for name, libver, maxshape in [
    ('btree1', 'earliest', None), ('fixed', 'latest', None), ('btree2', 'latest', (None, None)),
    ('extensible', 'latest', (None, ${COLUMNS})), ('extensible-last', 'latest', (${ROWS}, None)),
]:
    with h5py.File(name + '.h5', 'w', libver=libver) as f:
        f.create_dataset('x', data=data, chunks=(1, 1), maxshape=maxshape)

with h5py.File('names.h5', 'w') as f:
    for name, order in ('table', False), ('heap', True):
        group = f.create_group(name, track_order=order)
        for i in range(300): group[b'%d caf\\xe9' % i] = i`,
    folder,
  );
});

test.each(['btree1', 'fixed', 'btree2', 'extensible', 'extensible-last'])(
  'a column reads a small part of the index %s',
  async (name) => {
    const bytes = readFileSync(join(folder, `${name}.h5`));
    // Chunks are fetched by readExact, so `moved` counts the metadata alone.
    const source = Object.assign(remote(bytes), {
      readCached: () => false,
      readExact: remote(bytes).read,
    });
    const reader = await openReader(source);
    const ranges = [
      { start: 0, stop: ROWS, step: 1 },
      { start: 5000, stop: 5001, step: 1 },
    ];
    const { data } = await reader.readSlice(await idAt(reader, 'x'), ranges, new Job());
    const expected = Int32Array.from({ length: ROWS }, (_, row) => row * COLUMNS + 5000);
    expect(data).toEqual(bytesOf(expected));
    expect(source.moved).toBeLessThan(bytes.length / 8);
    const { x } = await load(bytes, direct);
    expect(x.data.every((value, place) => value === place)).toBe(true);
  },
);

test('a name that is not UTF-8 is found as it is listed', async () => {
  const store = await open(join(folder, 'names.h5'), direct);
  expect([await store.get('table/77 café'), await store.get('heap/299 café')]).toEqual([77, 299]);
  await store.close();
});

test('a file loads again and again while a SWMR writer extends it', async () => {
  const file = join(folder, 'live.h5');
  const script = `
import select, sys, h5py, numpy as np
with h5py.File(sys.argv[1], 'w', libver='latest') as f:
    x = f.create_dataset('x', (0,), 'i4', maxshape=(None,), chunks=(16,), compression='gzip', fillvalue=-1)
    f.swmr_mode = True
    print('ready', flush=True)
    while len(x) < 10**6 and not select.select([sys.stdin], [], [], 0.0002)[0]:
        x.resize((len(x) + 7,))
        x[-7:] = np.arange(len(x) - 7, len(x))
        x.flush()`;
  const writer = spawn(PYTHON, ['-c', script, file], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exit = once(writer, 'exit');
  try {
    await Promise.race([once(writer.stdout, 'data'), exit]);
    const lengths = new Set();
    for (let round = 0; round < 20_000 && lengths.size < 40; round++) {
      const { data } = (await load(file, direct)).x;
      lengths.add(data.length);
      // The writer may have flushed the new shape before the rows that it adds.
      expect(data.subarray(0, -7).every((value, place) => value === place)).toBe(true);
    }
    expect(lengths.size).toBe(40);
  } finally {
    writer.stdin.end();
    await exit;
  }
});
