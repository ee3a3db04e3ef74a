import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { dump, NDArray } from '../../src/index.ts';
import { UNREADABLE, VARIANTS } from '../support/cases.ts';
import { PYTHON, python, ROOT, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();

function differences(pairs) {
  const script = join(ROOT, 'test/interop/compare_cases.py');
  return JSON.parse(run(PYTHON, [script], { input: JSON.stringify(pairs) }));
}

describe.each(VARIANTS)('written by $label', ({ label, cases }) => {
  const files = cases.map((_, index) => join(folder, `${label} ${index}.h5`));
  let found: string[];

  beforeAll(async () => {
    for (const [index, { value, options }] of cases.entries()) {
      await dump(value, files[index], { ...options, fsync: false });
    }
    found = differences(cases.map((item, index) => [files[index], item.python]));
  });

  test.each(cases.map((item, index) => ({ ...item, index })))('$name', ({ index, python }) => {
    if (python === UNREADABLE) expect(found[index]).toMatch(/^raises/);
    else expect(found[index]).toBe('');
    const listing = run('h5dump', ['--enable-error-stack', '-H', files[index]]);
    expect(listing).toContain('GROUP "hickle_types_table"');
  });

  test('h5dump prints all data of all cases', async () => {
    const file = join(folder, `${label}.h5`);
    await dump(
      cases.map(({ value }) => value),
      file,
      cases[0].options,
    );
    expect(run('h5dump', ['--enable-error-stack', file])).toContain('18446744073709551615');
  });
});

test('the comparison sees a wrong type', async () => {
  const file = join(folder, 'one.h5');
  await dump(1, file);
  expect(differences([[file, '1.0']])).toEqual(['got 1, want 1.0']);
});

test.each(['direct', 'wasm'])('h5py sees names, attributes and filters from %s', async (engine) => {
  const file = join(folder, `readable ${engine}.h5`);
  const weights = new NDArray(new Float32Array(6000), [60, 100], { attrs: { unit: 'µm', n: 2 } });
  const value = { 'léarning rate': 0.1, weights, losses: [1.5, 2], tiny: Float32Array.of(1) };
  await dump(value, file, {
    engine,
    path: 'runs/a',
    compression: 'gzip',
    level: 7,
    chunks: [10, 500],
  });
  const seen = python(
    `
import sys, h5py, hickle
data = h5py.File(sys.argv[1])['runs/a/data']
w = data['"weights"']
print(sorted(data), w.attrs['unit'], w.attrs['n'], w.compression, w.compression_opts, w.shuffle, w.chunks)
print(data['"losses"'].shape, data['"tiny"'].chunks, hickle.load(sys.argv[1], 'runs/a')['losses'])`,
    file,
  );
  expect(seen).toBe(
    `['"losses"', '"léarning rate"', '"tiny"', '"weights"'] µm 2 gzip 7 True (10, 100)\n(2,) None [1.5, 2.0]\n`,
  );
});
