import { expect, test } from 'vitest';
import { dumps, open } from '../../src/index.ts';

test('a remote slice of a long list does not count each look-up against the limits', async () => {
  const items = Array.from({ length: 5000 }, (_, i) => (i % 2 ? i : null));
  const bytes = await dumps(items, { pack: false });
  const source = {
    size: bytes.length,
    read: async (offset, into) => into.set(bytes.subarray(offset, offset + into.length)),
  };
  const store = await open(source);
  const part = await store.slice('', [[0, 1000]], { limits: { bytes: 1e6 } });
  expect(part.data).toEqual(items.slice(0, 1000));
  await store.close();
});

test('the table of a large heap of links is read once for many look-ups', async () => {
  const keyOf = (i) => String(i).padStart(250, 'k');
  const value = Object.fromEntries(Array.from({ length: 32_000 }, (_, i) => [keyOf(i), null]));
  const store = await open(await dumps(value, { pack: false }));
  const limits = { bytes: 10_000 };
  await expect(store.has([keyOf(1)], { limits })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await store.has([keyOf(2)])).toBe(true);
  expect(await store.has([keyOf(3)], { limits })).toBe(true);
  await store.close();
});
