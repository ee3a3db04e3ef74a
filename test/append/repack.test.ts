import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { writtenChunks } from '../../src/core/repack/written.ts';
import { dump, load, NDArray, open, repack } from '../../src/index.ts';
import { CASES } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const place = (name) => join(folder, name);
const quiet = { onWarning() {} };
const ramp = Float64Array.from({ length: 300_000 }, (_, i) => i);

async function filtersOf(file, location) {
  const store = await open(file);
  const { filters } = await store.info(location);
  await store.close();
  return filters;
}

test('reclaims dead space in place, and arrays can still grow', async () => {
  const file = place('log.h5');
  const log = await open(file, { mode: 'a', fsync: false });
  for (let i = 0; i < 50; i++) {
    await log.set('latest', new Float64Array(5000).fill(i));
    await log.extend('loss', i);
  }
  const before = await load(file);
  await repack(file, file);
  expect(statSync(file).size).toBeLessThan(55_000);
  assertSame(await load(file), before);
  await log.extend('loss', 50);
  expect(await log.get('loss')).toEqual(ramp.slice(0, 51));
  await log.close();
});

test('keeps filters unless told otherwise, and every value', async () => {
  const value = { ramp, cases: CASES.map(([, item]) => item) };
  await dump(value, place('in.h5'), { compression: 'gzip', fletcher32: true });
  for (const [options, filters] of [
    [{}, ['shuffle', 'gzip', 'fletcher32']],
    [{ compression: 'lzf', fletcher32: false }, ['shuffle', 'lzf']],
    [{ compression: 'zstd' }, ['zstd', 'fletcher32']],
    [{ compression: 'none' }, ['fletcher32']],
  ]) {
    await repack(place('in.h5'), place('out.h5'), options);
    expect(await filtersOf(place('out.h5'), 'ramp')).toEqual(filters);
    assertSame(await load(place('out.h5')), value);
  }
});

test('holds less than the whole of a large array', async () => {
  await dump(new Uint8Array(2 ** 27).fill(3), place('large.h5'), { fsync: false });
  await repack(place('large.h5'), place('small.h5'), {
    compression: 'lzf',
    limits: { bytes: 2 ** 26 },
  });
  expect((await load(place('small.h5'))).at(-1)).toBe(3);
});

const legacyFiles = readdirSync(fixture('legacy')).filter((name) => name.endsWith('.hkl'));

test.each(legacyFiles)('brings %s to the current format', async (name) => {
  const source = fixture('legacy', name);
  await repack(source, place(name), { ...quiet, fsync: false });
  assertSame(await load(place(name), { engine: 'direct' }), await load(source, quiet));
  expect(readFileSync(place(name), 'latin1')).toContain('HICKLE_TS_FORMAT');
  if (name.includes('gzip')) expect(await filtersOf(place(name), '')).toContain('gzip');
});

test('a damaged source is an error that leaves the target alone', async () => {
  await dump({ ramp }, place('damaged.h5'), { fletcher32: true });
  const bytes = readFileSync(place('damaged.h5'));
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(place('damaged.h5'), bytes);
  await expect(repack(place('damaged.h5'), place('damaged.h5'))).rejects.toMatchObject({
    code: 'DAMAGED',
    message: expect.stringContaining('ramp'),
  });
  expect(readFileSync(place('damaged.h5')).equals(bytes)).toBe(true);
  await expect(repack(place('log.h5'), place('damaged.h5'), { mode: 'x' })).rejects.toMatchObject({
    code: 'ALREADY_EXISTS',
  });
});

test.each([
  ['its own chunks', {}, 2 * 100 * 100 * 8],
  ['other chunks', { chunks: [150, 30] }, 8 * 150 * 30 * 8],
])('chunks that were never written stay so, in a copy with %s', async (name, options, bytes) => {
  const [source, copy] = [place(`sparse ${name}.h5`), place(`sparse copy ${name}.h5`)];
  const row = Float64Array.of(1, 2, 3);
  const store = await open(source, { mode: 'a', fsync: false });
  await store.create('m', { shape: [1000, 1000], chunks: [100, 100], fill: -1 });
  await store.write('m', [0, [0, 3]], row);
  await store.write('m', [550, [997, 1000]], row);
  await store.close();
  await repack(source, copy, { ...options, fsync: false });
  const [before, after] = await Promise.all([source, copy].map((f) => open(f, { mode: 'a' })));
  expect((await after.info('m')).storedBytes).toBe(bytes);
  for (const each of [before, after]) await each.write('m', [200, [500, 503]], row);
  assertSame(await after.get('m'), await before.get('m'));
  await Promise.all([before.close(), after.close()]);
});

test.each([
  ['one axis', [2 ** 42], [4], {}],
  ['two axes', [2 ** 22, 2 ** 22], [4, 4], {}],
  ['other chunks', [2 ** 22, 2 ** 22], [4, 4], { chunks: [3, 5], compression: 'gzip' }],
  ['smaller chunks', [2 ** 22, 2 ** 22], [150, 150], { chunks: [50, 50] }],
  ['no compression', [2 ** 22, 2 ** 22], [4, 4], { compression: 'none' }],
  ['h5wasm as the writer', [2 ** 22, 2 ** 22], [4, 4], { compression: 'szip' }],
])(
  'a copy of a vast sparse array visits only stored chunks: %s',
  async (name, shape, chunks, options) => {
    const [source, copy] = [place(`vast ${name}.h5`), place(`vast copy ${name}.h5`)];
    const boxAt = (start, length) => shape.map(() => [start, start + length]);
    const starts = [shape[0] - 9, 3, 1_000_001];
    const store = await open(source, { mode: 'a', fsync: false });
    await store.create('m', { shape, chunks, fill: -1 });
    for (const start of starts) {
      const data = Float64Array.from({ length: 6 ** shape.length }, (_, i) => start + i);
      await store.write(
        'm',
        boxAt(start, 6),
        new NDArray(
          data,
          shape.map(() => 6),
        ),
      );
    }
    let progress = {};
    await repack(source, copy, { ...options, fsync: false, onProgress: (now) => (progress = now) });
    expect(progress.done).toBe(progress.total);
    const after = await open(copy);
    for (const start of [...starts, 5000]) {
      const box = boxAt(start - 3, 12);
      assertSame(await after.slice('m', box), await store.slice('m', box));
    }
    await Promise.all([store.close(), after.close()]);
  },
);

test('a huge chunk of a sparse array is not read again for each small chunk of the copy', async () => {
  const source = { shape: [6000, 3000], chunks: [3000, 3000], size: 8, stored: [[0, 0]] };
  let [reads, chunks] = [0, 0];
  const read = async (ranges) => {
    reads++;
    return new Uint8Array(ranges.reduce((bytes, { start, stop }) => bytes * (stop - start), 8));
  };
  for await (const _ of writtenChunks(source, [150, 150], read, new Job())()) chunks++;
  expect({ reads, chunks }).toEqual({ reads: 2, chunks: 400 });
});
