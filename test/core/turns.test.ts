import { expect, test } from 'vitest';
import { withZstd } from '../../src/hdf5/filters/formats/zstd.ts';
import { defineLoader, dumps, load } from '../../src/index.ts';

test('a signal can stop a load while its loaders run', async () => {
  class Slow {}
  const controller = new AbortController();
  let loaded = 0;
  const loader = defineLoader({
    name: 'Slow',
    test: (value) => value instanceof Slow,
    create: () => ({ data: 1 }),
    load() {
      if (loaded++ > 0) return new Slow();
      setImmediate(() => controller.abort());
      for (const end = performance.now() + 10; performance.now() < end; );
      return new Slow();
    },
  });
  const options = { loaders: [loader], signal: controller.signal };
  const bytes = await dumps(
    Array.from({ length: 1000 }, () => new Slow()),
    options,
  );
  await expect(load(bytes, options)).rejects.toMatchObject({ code: 'ABORTED' });
  expect(loaded).toBeLessThan(1000);
});

test('slow chunks that wait for zstd to load get a turn each', async () => {
  const step = { kernels: { has: () => false, load: async () => {} }, keep: (bytes) => bytes };
  let turns = 0;
  const seen = [];
  const work = (bytes) => {
    seen.push(turns);
    setImmediate(() => turns++);
    for (const end = performance.now() + 10; performance.now() < end; );
    return bytes;
  };
  await Promise.all([1, 2, 3].map((n) => withZstd('zstd-encoder', Uint8Array.of(n), step, work)));
  expect(seen).toEqual([0, 1, 2]);
});
