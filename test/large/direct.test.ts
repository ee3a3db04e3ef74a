import { join } from 'node:path';
import { expect, test } from 'vitest';
import { python, scratchFolder } from '../support/tools.ts';
import { measurer } from './support.ts';

const scratch = scratchFolder();
const measure = measurer(scratch, "import { dump, load } from './src/index.ts';");
const BYTES = 4.25 * 2 ** 30;

test('an array over 4 GiB is saved and loaded in little more than its size, and can be added to', () => {
  const path = join(scratch, 'large.h5');
  const saved = measure(
    path,
    `const values = new Float64Array(${BYTES / 8}).fill(1);
    values[values.length - 1] = 7;
    await dump({ values, after: 'text' }, path, { path: 'first', fsync: false });
    await dump([1, 2], path, { mode: 'a', path: 'second', fsync: false });`,
  );
  expect(saved.peak).toBeLessThan(BYTES + 150e6);
  const loaded = measure(
    path,
    `const { first, second } = await load(path, { engine: 'direct' });
    result = [first.values.byteLength, first.values[2 ** 29], first.values.at(-1), first.after, second];`,
  );
  expect(loaded.result).toEqual([BYTES, 1, 7, 'text', [1, 2]]);
  expect(loaded.peak).toBeLessThan(1.1 * BYTES);
  const source = `
import sys, h5py, hickle
print(h5py.File(sys.argv[1])['first/data/"values"'][-2:], hickle.load(sys.argv[1], 'second'))`;
  expect(python(source, path)).toBe('[1. 7.] [1, 2]\n');
});
