import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { HDF5Reference, load, open, Table } from '../../src/index.ts';
import { plainForm } from '../foreign/plain-form.ts';
import { failure, openForTest } from '../store/support.ts';
import { fixture, PYTHON, python, ROOT, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const quiet = { onWarning: () => {} };

describe('conventions read as their own tools read them', () => {
  let theirs: Record<string, Record<string, object>>;
  beforeAll(() => {
    run(PYTHON, [fixture('foreign', 'generate.py'), folder]);
    theirs = JSON.parse(run(PYTHON, ['-B', join(ROOT, 'test/interop/foreign_readers.py'), folder]));
  });

  test.each([
    ['pandas', 'pandas.h5', 16],
    ['anndata', 'cells.h5ad', 6],
    ['matlab', 'matlab.mat', 8],
  ])('%s', async (tool, name, count) => {
    const store = await openForTest(join(folder, name));
    expect(Object.keys(theirs[tool])).toHaveLength(count);
    for (const [key, value] of Object.entries(theirs[tool])) {
      expect(plainForm(await store.get(key)), key).toEqual(value);
    }
  });
});

describe('files from h5py', () => {
  const at = (name) => join(folder, `${name}.h5`);
  beforeAll(() => {
    python(
      `
import os, sys, h5py, hickle, numpy as np
os.chdir(sys.argv[1])
with h5py.File("deep.h5", "w", libver="latest") as file:
    group = file
    for _ in range(1200): group = group.create_group("g")
with h5py.File("references.h5", "w") as file:
    targets = [file.create_group(f"{i % 10}/{i}").ref for i in range(400)]
    file["all"] = np.array(targets * 100, h5py.ref_dtype)
with h5py.File("times.h5", "w") as file:
    for name, data in {"when": np.array(["2020-01-02", "NaT"], "M8[s]"), "took": np.array([3], ">m8[s]")}.items():
        file[name] = data.astype(h5py.opaque_dtype(data.dtype))
with h5py.File("cycle.h5", "w") as file:
    cell = file.create_dataset("cell", (1, 1), h5py.ref_dtype)
    cell.attrs["MATLAB_class"] = np.bytes_("cell")
    cell[0, 0] = cell.ref
with h5py.File("old_frame.h5", "w") as file:
    obs = file.create_group("obs")
    obs.attrs.update({"encoding-type": "dataframe", "_index": "_index", "column-order": ["kind"]})
    obs.update({"_index": ["a", "b"], "kind": np.array([1, 0], "i1"), "__categories/kind": ["x", "y"]})
    obs["kind"].attrs["categories"] = obs["__categories/kind"].ref
with h5py.File("nested.h5", "w") as file:
    hickle.dump({"kept": 1}, file, path="/outer")
    file["outer/stray"] = 2
with h5py.File("virtual.h5", "w") as file:
    layout = h5py.VirtualLayout((2,), "f8")
    layout[:] = h5py.VirtualSource("absent.h5", "x", (2,))
    file.create_virtual_dataset("v", layout)
import pandas as pd
hickle.dump({"frame": pd.DataFrame({"x": [1.5, 2.5]}), "frozen": frozenset([3]), "keys": {1.0: "a", b"k": "b", 2j: "c"}}, "pickled.h5")
`,
      folder,
    );
  });

  test('depth is bounded by the limit and not by the stack', async () => {
    await expect(load(at('deep'))).rejects.toMatchObject(failure('LIMIT_EXCEEDED', 'limits.depth'));
    let depth = 0;
    for (let group = await load(at('deep'), { limits: { depth: 4000 } }); group.g; group = group.g)
      depth++;
    expect(depth).toBe(1200);
  });

  test('40,000 references cost one search of the file', async () => {
    const store = await open(at('references'));
    // Each group is listed once. A search for each reference would pass this limit at once.
    const { data } = await store.get('all', { limits: { nodes: 45_000 } });
    await store.close();
    expect(data).toHaveLength(40_000);
    expect(data[39_999]).toEqual(new HDF5Reference('/9/399'));
  });

  test("h5py's opaque times are Dates and milliseconds", async () => {
    const { when, took } = await load(at('times'));
    expect([when.toArray(), took.toArray()]).toEqual([[new Date('2020-01-02'), null], [3000]]);
  });

  test('a MATLAB cell that holds itself is a cycle', async () => {
    const { cell } = await load(at('cycle'));
    expect(cell.get(0, 0)).toBe(cell);
  });

  test('a categorical of anndata 0.7 is decoded', async () => {
    expect((await load(at('old_frame'))).obs.toRows()).toEqual([{ kind: 'y' }, { kind: 'x' }]);
  });

  test('links beside an inner entry are not dropped in silence', async () => {
    const warnings = [];
    expect(await load(at('nested'), { onWarning: (warning) => warnings.push(warning) })).toEqual({
      outer: { kept: 1 },
    });
    expect(warnings).toMatchObject([{ code: 'SKIPPED', path: 'outer' }]);
    expect(await (await openForTest(at('nested'))).get('outer/stray')).toBe(2);
  });

  test('a virtual dataset without its source is never zeros', async () => {
    const options = { ...quiet, externalFolder: folder };
    expect((await load(at('virtual'), options)).v).toMatchObject({
      data: null,
      reason: expect.stringContaining('absent.h5'),
    });
    await expect(load(at('virtual'), { ...options, path: 'v' })).rejects.toMatchObject(
      failure('NOT_FOUND', 'absent.h5'),
    );
    await expect((await openForTest(at('virtual'))).slice('v', [0])).rejects.toMatchObject(
      failure('EXTERNAL_DENIED', 'absent.h5'),
    );
  });

  test("locations lead into pickles and through Python's keys", async () => {
    const store = await openForTest(at('pickled'));
    expect(await store.get('frame')).toBeInstanceOf(Table);
    expect([await store.get('frame/x/1'), await store.get('frozen/0')]).toEqual([2.5, 3]);
    const keys = await store.keys('keys');
    expect(await Promise.all(keys.map((key) => store.get(['keys', key])))).toEqual(['a', 'b', 'c']);
    expect(await store.get('keys/1')).toBe('a');
  });
});
