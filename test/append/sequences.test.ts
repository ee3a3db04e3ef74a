import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, dumps, load, NDArray, open, repack } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const ENGINES = ['auto', 'wasm'];
const CLASSES = [Int8Array, Uint16Array, Int32Array, Float32Array, Float64Array];

test.each([1, 2, 3])('random commits match a model, seed %i', async (seed) => {
  let state = seed * 7919;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const pick = (items) => items[below(items.length)];
  const file = join(folder, `model-${seed}.h5`);
  const stores = [];
  for (const engine of ['auto', pick(ENGINES)]) {
    stores.push(await open(file, { mode: 'a', fsync: false, engine }));
  }
  const model = new Map();
  for (let step = 0; step < 20; step++) {
    const [store, name, action] = [pick(stores), pick(['a', 'g/b']), below(10)];
    const options = {
      compression: pick([undefined, 'gzip', 'lzf']),
      shuffle: pick([true, false]),
      chunks: pick([undefined, [1], [7], [3, 2]]),
      ...pick([{}, { fletcher32: true }, { scaleoffset: 0 }, { scaleoffset: 2 }]),
    };
    const old = action < 6 ? model.get(name) : undefined;
    const Class = old?.data.constructor ?? pick(CLASSES);
    const row = old?.shape.slice(1) ?? pick([[], [3]]);
    const count = pick([0, 1, 5, 150]);
    const added = Class.from({ length: count * (row[0] ?? 1) }, () => below(100));
    const block = new NDArray(added, [count, ...row]);
    if (action < 8) {
      await store[action < 6 ? 'extend' : 'set'](name, block, options);
      const data = Class.from([...(old?.data ?? []), ...added]);
      model.set(name, new NDArray(data, [(old?.shape[0] ?? 0) + count, ...row]));
    } else if (action === 8) await repack(file, file, { ...options, fsync: false });
    else if (model.delete(name)) await store.delete(name);
    for (const [path, value] of model) {
      for (const engine of ENGINES) expect(await load(file, { path, engine })).toEqual(value);
    }
  }
  for (const store of stores) await store.close();
});

test.each([undefined, 'lzf', 'zstd', 'lz4', 'blosc', 'bzip2'])(
  'libhdf5 keeps wide integers and NaN under scaleoffset with %s',
  async (compression) => {
    const value = {
      integers: Int32Array.from({ length: 600 }, (_, i) => i * i - 1000),
      floats: Float64Array.from({ length: 600 }, (_, i) => [i, Number.NaN, Infinity, 1e300][i % 4]),
    };
    for (const chunks of [undefined, [2]]) {
      const bytes = await dumps(value, { engine: 'wasm', scaleoffset: 2, compression, chunks });
      for (const engine of ENGINES) expect(await load(bytes, { engine })).toEqual(value);
    }
  },
);

test.each([{ shuffle: true }, { compression: 'lzf' }, { compression: 'gzip', shuffle: false }])(
  'libhdf5 fills an open chunk that keeps its size, with %o',
  async (options) => {
    const file = join(folder, `same-size-${options.compression}.h5`);
    const noise = createHash('shake256', { outputLength: 512 }).digest();
    const direct = await open(file, { mode: 'a', fsync: false });
    // With one of these runs of zeros, gzip gives back as many bytes as it got.
    const arrays = Array.from(
      { length: options.compression === 'gzip' ? 24 : 1 },
      (_, i) => new Uint16Array(Uint8Array.from(noise).fill(0, 512 - (i && 20 + i)).buffer),
    );
    for (const [i, array] of arrays.entries()) {
      await direct.extend([i], array.subarray(0, 0), { ...options, chunks: [256] });
      await direct.extend([i], array.subarray(0, 2));
      await direct.extend([i], array.subarray(2, 5));
    }
    const wasm = await open(file, { mode: 'a', fsync: false, engine: 'wasm' });
    for (const [i, array] of arrays.entries()) {
      await wasm.extend([i], array.subarray(5));
      expect(await wasm.get(String(i))).toEqual(array);
    }
    await Promise.all([direct.close(), wasm.close()]);
  },
);

test('a Store stays on its file when the working directory changes', async () => {
  const [before, other] = [process.cwd(), join(folder, 'other')];
  mkdirSync(other);
  process.chdir(folder);
  try {
    const store = await open('stays.h5', { mode: 'a' });
    await store.set('a', 1);
    process.chdir(other);
    await store.set('b', 2);
    expect(await store.keys()).toEqual(['a', 'b']);
    await store.close();
  } finally {
    process.chdir(before);
  }
  expect(readdirSync(other)).toEqual([]);
});

test('extend refuses rows whose enum gives the numbers other names', async () => {
  const file = join(folder, 'enum.h5');
  const rows = (names) => new NDArray(Int8Array.of(0, 1), [2], { enum: names });
  await dump(rows({ off: 0, on: 1 }), file, { path: 'state' });
  const store = await open(file, { mode: 'a' });
  await store.extend('state', rows({ on: 1, off: 0 }));
  await expect(store.extend('state', rows({ on: 0, off: 1 }))).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
  expect((await store.get('state')).data).toEqual(Int8Array.of(0, 1, 0, 1));
  await store.close();
});
