import { expect, test } from 'vitest';
import { dumps, load, NDArray } from '../../src/index.ts';
import { httpServer } from '../support/http-server.ts';
import { noise, scatteredIndices, scatteredSelectors, servedSlice } from './support.ts';

const { serve } = await httpServer();
const strings = (texts) => new NDArray(texts, [texts.length], { dtype: 'string' });

test.each([
  ['short strings', 100_000, (i) => `name ${i}`, strings, { layout: 'plain' }],
  ['long strings', 5000, (i) => `${i}`.padEnd((i * 7919) % 2000), strings, { layout: 'plain' }],
  ['items of an unpacked list', 20_000, (i) => `item ${i}`, (items) => items, { pack: false }],
])('100 scattered %s move under 1 MB', async (_, length, item, wrap, options) => {
  const items = Array.from({ length }, (_, i) => item(i));
  const file = serve(await dumps({ items: wrap(items) }, options));
  for (const selector of scatteredSelectors(length)) {
    const { sent, requests, expected } = await servedSlice(file, 'items', [selector]);
    expect(expected.data[99]).toBe(items[selector.indices?.[99] ?? 17 + 0.99 * length]);
    expect(sent).toBeLessThan(1e6);
    expect(requests).toBeLessThan(500);
  }
});

test('500 indices a few KB apart in an array without chunks move under 1 MB', async () => {
  const file = serve(await dumps({ items: noise(0, 600_000) }));
  const indices = scatteredIndices(600_000, 500);
  expect((await servedSlice(file, 'items', [{ indices }])).sent).toBeLessThan(1e6);
});

test.each([10, 1500, 3000, 9000, 40_000])(
  'small heap collections waste little room on strings of up to %i bytes',
  async (longest) => {
    const texts = Array.from({ length: 4e6 / (longest + 64) }, (_, i) =>
      `${i % 10}`.repeat(1 + ((i * 7919) % longest)),
    );
    const bytes = await dumps({ texts: strings(texts) }, { layout: 'plain' });
    // An element, an object's header, and its padded text.
    const needed = texts.reduce((sum, { length }) => sum + 32 + 8 * Math.ceil(length / 8), 0);
    expect(bytes.length).toBeLessThan(1.05 * needed);
    expect((await load(bytes)).texts.data).toEqual(texts);
  },
);
