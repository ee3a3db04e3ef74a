import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dumps, NDArray } from '../../src/index.ts';
import { costOf, counted, openForTest, range } from '../store/support.ts';
import { httpServer } from '../support/http-server.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';
import { measurer } from './support.ts';

const scratch = scratchFolder();
const server = await httpServer();
const GIB = 2 ** 30;

const measure = measurer(
  scratch,
  `import { readdirSync } from 'node:fs';
    import { load, open } from './src/index.ts';`,
);

/** Rows of 1 MiB, of which only the last is written, so that the file is sparse. */
function sparseFile(rows) {
  const path = join(scratch, `${rows}.h5`);
  const source = `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], 'w') as file:
    file.create_dataset('x', (${rows}, 2**17), 'f8')[-1] = np.arange(2**17)`;
  python(source, path);
  return path;
}

test('a 3 GiB array loads whole in little more than its size, or by blocks in far less', () => {
  const path = sparseFile(3072);
  const whole = measure(
    path,
    `const { x } = await load(path); result = [x.data.byteLength, x.get(-1, -1)];`,
  );
  expect(whole.result).toEqual([3 * GIB, 2 ** 17 - 1]);
  expect(whole.peak).toBeLessThan(1.2 * 3 * GIB + 200e6);
  const blocks = measure(
    path,
    `const store = await open(path);
    for await (const { offset, data } of store.blocks('x')) result = [offset + data.shape[0], data.get(-1, -1)];`,
  );
  rmSync(path);
  expect(blocks.result).toEqual([3072, 2 ** 17 - 1]);
  expect(blocks.peak).toBeLessThan(400e6);
}, 600_000);

test('one row of a 6 GiB file takes little memory', () => {
  const { result, peak } = measure(
    sparseFile(6144),
    `const { data } = await (await open(path)).slice('x', [-1]);
    result = [data.length, data.every((value, i) => value === i)];`,
  );
  expect(result).toEqual([2 ** 17, true]);
  expect(peak).toBeLessThan(150e6);
});

test('2,000 rounds of open, read, fail and close leak no descriptors or memory', () => {
  const { result } = measure(
    fixture('foreign', 'broken.h5'),
    `const usage = async (rounds) => {
      for (let round = 0; round < rounds; round++) {
        const store = await open(path);
        await store.get('good');
        await store.get('filtered').catch(() => {});
        await store.close();
      }
      gc();
      const { heapUsed, external } = process.memoryUsage();
      return [readdirSync('/dev/fd').length, heapUsed + external];
    };
    const before = await usage(200);
    result = (await usage(2000)).map((after, at) => after - before[at]);`,
  );
  expect(result[0]).toBe(0);
  expect(result[1]).toBeLessThan(4e6);
}, 600_000);

test('one row of a 1 GiB hickle file over HTTP takes few requests', async () => {
  const weights = new NDArray(new Float32Array(GIB / 4), [2 ** 15, 2 ** 13]);
  weights.data.fill(7, 20_000 * 2 ** 13, 20_001 * 2 ** 13);
  for (const options of [{}, { compression: 'lzf' }]) {
    const file = server.serve(await dumps({ model: { weights } }, options));
    const store = await openForTest(file.url);
    expect((await store.slice('model/weights', [20_000])).data).toEqual(
      new Float32Array(2 ** 13).fill(7),
    );
    console.log(`${file.requests.length} requests, ${file.sent} bytes`, options);
    expect(file.requests.length).toBeLessThanOrEqual(10);
    expect(file.sent).toBeLessThan(1e6);
    file.content = undefined;
  }
}, 600_000);

test('one key of 200,000 is found without a listing', async () => {
  const list = range(200_000).map(String);
  const source = counted(
    await dumps({ dict: Object.fromEntries(list.map((i) => [`key ${i}`, i])), list }),
  );
  const store = await openForTest(source);
  for (const location of ['dict/key 123456', 'list/123456']) {
    const bytes = await costOf(source, async () =>
      expect(await store.get(location)).toBe('123456'),
    );
    console.log(`${location}: ${bytes} of ${source.size} bytes`);
    expect(bytes).toBeLessThan(source.size / 100);
  }
}, 600_000);
