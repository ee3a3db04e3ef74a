import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { python, scratchFolder } from '../support/tools.ts';
import { measurer } from './support.ts';

const scratch = scratchFolder();
const GIB = 2 ** 30;

const measure = measurer(
  scratch,
  `import { Job } from './src/common/job.ts';
    import { FLOAT64 } from './src/hdf5/datatype.ts';
    import { dataset, engine, group, idOf, withReader } from './test/wasm/support.ts';
    import { openSync, writeSync } from 'node:fs';`,
);

test('a 3 GiB array is written in slabs, and loads whole in little more than its size', () => {
  const path = join(scratch, 'three.h5');
  const written = measure(
    path,
    `
    const readRows = async (start, stop) => {
      const rows = new Float64Array((stop - start) * 2 ** 17);
      for (let row = start; row < stop; row++) {
        rows.fill(row, (row - start) * 2 ** 17, (row - start + 1) * 2 ** 17);
      }
      return rows;
    };
    const fd = openSync(path, 'w');
    const sink = { write: async (parts) => parts.map((part) => writeSync(fd, part)), finish() {} };
    const x = dataset(FLOAT64, [3072, 2 ** 17], new Uint8Array(0), { readRows });
    await engine.write(group({ x }), sink, {}, new Job());`,
  );
  expect(written.peak).toBeLessThan(400e6);
  const { result, peak } = measure(
    path,
    `
    const whole = async (reader) => reader.readTree(await idOf(reader, 'x'), {}, new Job());
    const values = new Float64Array((await withReader(path, whole)).data.buffer);
    let wrong = 0;
    for (let i = 0; i < values.length; i++) if (values[i] !== i >>> 17) wrong++;
    result = [values.byteLength, wrong];`,
  );
  rmSync(path);
  expect(result).toEqual([3 * GIB, 0]);
  expect(peak).toBeLessThan(1.2 * 3 * GIB + 200e6);
}, 600_000);

test('one row from past 4 GiB of a 6 GiB file takes little memory', () => {
  const path = join(scratch, 'six.h5');
  // Only that row is written, so the file is sparse.
  python(
    `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], 'w') as file:
    file.create_dataset('x', (6144, 2**17), 'f8')[6000] = np.arange(2**17)
`,
    path,
  );
  const { result, peak } = measure(
    path,
    `
    const ranges = [{ start: 6000, stop: 6001, step: 1 }, { start: 0, stop: 2 ** 17, step: 1 }];
    const slice = async (reader) => reader.readSlice(await idOf(reader, 'x'), ranges, new Job());
    const row = new Float64Array((await withReader(path, slice)).data.buffer);
    result = [row.length, row.every((value, i) => value === i)];`,
  );
  expect(result).toEqual([2 ** 17, true]);
  expect(peak).toBeLessThan(150e6);
});
