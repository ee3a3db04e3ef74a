import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { dump, dumps, load, NDArray, open, repack } from '../../src/index.ts';
import { answer, httpServer, setPatience } from '../support/http-server.ts';
import { fixture, scratchFolder } from '../support/tools.ts';
import { checkpoint, noise, WEIGHTS } from './support.ts';

const { serve } = await httpServer();
const folder = scratchFolder();
const value = checkpoint(500, 1024);
const bytes = await dumps(value);
const rowOf = async (store, row) => (await store.slice(WEIGHTS, [row])).data;
const FIRST_BLOCK = 64 * 1024;

test('load takes a string or a URL, and moves the file about once', async () => {
  const file = serve(bytes);
  deepStrictEqual(await load(file.url), value);
  expect(file.requests.length).toBeLessThanOrEqual(12);
  expect(file.sent).toBeLessThan(1.2 * bytes.length);
  deepStrictEqual(await load(new URL(file.url)), value);
});

test.each([undefined, 'gzip'])('one row of 32 MiB (%s) moves under 1 MB', async (compression) => {
  const file = serve(await dumps(checkpoint(2048, 4096), { compression }));
  expect(file.content.length).toBeGreaterThan(25e6);
  const store = await open(file.url);
  expect(await rowOf(store, 1500)).toEqual(noise(1500 * 4096, 4096));
  expect(file.requests.length).toBeLessThanOrEqual(10);
  expect(file.sent).toBeLessThan(1e6);
  expect(await store.tree()).toContain('weights');
  expect(file.sent).toBeLessThan(1.5e6);
  await store.close();
});

describe('a long array of strings of uneven lengths', async () => {
  const texts = Array.from({ length: 40_000 }, (_, i) =>
    i % 7 ? `n${i}`.padEnd(i % 1000 === 1 ? 500 : 8, '.') : '',
  );
  const stored = await dumps(
    { s: new NDArray(texts, [400, 100], { dtype: 'string' }) },
    { layout: 'plain' },
  );
  async function slice(content, selection) {
    const file = serve(content);
    const store = await open(file.url);
    const { data } = await store.slice('s', selection).finally(() => store.close());
    return { data, sent: file.sent };
  }

  test.each([
    [[0, [0, 1]], [0]],
    [[399, [99, 100]], [39_999]],
    [
      [[200, 203], 1],
      [20_001, 20_101, 20_201],
    ],
  ])('gives %j without its other elements', async (selection, places) => {
    const { data, sent } = await slice(stored, selection);
    expect(data).toEqual(places.map((at) => texts[at]));
    expect(sent).toBeLessThan(400_000);
  });

  test('has no bit in an element that changes a slice in silence', async () => {
    const view = Buffer.from(stored);
    // Element 1 has the length 500, and is the second object of its collection.
    const second = view.findIndex(
      (_, at) => view.readUInt32LE(at) === 500 && view.readUInt32LE(at + 12) === 2,
    );
    const element = second + 16 * 20_002;
    // The length, the address and the index. Without bit 3, the length is 0.
    for (const bit of [0, 3, 32, 48, 96, 97]) {
      const damaged = Buffer.from(stored);
      damaged[element + (bit >> 3)] ^= 1 << (bit & 7);
      await expect(slice(damaged, [200, [3, 4]]), `${bit}`).rejects.toMatchObject({
        code: 'DAMAGED',
      });
    }
  });
});

test('one entry of a file that was added to is read without the others', async () => {
  const path = join(folder, 'log.h5');
  for (let epoch = 0; epoch < 20; epoch++) {
    await dump(noise(epoch, 100_000), path, { mode: 'a', path: `epoch-${epoch}`, fsync: false });
  }
  const file = serve(readFileSync(path));
  deepStrictEqual(await load(file.url, { path: 'epoch-11' }), noise(11, 100_000));
  expect(file.requests.length).toBeLessThanOrEqual(10);
  expect(file.sent).toBeLessThan(1e6);
});

test('headers and fetch serve every request of a store', async () => {
  const file = serve(bytes);
  let calls = 0;
  const counted = (...args) => {
    calls++;
    return fetch(...args);
  };
  const store = await open(file.url, { headers: { 'x-token': 't' }, fetch: counted });
  await rowOf(store, 400);
  await store.close();
  expect(calls).toBeGreaterThan(1);
  expect(file.requests.map(({ headers }) => headers['x-token'])).toEqual(Array(calls).fill('t'));
});

