import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { load, NDArray } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';
import { openForTest } from './support.ts';

const names = readdirSync(fixture('legacy')).filter((name) => name.endsWith('.hkl'));

test.each(names)('each part of %s is that of the whole', async (name) => {
  const whole = await load(fixture('legacy', name), { onWarning: () => {} });
  const store = await openForTest(fixture('legacy', name));
  const isListed = whole instanceof Map || Array.isArray(whole) || whole?.constructor === Object;
  const parts = isListed ? [...(whole.entries?.() ?? Object.entries(whole))] : [];
  if (isListed) expect(await store.keys()).toEqual(parts.map(([key]) => key));
  for (const [location, part] of [[[], whole], ...parts.map(([key, each]) => [[key], each])]) {
    expect(await store.get(location)).toEqual(part);
    if (!(part instanceof NDArray) || !part.shape[0]) continue;
    expect(await store.info(location)).toMatchObject({ dtype: part.dtype, shape: part.shape });
    expect((await store.slice(location, [-1])).toArray()).toEqual(part.toArray().at(-1));
  }
  expect(await store.tree()).not.toContain('unreadable');
});

test.each(['v1.4.0', 'v2.1.0', 'v3.4.8', 'v4.0.4'])(
  'an array of hickle %s is sliced without reading it all',
  async (version) => {
    const store = await openForTest(fixture('legacy', `${version}-gzip.hkl`));
    const location = (await store.info()).kind === 'array' ? [] : [(await store.keys())[0]];
    const { bytes, filters } = await store.info(location);
    expect(filters).toContain('gzip');
    const moved = async (read) => {
      let most = 0;
      await read({
        onProgress: ({ total }) => {
          most = total;
        },
      });
      return most;
    };
    expect(await moved((options) => store.get(location, options))).toBeGreaterThanOrEqual(bytes);
    expect(await moved((options) => store.tree('', options))).toBeLessThan(bytes / 4);
    expect(await moved((options) => store.slice(location, [0], options))).toBeLessThan(bytes / 2);
  },
);
