import { expect, test } from 'vitest';
import { dumps, NDArray, open } from '../../src/index.ts';

test('two chunks at one address are damage, also for a slice that meets only one', async () => {
  const x = new NDArray(Float64Array.from({ length: 3000 }, (_, i) => i));
  const bytes = Buffer.from(await dumps({ x }, { layout: 'plain', chunks: [1000] }));
  // Without its seal, the file's B-trees have no checksums.
  bytes[60] ^= 1;
  const [PREFIX, KEY, ADDRESS] = [24, 24, 8];
  const first = bytes.indexOf('TREE\x01') + PREFIX + KEY;
  bytes.copy(bytes, first + ADDRESS + KEY, first, first + ADDRESS);
  const store = await open(bytes);
  await expect(store.slice('x', [[1000, 1002]])).rejects.toMatchObject({ code: 'DAMAGED' });
  await store.close();
});