test('a signal of one call ends its wait for a stalled request, and the store goes on', async () => {
  // Longer than the test may take, so that no retry can stand in for the signal.
  setPatience({ stall: 600_000 });
  const file = serve(bytes);
  const store = await open(file.url);
  await store.info(WEIGHTS);
  const controller = new AbortController();
  let release: () => void;
  file.intercept = (request, response) => {
    release = () => answer(file, request, response);
    controller.abort();
    return true;
  };
  const stalled = store.get(WEIGHTS, { signal: controller.signal });
  await expect(stalled).rejects.toMatchObject({ code: 'ABORTED' });
  file.intercept = undefined;
  expect(await rowOf(store, 300)).toEqual(noise(300 * 1024, 1024));
  release();
  await store.close();
});

describe('is downloaded once', () => {
  async function readTwoRows(file, options = {}) {
    const store = await open(file.url, options);
    for (const row of [10, 490]) expect(await rowOf(store, row)).toEqual(noise(row * 1024, 1024));
    await store.close();
  }

  test('a file on a server without ranges', async () => {
    const file = serve(bytes, { ranges: false });
    await readTwoRows(file);
    expect([file.requests.length, file.sent]).toEqual([1, bytes.length]);
  });

  test('a gzipped file', async () => {
    const file = serve(gzipSync(bytes));
    await readTwoRows(file);
    expect(file.requests.length).toBeLessThanOrEqual(2);
    expect(file.sent).toBeLessThanOrEqual(file.content.length + FIRST_BLOCK);
  });

  test('a hickle file whose filter needs h5wasm', async () => {
    const file = serve(await dumps(value, { compression: 'zstd' }));
    await readTwoRows(file);
    expect(file.sent).toBeLessThanOrEqual(file.content.length + 5 * FIRST_BLOCK);
  });

  test("another tool's file", async () => {
    const file = serve(readFileSync(fixture('foreign/cells.h5ad')));
    deepStrictEqual(await load(file.url), await load(fixture('foreign/cells.h5ad')));
    expect(file.requests.length).toBeLessThanOrEqual(2);
    expect(file.sent).toBeLessThanOrEqual(file.content.length + FIRST_BLOCK);
  });
});

describe('a file that changes is an error', () => {
  const CHANGED = { code: 'SOURCE_CHANGED' };

  test('between the calls of a store, and opening it again helps', async () => {
    const file = serve(bytes);
    const store = await open(file.url);
    await rowOf(store, 0);
    file.etag = '"two"';
    await expect(rowOf(store, 300)).rejects.toMatchObject(CHANGED);
    await store.close();
    deepStrictEqual(await load(file.url), value);
  });

  test.each(['auto', 'wasm'])('in the middle of a load with engine %s', async (engine) => {
    const file = serve(bytes);
    file.intercept = (_request, _response, count) => {
      if (count === 2) file.etag = '"two"';
    };
    await expect(load(file.url, { engine })).rejects.toMatchObject(CHANGED);
  });
});

test('a URL cannot be written to or added to, and nothing is sent', async () => {
  const file = serve(bytes);
  const refused = { code: 'INVALID_ARGUMENT' };
  await expect(dump(1, file.url)).rejects.toMatchObject(refused);
  await expect(open(file.url, { mode: 'a' })).rejects.toMatchObject(refused);
  expect(file.requests).toEqual([]);
});

test('a page that is not HDF5 and a cut file are told apart', async () => {
  const page = serve(Buffer.from('<!doctype html><title>Sign in</title>'));
  await expect(load(page.url)).rejects.toMatchObject({ code: 'NOT_HDF5' });
  const cut = serve(bytes.subarray(0, 1e6));
  await expect(load(cut.url)).rejects.toMatchObject({ code: 'TRUNCATED' });
});

test('repack turns a URL into a .gz file, which is plain HDF5 once expanded', async () => {
  const path = join(folder, 'copy.h5.gz');
  await repack(serve(bytes).url, path);
  deepStrictEqual(await load(path), value);
  const plain = gunzipSync(readFileSync(path));
  expect(plain.subarray(1, 4).toString()).toBe('HDF');
  await expect(dump(1, path, { mode: 'a', path: 'more' })).rejects.toThrow(/gz/);
});
