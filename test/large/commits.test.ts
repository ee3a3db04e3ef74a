import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/tools.ts';
import { measurer } from './support.ts';

const scratch = scratchFolder();
const measured = measurer(scratch, "import { open } from './src/index.ts';");

test('a 4 GiB array is filled by frames, in any order, in under 200 MB', () => {
  const { result, peak } = measured(
    join(scratch, 'movie.h5'),
    `const store = await open(path, { mode: 'a', fsync: false });
    await store.create('cube', { shape: [4096, 512, 512], dtype: 'float32' });
    const frame = new Float32Array(512 * 512);
    for (let i = 0; i < 4096; i++) {
      const place = (i * 1237) % 4096;
      await store.write('cube', [place], frame.fill(place));
    }
    result = (await store.slice('cube', [[0, null, 1365], -1, -1])).toArray();
    await store.close();`,
  );
  expect(result).toEqual([0, 1365, 2730, 4095]);
  expect(peak).toBeLessThan(200e6);
}, 600_000);

test('a Store holds no more memory after 10,000 commits than after 2,000', () => {
  const { result } = measured(
    join(scratch, 'log.h5'),
    `const store = await open(path, { mode: 'a', fsync: false });
    await store.create('grid', { shape: [100, 100] , chunks: [1, 100] });
    await store.set('ballast', new Uint8Array(3e7));
    result = [];
    for (let i = 1; i <= 10_000; i++) {
      await store.write('grid', [i % 100], i);
      if (i !== 2000 && i !== 10_000) continue;
      gc();
      result.push(process.memoryUsage().heapUsed);
    }
    await store.close();`,
  );
  expect(result[1] - result[0]).toBeLessThan(2e6);
}, 600_000);
