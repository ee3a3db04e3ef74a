import { chmodSync, lstatSync, statSync, symlinkSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { dump, dumps, load, NDArray } from '../../src/index.ts';
import { CASES, ENGINES } from '../support/cases.ts';
import { assertSame } from '../support/same.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

describe.each(ENGINES)('on %s', (engine) => {
  const place = (name) => join(folder, `${engine}-${name}`);

  test('a path, a file URL and a FileHandle are targets and sources', async () => {
    await dump({ a: 1 }, pathToFileURL(place('url é.h5')), { engine });
    expect(await load(place('url é.h5'), { engine })).toEqual({ a: 1 });
    const handle = await openHandle(place('handle.h5'), 'w+');
    await dump({ b: 2 }, handle, { engine });
    expect(await load(handle, { engine })).toEqual({ b: 2 });
    await handle.close();
    expect(await load(pathToFileURL(place('handle.h5')), { engine })).toEqual({ b: 2 });
  });

  test('mode x keeps an existing file, and mode w replaces it', async () => {
    const file = place('mode.h5');
    await dump(1, file, { engine, mode: 'x' });
    await expect(dump(2, file, { engine, mode: 'x' })).rejects.toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    expect(await load(file)).toBe(1);
    await dump(3, file, { engine });
    expect(await load(file)).toBe(3);
  });

  test('a symlink is followed, and permissions are kept', async () => {
    await dump(1, place('real.h5'), { engine });
    chmodSync(place('real.h5'), 0o640);
    symlinkSync(place('real.h5'), place('link.h5'));
    await dump(2, place('link.h5'), { engine });
    expect(lstatSync(place('link.h5')).isSymbolicLink()).toBe(true);
    expect(statSync(place('real.h5')).mode & 0o777).toBe(0o640);
    expect(await load(place('real.h5'))).toBe(2);
  });

  test('path puts the entry in a group', async () => {
    const bytes = await dumps([1, 'a'], { engine, path: '/runs/first' });
    expect(await load(bytes, { engine, path: 'runs/first' })).toEqual([1, 'a']);
    expect(await load(bytes, { engine })).toEqual({ runs: { first: [1, 'a'] } });
    await expect(load(bytes, { engine, path: 'runs/second' })).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
  });
});

test('a name that ends in .gz round-trips', async () => {
  const file = join(folder, 'state.h5.gz');
  await dump({ zeros: new Float64Array(100_000) }, file);
  expect(statSync(file).size).toBeLessThan(10_000);
  expect(await load(file)).toEqual({ zeros: new Float64Array(100_000) });
});

test('the structure is taken when dump is called', async () => {
  const state = { losses: [1, 2], step: 2 };
  const pending = dumps(state);
  state.losses.push(3);
  state.step = 3;
  expect(await load(await pending)).toEqual({ losses: [1, 2], step: 2 });
});

const everything = CASES.map(([, value]) => value);

test.each([
  { compression: 'lzf', fletcher32: true },
  { compression: 'gzip', shuffle: false, level: 9, chunks: [7, 2] },
  { shuffle: true, chunks: [100] },
  { chunks: true },
  ...['zstd', 'lz4', 'blosc', 'bzip2', 'szip'].map((compression) => ({ compression })),
])('the options %j change nothing that is saved', async (options) => {
  assertSame(await load(await dumps(everything, options)), everything);
});

test('scaleoffset keeps integers and text, and floats to the digits asked for', async () => {
  const floats = Float64Array.from({ length: 1000 }, (_, i) => Math.sin(i));
  const exact = {
    ints: Int32Array.from(floats, (x) => x * 1e4),
    text: 'abc'.repeat(999),
    x: Math.PI,
  };
  const back = await load(await dumps({ floats, exact }, { scaleoffset: 3 }));
  expect(back.exact).toEqual(exact);
  expect(back.floats).not.toEqual(floats);
  expect(Math.max(...floats.map((x, i) => Math.abs(x - back.floats[i])))).toBeLessThan(1e-3);
});

test('the same value and options give the same bytes', async () => {
  const value = [everything, new NDArray(Float32Array.from({ length: 3e5 }, (_, i) => i % 977))];
  const options = { compression: 'gzip', fletcher32: true };
  expect(Buffer.compare(await dumps(value, options), await dumps(value, options))).toBe(0);
});

test('loaded arrays own their memory', async () => {
  const bytes = await dumps({ small: Uint8Array.of(1, 2), large: new Uint8Array(100_000).fill(7) });
  const { small, large } = await load(bytes);
  bytes.fill(0);
  expect([small.buffer.byteLength, large.buffer.byteLength]).toEqual([2, 100_000]);
  expect([small[1], large[99_999]]).toEqual([2, 7]);
});
