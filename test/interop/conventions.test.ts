import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { load, NDArray, RecoveredGroup } from '../../src/index.ts';
import { hickle } from '../cli/support.ts';
import { failure, openForTest } from '../store/support.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);

async function loadWithWarnings(name, options = {}) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  return [await load(at(name), { onWarning, ...options }), warnings];
}

beforeAll(() => {
  python(
    `
import os, sys, h5py, numpy as np, pandas as pd
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[2])
import matlab, tabular
os.chdir(sys.argv[1])
for name, count in ("few.h5", 500), ("many.h5", 8000):
    with h5py.File(name, "w") as file:
        for i in range(count): file[f"{i:04}"] = np.zeros(1)
        file["group/x"] = 1
with h5py.File("scales.h5", "w") as file:
    file["x"] = [1.0, 2.0]
    file["x"].make_scale("x")
    file["v"] = np.int16([1, -1])
    file["v"].dims[0].attach_scale(file["x"])
    file["v"].attrs.update(_FillValue=-1, scale_factor=0.5)
for name, column, child in ("a.h5", 1, 2), ("other-child.h5", 1, 9), ("other-column.h5", 9, 2):
    with pd.HDFStore(name, "w") as store:
        store["runs"] = pd.DataFrame({"first": [column]})
        store["runs/first"] = pd.DataFrame({"b": [child]})
with h5py.File("odd.h5ad", "w") as file:
    loop = tabular.tagged(file.create_group("loop"), "categorical")
    loop["codes"] = loop["categories"] = loop
    tabular.tagged(file.create_group("ragged"), "awkward-array")["node0-data"] = [1]

def save(name, value):
    matlab.variables = lambda: {"value": value}
    matlab.objects(name)
circle = matlab.Object("datetime")
circle.properties["data"] = circle
save("circle.mat", circle)
time, table = matlab.Object("datetime", data=1.0), matlab.table({"x": matlab.column(1)}, 1)
for _ in range(40):
    time, table = matlab.Object("datetime", data=time, tz=time), matlab.table({"a": table, "b": table}, 1)
save("times.mat", time)
save("tables.mat", table)
`,
    folder,
    fixture('conventions'),
  );
});

test.each([
  ['few.h5', ''],
  ['many.h5', 'group'],
])('looking for the marks of netCDF in %s is no walk of it', async (name, location) => {
  const store = await openForTest(at(name));
  const { session } = store;
  const reader = await session.read(
    '',
    session.job({}),
    async (_, { objects }) => objects.file.reader,
  );
  const [header, links] = [vi.spyOn(reader, 'header'), vi.spyOn(reader, 'links')];
  await store.get('0007');
  expect(links).not.toHaveBeenCalled();
  await store.keys(location);
  const listed = links.mock.settledResults.map(({ value }) => value.length ?? 0);
  expect([header.mock.calls.length < 12, Math.max(...listed) < 1000]).toEqual([true, true]);
});

test("h5py's dimension scales and attributes do not make a file netCDF", async () => {
  const { v } = await load(at('scales.h5'));
  expect([v.dtype, v.toArray(), v.attrs._FillValue]).toEqual(['int16', [1, -1], -1]);
});

test.each([
  ['a.h5', 0],
  ['other-child.h5', 1],
  ['other-column.h5', 1],
])('diff sees both a column and a frame of the same name: %s', async (other, status) => {
  expect(await hickle('diff', at('a.h5'), at(other))).toMatchObject({ status });
});

test('AnnData that holds itself, or is of an unknown encoding, comes raw', async () => {
  const [file, warnings] = await loadWithWarnings('odd.h5ad');
  expect(file.ragged['node0-data']).toBeInstanceOf(NDArray);
  expect([warnings[0], warnings.at(-1)]).toEqual([
    expect.stringMatching(/^loop: .*nested too deeply/),
    expect.stringMatching(/^ragged: .*"awkward-array"/),
  ]);
});

test('MATLAB objects that hold themselves, or double at each level, meet a limit or load', async () => {
  await expect(load(at('circle.mat'))).rejects.toMatchObject(failure('LIMIT_EXCEEDED', 'depth'));
  await expect(load(at('tables.mat'), { limits: { nodes: 100_000 } })).rejects.toMatchObject(
    failure('LIMIT_EXCEEDED', 'nodes'),
  );
  const [{ value }] = await loadWithWarnings('times.mat');
  expect(value).toBeInstanceOf(RecoveredGroup);
});

test('pandas: an index keeps its frequency in each format', async () => {
  const names = {
    D: 'D',
    '15min': '15min',
    '-2H': '-2h',
    'W-TUE': 'W-TUE',
    B: 'B',
    MS: 'MS',
    '3M': '3ME',
    'Q-NOV': 'QE-NOV',
    'AS-JUN': 'YS-JUN',
    BH: 'pandas._libs.tslibs.offsets.BusinessHour',
  };
  python(
    `
import sys, hickle, pandas as pd
indexes = [pd.date_range('2020', periods=2, freq=freq) for freq in sys.argv[3:]]
indexes += [pd.timedelta_range('1D', periods=2, freq='5S'), pd.DatetimeIndex(['2020', '2021'])]
frames = [pd.DataFrame({'x': [1, 2]}, index) for index in indexes]
hickle.dump(frames, sys.argv[2])
for form in 'fixed', 'table':
    for at, frame in enumerate(frames): frame.to_hdf(sys.argv[1], f'{form}/n{at:02}', format=form)
`,
    at('freq.h5'),
    at('freq.hkl'),
    ...Object.keys(names),
  );
  const { fixed, table } = await load(at('freq.h5'));
  for (const frames of [fixed, table, await load(at('freq.hkl'))])
    expect(Object.values(frames).map(({ index }) => index.attrs.freq)).toEqual([
      ...Object.values(names),
      '5s',
      undefined,
    ]);
});
