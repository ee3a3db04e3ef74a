import { join } from 'node:path';
import { expect, test } from 'vitest';
import { load, open } from '../../src/index.ts';
import { python, scratchFolder } from '../support/tools.ts';

const scratch = scratchFolder();

test('steps of 4 GiB and more select the right elements, on both engines', async () => {
  // The file is sparse, and takes a few kilobytes.
  const path = join(scratch, 'sparse.h5');
  python(
    `import sys, h5py
with h5py.File(sys.argv[1], 'w') as file:
    line = file.create_dataset('line', (2**30 + 8,), 'f8')
    line[0:3], line[2**29 + 1], line[2**30 + 2] = [1, -1, -1], 2, 3
    file.create_dataset('rows', (3, 2**29 + 4), 'f8')[:, 0:2] = [[1, 2], [3, 4], [5, 6]]
    file.create_dataset('cube', (2, 2**15 + 1, 2**14), 'f8')[:, ::2**15, 0] = [[1, 2], [3, 4]]`,
    path,
  );
  for (const engine of ['wasm', 'direct']) {
    const store = await open(path, { engine });
    const slice = async (name, selection) => [...(await store.slice(name, selection)).data];
    expect(await slice('line', [[0, 2 ** 30 + 8, 2 ** 29 + 1]])).toEqual([1, 2, 3]);
    expect(await slice('rows', [null, [0, 2]])).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await slice('rows', [[0, 3, 2], 1])).toEqual([2, 6]);
    expect(await slice('cube', [null, [0, 2 ** 15 + 1, 2 ** 15], 0])).toEqual([1, 2, 3, 4]);
    await store.close();
  }
});

test('compressed strings and records with strings load, on both engines', async () => {
  const path = join(scratch, 'strings.h5');
  python(
    `import sys, h5py, numpy as np
text = h5py.string_dtype()
with h5py.File(sys.argv[1], 'w') as file:
    for name in ['lzf', 'gzip']:
        options = dict(compression=name, shuffle=True)
        file.create_dataset(name, data=[f'cell{i}' for i in range(1000)], dtype=text, **options)
        rows = np.array([(i, 'x') for i in range(1000)], [('i', 'i4'), ('s', text)])
        file.create_dataset(name + 'Rows', data=rows, **options)`,
    path,
  );
  const found = await load(path, { engine: 'wasm' });
  expect([found.lzf.data[999], found.gzip.data[999]]).toEqual(['cell999', 'cell999']);
  expect(found.lzfRows).toEqual(found.gzipRows);
  expect(await load(path, { engine: 'direct' })).toEqual(found);
});
