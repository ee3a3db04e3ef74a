import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { dump, open } from '../../src/index.ts';
import { python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

/**
 * Runs `work` on a Store over HTTP, and on one over the local file, and expects the same result.
 * Requests are answered only when the reader has nothing else to do, so each batch of answers is
 * one round trip that it had to wait for.
 */
async function traffic(path, work) {
  const fd = openSync(path);
  const { size } = fstatSync(fd);
  const counts = { requests: 0, roundTrips: 0, bytes: 0 };
  const waiting = [];
  const fetch = async (_url, { headers }) => {
    counts.requests++;
    if (waiting.length === 0) answerWhenIdle();
    await new Promise((resolve) => waiting.push(resolve));
    const [start, last] = headers.range.match(/\d+/g).map(Number);
    const body = Buffer.alloc(Math.min(last + 1, size) - start);
    counts.bytes += readSync(fd, body, 0, body.length, start);
    const range = `bytes ${start}-${start + body.length - 1}/${size}`;
    return new Response(body, { status: 206, headers: { 'content-range': range } });
  };
  async function answerWhenIdle() {
    for (let seen = -1; seen < waiting.length; ) {
      seen = waiting.length;
      for (let turn = 0; turn < 4; turn++) await nextTurn();
    }
    counts.roundTrips++;
    for (const answer of waiting.splice(0)) answer();
  }
  const [local, remote] = [await open(path), await open('http://127.0.0.1/file.h5', { fetch })];
  const expected = await work(local);
  expect(await work(remote)).toEqual(expected);
  await Promise.all([local.close(), remote.close()]);
  closeSync(fd);
  return { ...counts, result: expected };
}

describe.each(['earliest', 'latest'])("h5py's libver %s", (libver) => {
  test.each([
    ['together', 80, 400, 12e6],
    ['between small arrays', 8000, 900, 25e6],
    ['scattered between large arrays', 300_000, 1700, 12e6],
  ])('tree of 2,000 groups that lie %s', async (_, length, mostRequests, mostBytes) => {
    const path = join(folder, `${libver}-${length}.h5`);
    // Only the last byte of each array is written, so the file is mostly holes.
    python(
      `import h5py, sys
with h5py.File(sys.argv[1], 'w', libver='${libver}') as f:
    for i in range(2000):
        group = f.create_group(f'run {i // 50}/step {i % 50}')
        group.attrs['note'] = f'step {i}'
        group.create_dataset('frame', (${length},), 'u1')[-1] = 1`,
      path,
    );
    const { requests, roundTrips, bytes, result } = await traffic(path, (store) => store.tree());
    expect(result.match(/frame/g)).toHaveLength(2000);
    // 1.2 s at 30 ms each.
    expect(roundTrips).toBeLessThanOrEqual(40);
    expect(requests).toBeLessThan(mostRequests);
    expect(bytes).toBeLessThan(mostBytes);
  });

  test('a slice moves its chunks and at most 1 MB', async () => {
    const path = join(folder, `${libver}-arrays.h5`);
    const printed = python(
      `import h5py, json, numpy as np, sys
data = np.random.default_rng(0).random((1200, 1200), dtype='f4')
selections = [(7, 5), (600, slice(None)), (slice(None), 900), (slice(0, 1200, 150), slice(0, 1200, 150))]
with h5py.File(sys.argv[1], 'w', libver='${libver}') as group:
    for name in 'abcde':
        for i in range(30):
            group.create_dataset(f'other {i}', (100000,), 'u1')[-1] = 1
        group = group.create_group(name)
    layouts = {
        'whole': {},
        'small': dict(chunks=(16, 16)),
        'gzip': dict(compression='gzip', shuffle=True),
        'rows': dict(chunks=(8, 100), maxshape=(None, 1200)),
        'growing': dict(chunks=(32, 32), maxshape=(None, None)),
    }
    touched = {}
    for name, layout in layouts.items():
        dataset = group.create_dataset(name, data=data, **layout)
        def stored(selection):
            if not dataset.chunks: return data[selection].nbytes
            rows, columns = (np.unique(np.arange(1200)[s] // n) * n for s, n in zip(selection, dataset.chunks))
            return sum(dataset.id.get_chunk_info_by_coord((int(r), int(c))).size for r in rows for c in columns)
        touched[name] = [int(stored(selection)) for selection in selections]
print(json.dumps(touched))`,
      path,
    );
    const sparse = [0, 1200, 150];
    const selections = [[7, 5], [600], [null, 900], [sparse, sparse]];
    for (const [name, touched] of Object.entries(JSON.parse(printed))) {
      for (const [i, selection] of selections.entries()) {
        const slice = async (store) => [
          ...(await store.slice(`a/b/c/d/e/${name}`, selection)).data,
        ];
        const { bytes } = await traffic(path, slice);
        expect(bytes - touched[i], `${name} ${JSON.stringify(selection)}`).toBeLessThan(1e6);
      }
    }
  });
});

test('of each block of strings, a slice moves only the part up to its own', async () => {
  const path = join(folder, 'strings.h5');
  python(
    `import h5py, sys
with h5py.File(sys.argv[1], 'w') as f:
    f['even'] = [f'string number {i:030}' for i in range(200000)]
    f['uneven'] = ['x' * (i * i % 97 * (i % 5)) for i in range(60000)]
    f['uneven'][1000:1200] = ['changed'] * 200`,
    path,
  );
  const slice = (name, range) =>
    traffic(path, async (store) => (await store.slice(name, [range])).data);
  // The 100 blocks have 6.5 MB.
  const scattered = await slice('even', [17, 200_000, 2000]);
  expect(scattered.bytes).toBeLessThan(4.2e6);
  expect(scattered.roundTrips).toBeLessThanOrEqual(12);
  const dense = await slice('even', [50_000, 100_000]);
  expect(dense.bytes).toBeLessThan(50_000 * (16 + 16 + 48) + 1e6);
  expect(dense.requests).toBeLessThan(20);
  for (const step of [1, 7, 613]) await slice('uneven', [3, 50_000, step]);
});

test('the items of a list are fetched side by side', async () => {
  const path = join(folder, 'list.h5');
  const list = Array.from({ length: 20_000 }, (_, i) => `item ${i}`);
  await dump(list, path, { pack: false, fsync: false });
  const slice = async (store) => (await store.slice('', [[0, 20_000, 200]])).data;
  const { roundTrips, result } = await traffic(path, slice);
  expect(result).toEqual(list.filter((_, i) => i % 200 === 0));
  expect(roundTrips).toBeLessThanOrEqual(50);
});

test('a netCDF file of many groups is listed in few round trips, and sliced without a search', async () => {
  const path = join(folder, 'groups.nc');
  python(
    `import netCDF4, sys
with netCDF4.Dataset(sys.argv[1], 'w') as f:
    f.createDimension('top', 2)
    for i in range(300):
        group = f.createGroup(f'g{i}')
        group.createDimension(f'own{i}', 10000)
        group.createGroup('inner').createVariable('x', 'f4', ('top', f'own{i}'))[:] = i`,
    path,
  );
  const sliced = await traffic(path, (store) =>
    store.slice('g299/inner/x', [
      [0, 1],
      [0, 2],
    ]),
  );
  expect(sliced.result.attrs._ARRAY_DIMENSIONS).toEqual(['top', 'own299']);
  expect(sliced.bytes).toBeLessThan(1e6);
  expect((await traffic(path, (store) => store.tree())).roundTrips).toBeLessThanOrEqual(40);
});
