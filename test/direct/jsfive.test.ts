import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { File } from 'jsfive';
import { expect, test } from 'vitest';
import { dump, NDArray, open } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const ramp = (length) => Float32Array.from({ length }, (_, i) => i);
const opened = (file) => new File(Uint8Array.from(readFileSync(file)).buffer, file);

test.each([
  {},
  { compression: 'gzip' },
  { compression: 'gzip', chunks: [1, 10], fletcher32: true },
])(
  'jsfive, a reader without libhdf5, reads a file with %j, also after commits',
  async (options) => {
    const file = join(folder, `${Object.keys(options).length}.h5`);
    const attrs = { unité: 'm', scale: 2.5 };
    const wide = Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`k${i}`, i]));
    const value = {
      grid: new NDArray(ramp(4000), [40, 100], { attrs }),
      few: ramp(2),
      text: 'hi',
      wide,
    };
    await dump(value, file, { ...options, path: 'run', fsync: false });
    const store = await open(file, { mode: 'a', fsync: false });
    await store.set('later', 0.5);
    await store.write('run/few', [0], 7);
    await store.close();

    const root = opened(file);
    const at = (key) => root.get(`run/data/"${key}"`);
    expect(root.get('run').attrs.HICKLE_VERSION).toBe('5.0.2');
    expect([at('grid').shape, at('grid').value]).toEqual([[40, 100], [...ramp(4000)]]);
    expect(at('grid').attrs).toMatchObject({ scale: 2.5, np_dtype: '<f4' });
    expect([at('few').value, at('text').value]).toEqual([
      [7, 1],
      ['h', 'i'],
    ]);
    expect([at('wide').keys.length, at('wide').get('"k99"').value]).toEqual([100, [99]]);
    expect(root.get('later/data').value).toEqual([0.5]);
  },
);
