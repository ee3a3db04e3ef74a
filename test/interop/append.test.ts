import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { dump, load, NDArray, repack } from '../../src/index.ts';
import { withStore } from '../reliability/commits.ts';
import { fixture, python, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const place = (name) => join(folder, name);
const inFolder = (source) =>
  python(`import os, sys\nos.chdir(sys.argv[1])\n${source}\nprint('ok')`, folder);

async function addEntries(file, options = {}) {
  await dump({ a: [1, 'two'] }, file, { ...options, mode: 'a', path: 'runs/1' });
  await withStore(file, { ...options, fsync: false }, async (log) => {
    await log.set('runs/2', 'old');
    await log.set('runs/2', new Map([[1, null]]));
    await log.set('gone', 1);
    await log.delete('gone');
    await log.set('fixed', Int16Array.of(1));
    await log.extend('fixed', Int16Array.of(2));
    for (const [start, rows] of [
      [0, 1],
      [1, 700],
      [701, 2],
    ]) {
      const data = Float32Array.from({ length: 2 * rows }, (_, i) => 2 * start + i);
      await log.extend('points', new NDArray(data, [rows, 2]));
    }
  });
}

const CHECK_ENTRIES = `
import h5py, hickle, numpy as np
def check_entries(file):
    assert hickle.load(file, 'runs/1') == {'a': [1, 'two']}
    assert hickle.load(file, 'runs/2') == {1: None}
    fixed, points = hickle.load(file, 'fixed'), hickle.load(file, 'points')
    assert (fixed.dtype, list(fixed)) == ('int16', [1, 2])
    assert points.dtype == 'float32' and np.array_equal(points, np.arange(1406).reshape(-1, 2))
    with h5py.File(file, 'r') as f: assert 'gone' not in f
`;

test('hickle loads each entry after set, extend and repack', async () => {
  const variants = [{}, { compression: 'gzip' }, { compression: 'lzf', fletcher32: true }];
  for (const [i, options] of variants.entries()) {
    await addEntries(place(`${i}.h5`), options);
    await repack(place(`${i}.h5`), place(`${i + 3}.h5`), variants.at(i - 1));
  }
  expect(inFolder(`${CHECK_ENTRIES}\nfor i in range(6): check_entries(f'{i}.h5')`)).toBe('ok\n');
});

test('adding to a file that Python wrote or changed keeps all that is there', async () => {
  await withStore(place('changed.h5'), {}, (log) => log.extend('ours', [1, 2]));
  inFolder(`
import h5py, hickle, numpy as np
hickle.dump({'x': np.arange(3), 'y': (1, 'b')}, 'hickle.h5')
for name, options in dict(plain={'userblock_size': 512}, latest={'libver': 'latest'}, changed={}, hickle={}).items():
    with h5py.File(name + '.h5', 'a' if name in ('changed', 'hickle') else 'w', **options) as f:
        f.attrs['title'] = 'é'
        g = f.create_group('theirs')
        g['type'] = np.dtype('>i2')
        d = g.create_dataset('d', (4,), g['type'], fillvalue=9, compression='gzip', maxshape=(None,))
        d[0] = 1
        g['hard'], g['soft'], g['far'] = d, h5py.SoftLink('/theirs/d'), h5py.ExternalLink('no.h5', '/')
        g.attrs['region'] = d.regionref[0:2]
        g['scale'] = np.arange(4); g['scale'].make_scale(); d.dims[0].attach_scale(g['scale'])
        if name == 'changed':
            f['ours/data'].resize((3,)); f['ours/data'][2] = 3
with open('plain.h5', 'r+b') as f: f.write(b'banner')`);
  for (const name of ['plain', 'latest', 'changed', 'hickle']) {
    await addEntries(place(`${name}.h5`));
    await withStore(place(`${name}.h5`), {}, (log) => log.extend('theirs/d', Int16Array.of(5)));
  }
  await withStore(place('changed.h5'), {}, (log) => log.extend('ours', 4));
  expect(await load(place('changed.h5'), { path: 'ours' })).toEqual(Float64Array.of(1, 2, 3, 4));
  const printed = inFolder(`${CHECK_ENTRIES}
for name in ('plain', 'latest', 'changed', 'hickle'):
    check_entries(name + '.h5')
    with h5py.File(name + '.h5', 'r') as f:
        g = f['theirs']; d = g['d']
        assert f.attrs['title'] == 'é' and list(d) == [1, 9, 9, 9, 5] and d.id.get_type().committed()
        assert g['hard'] == d == g['soft'] and g.get('far', getlink=True).filename == 'no.h5'
        assert list(d[g.attrs['region']]) == [1, 9] and d.dims[0][0] == g['scale']
assert open('plain.h5', 'rb').read(6) == b'banner'
assert hickle.load('hickle.h5')['y'] == (1, 'b')`);
  expect(printed).toBe('ok\n');
});

test('netCDF, MATLAB, pandas and AnnData files read the same in their tools after repack', async () => {
  writeFileSync(place('pandas.h5'), gunzipSync(readFileSync(fixture('foreign', 'pandas.h5.gz'))));
  const names = ['weather.nc', 'matlab.mat', 'cells.h5ad'];
  for (const name of names) copyFileSync(fixture('foreign', name), place(name));
  inFolder(`
import netCDF4, numpy as np
with netCDF4.Dataset('records.nc', 'w') as f:
    f.createDimension('x', 2); f.createDimension('time', None)
    f.createVariable('long', 'f4', ('x', 'time'))[:, :5] = 1
    f.createVariable('short', 'i2', ('time',), fill_value=-9)[:2] = 3
    f.createVariable('unwritten', 'f8', ('x', 'time'))
    f.createVariable('names', str, ('time',))[4] = 'é'
    pair = f.createCompoundType(np.dtype([('a', 'i4'), ('b', 'f8')]), 'pair')
    f.createVariable('pairs', pair, ('x',))[:] = np.array([(1, 2), (3, 4)], pair.dtype)
    f.createVariable('sky', f.createEnumType('u1', 'cloud', dict(none=0, some=1)), ('x',), fill_value=0)[0] = 1`);
  for (const name of [...names, 'pandas.h5', 'records.nc']) {
    await repack(place(name), place(`same-${name}`));
    await repack(place(name), place(`gzip-${name}`), { compression: 'gzip' });
  }
  const printed = inFolder(`
import anndata, hdf5storage, netCDF4, numpy as np, pandas as pd, warnings
warnings.simplefilter('ignore')
def group(g):
    attrs = lambda item: {name: item.getncattr(name) for name in sorted(item.ncattrs())}
    variables = {name: (v.dimensions, v.datatype, attrs(v), v[...].tolist() if v.shape else v[...]) for name, v in g.variables.items()}
    return attrs(g), g.dimensions, variables, {name: group(child) for name, child in g.groups.items()}
def netcdf(file):
    with netCDF4.Dataset(file) as f: return repr(group(f))
def frames(file):
    with pd.HDFStore(file, 'r') as store:
        keys = [g._v_pathname for g in store.groups() if 'pandas_type' in g._v_attrs]
        return [(key, store[key].to_csv()) for key in keys]
def cells(file):
    data = anndata.read_h5ad(file)
    return repr((data, data.to_df().to_csv(), data.obs.to_csv(), data.uns))
matlab = lambda file: repr(sorted(hdf5storage.loadmat(file).items()))
for name, read in [('weather.nc', netcdf), ('records.nc', netcdf), ('pandas.h5', frames), ('cells.h5ad', cells), ('matlab.mat', matlab)]:
    before = read(name)
    for copy in ('same-', 'gzip-'): assert read(copy + name) == before, (copy + name, before, read(copy + name))
with netCDF4.Dataset('same-records.nc', 'a') as f: f['long'][:, 5] = 2; f['names'][5] = 'more'`);
  expect(printed).toBe('ok\n');
});

test('h5py fills the last chunk of an extended array with rows that do not compress', async () => {
  const noise = createHash('shake256', { outputLength: 1024 }).digest();
  const rows = new Uint32Array(Uint8Array.from(noise).buffer);
  const choices = [{ shuffle: true }, { compression: 'lzf' }, { compression: 'gzip' }];
  await withStore(place('open.h5'), { fsync: false }, async (log) => {
    for (const [i, options] of choices.entries()) {
      await log.extend([i], rows.subarray(0, 0), { ...options, chunks: [256] });
      for (const start of [0, 3]) await log.extend([i], rows.subarray(start, start + 3));
    }
  });
  inFolder(`
import h5py
with h5py.File('open.h5', 'r+') as f:
    for entry in f.values():
        entry['data'].resize((256,))
        entry['data'][6:] = [${rows.subarray(6)}]`);
  for (const i of choices.keys())
    expect(await load(place('open.h5'), { path: `${i}` })).toEqual(rows);
});
