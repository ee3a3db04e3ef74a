import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, load, MaskedArray, NDArray, open, repack, Table } from '../../src/index.ts';
import { fixture, python, run, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const PLAIN = { layout: 'plain', onWarning: () => {} };

test.each(['direct', 'wasm'])(
  'h5py reads what the %s engine wrote, by its own names',
  async (engine) => {
    const file = join(folder, `${engine}.h5`);
    const grid = new NDArray(Float32Array.of(1, 2, 3, 4), [2, 2], {
      attrs: { unit: 'K', range: [0, 5] },
    });
    const value = {
      temperature: grid,
      run: {
        again: grid,
        name: 'héllo',
        at: new Date(0),
        rate: 0.5,
        rows: [
          [1, 2],
          [3, 4],
        ],
        tags: ['a', 'ü'],
      },
      events: [
        { t: 1.5, kind: 'é' },
        { t: 2, kind: 'b' },
      ],
      table: new Table({ n: Int16Array.of(1, 2), ok: [true, false] }),
    };
    await dump(value, file, { ...PLAIN, engine, attrs: { title: 'Run 7' } });
    const checks = `
import sys, h5py
with h5py.File(sys.argv[1]) as f:
    assert sorted(f) == ['events', 'run', 'table', 'temperature'] and dict(f.attrs) == {'title': 'Run 7'}
    t = f['temperature']
    assert t.dtype == 'f4' and t[1, 0] == 3 and t == f['run/again']
    assert sorted(t.attrs) == ['range', 'unit'] and t.attrs['unit'] == 'K' and list(t.attrs['range']) == [0, 5]
    assert f['run/name'].asstr()[()] == 'héllo' and list(f['run/tags'].asstr()) == ['a', 'ü']
    assert f['run/at'].asstr()[()] == '1970-01-01T00:00:00.000Z' and f['run/rate'][()] == 0.5
    assert f['run/rows'][:].tolist() == [[1, 2], [3, 4]]
    assert f['events']['t'].tolist() == [1.5, 2] and f['events']['kind'][0].decode() == 'é'
    assert f['table'].dtype == [('n', 'i2'), ('ok', '?')] and f['table'][1].tolist() == (2, False)
    print('ok')`;
    expect(python(checks, file)).toBe('ok\n');
  },
);

test('netCDF4, xarray, ncdump and h5py see named axes, coordinates and units', async () => {
  const file = join(folder, 'axes.nc');
  const dims = ['time', 'lat'];
  const value = {
    temp: new NDArray(Float32Array.of(1, 2, 3, -999, 5, 6), [2, 3], {
      dims,
      attrs: { units: 'K', _FillValue: -999 },
    }),
    count: new MaskedArray(new NDArray(Int16Array.of(1, 2, 3), [3], { dims: ['lat'] }), [0, 1, 0]),
    time: new NDArray([0, 1], [2], { dims: ['time'], attrs: { units: 'days since 2020-01-01' } }),
    lat: Float64Array.of(10, 20, 30),
    station: new NDArray(['a', 'ü'], [2], { dims: ['time'] }),
    flag: new NDArray(Uint8Array.of(0, 1), [2], { dims: ['time'], enum: { off: 0, on: 1 } }),
    wide: new NDArray(new Int8Array(4000), [2, 2000], { dims: ['time', 'sample'] }),
    note: 'text',
    inner: { u: new NDArray([7, 8, 9], [3], { dims: ['lat'] }) },
  };
  await dump(value, file, { ...PLAIN, compression: 'gzip', attrs: { title: 'Run 7' } });
  const header = run('ncdump', [file]);
  for (const line of [
    'sample = 2000 ;',
    'float temp(time, lat) ;',
    'temp:units = "K" ;',
    'double u(lat) ;',
    'lat = 10, 20, 30 ;',
  ]) {
    expect(header).toContain(line);
  }
  const checks = `
import sys, h5py, netCDF4, numpy as np, xarray
with netCDF4.Dataset(sys.argv[1]) as nc:
    assert nc.title == 'Run 7' and list(nc.dimensions) == ['time', 'lat', 'sample']
    assert sorted(nc.variables) == sorted('temp count time lat station flag wide note'.split())
    assert nc['temp'].dimensions == ('time', 'lat') and nc['temp'][:].mask.sum() == 1
    assert nc['count'][:].tolist() == [1, None, 3] and nc['inner/u'].dimensions == ('lat',)
    assert nc['flag'].datatype.enum_dict == {'off': 0, 'on': 1}
with xarray.open_dataset(sys.argv[1]) as ds:
    assert ds.temp.sel(time='2020-01-02', lat=20) == 5 and ds.temp.units == 'K'
    assert np.isnan(ds.temp[1, 0]) and list(ds.station.values) == ['a', 'ü']
with h5py.File(sys.argv[1]) as f:
    assert f['temp'].dims[1][0] == f['lat'] and h5py.h5ds.is_attached(f['temp'].id, f['time'].id, 0)
    print('ok')`;
  expect(python(checks, file)).toBe('ok\n');
});

const OTHER_TOOL = `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], 'w') as f:
    f.attrs.update(title='é', fixed=np.bytes_('abc'), small=np.int8(3), single=np.float32(0.1), none=h5py.Empty('i2'))
    g = f.create_group('g')
    g.attrs['matrix'] = np.eye(2, dtype='>f4')
    g['big'] = np.arange(4, dtype='>i2')
    g['big'].attrs.update(gain=np.float32(2), names=np.array([b'a', b'bc']), whole=1.0)
    g['one'] = np.float32(1)
    g['one'].attrs['unit'] = 'm'
    g['flag'], g['z'], g['bytes'], g['text'] = True, np.complex64(1j), np.bytes_('xy'), 'ü'
    g['none'], g['opaque'] = h5py.Empty('u1'), np.void(b'12')
    g['record'] = np.array((1, 2.0), dtype=[('a', 'u1'), ('b', 'f4')])
    g['records'] = np.array([(1, b'x', [1, 2])], dtype=[('a', '>u2'), ('s', 'S5'), ('v', 'f4', 2)])
    g.create_dataset('vectors', (2,), dtype='(3,)i4')[0] = [1, 2, 3]
    g.create_dataset('ragged', data=[np.arange(1), np.arange(2)], dtype=h5py.vlen_dtype('i8'), shape=(2,))
    g.create_dataset('enum', data=[1], dtype=h5py.enum_dtype({'a': 0, 'b': 1}, '>i2'))
    f['type'] = np.dtype('f4')
    f['hard'], f['soft'], f['scalar'] = g['big'], h5py.SoftLink('/g/big'), h5py.SoftLink('g/one')
    f['dangling'] = h5py.SoftLink('/nowhere')
    f['refs'] = np.array([g.ref, g['big'].ref], dtype=h5py.ref_dtype)
    g.attrs['to'] = g['one'].ref
    f['x'] = np.arange(4.0)
    f['x'].make_scale('x')
    g['big'].dims[0].attach_scale(f['x'])`;

/** All that h5dump shows, without the file's name and the addresses in references. */
const described = (file) =>
  run('h5dump', [file])
    .replace(file, '')
    .replace(/(DATASET|GROUP) \d+/g, '$1');

test("another tool's file comes back equal, with its types, attributes and links", async () => {
  const [source, copy] = [join(folder, 'source.h5'), join(folder, 'copy.h5')];
  python(OTHER_TOOL, source);
  const value = await load(source, { onWarning: () => {} });
  await dump(value, copy, { layout: 'plain' });
  expect(run('h5diff', ['-c', source, copy])).toBe(
    'Not comparable: </g/none> or </g/none> is an empty dataset\n',
  );
  expect(described(copy)).toBe(described(source));

  Object.assign(value.g, { one: 2.5, bytes: 'longer than before' });
  value.scalar = 7;
  await dump(value, copy, { layout: 'plain' });
  const checks = `
import sys, h5py
with h5py.File(sys.argv[1]) as f:
    print(f['g/one'].dtype, f['g/one'][()], f['g/one'].attrs['unit'], f['g/bytes'][()], f['scalar'][()])`;
  expect(python(checks, copy)).toBe("float32 2.5 m b'longer than before' 7.0\n");
});

const SAME_NETCDF = `
import sys, netCDF4, numpy as np
def compare(a, b):
    assert list(a.variables) == list(b.variables), (list(a.variables), list(b.variables))
    assert sorted(a.ncattrs()) == sorted(b.ncattrs())
    for name, x in a.variables.items():
        y = b[name]
        if x.dtype == 'S1': continue
        assert x.dimensions == y.dimensions, name
        u, v = np.ma.asarray(x[...]), np.ma.asarray(y[...])
        if v.dtype.kind == 'f': u, v = (np.ma.masked_invalid(w.ravel().astype(v.dtype)) for w in (u, v))
        assert repr(u.tolist()) == repr(v.tolist()), (name, u, v)
        assert getattr(x, 'units', None) == getattr(y, 'units', None), name
    for name, group in a.groups.items(): compare(group, b.groups[name])
compare(netCDF4.Dataset(sys.argv[1]), netCDF4.Dataset(sys.argv[2]))
print('ok')`;

test.each([
  'foreign/weather.nc',
  'conventions/masks.nc',
  'conventions/old.nc',
  'conventions/times.nc',
])('%s comes back with the same values and axes', async (name) => {
  const copy = join(folder, 'copy.nc');
  for (const decodeTimes of [true, false]) {
    const options = { decodeTimes, onWarning: () => {} };
    const value = await load(fixture(name), options);
    await dump(value, copy, PLAIN);
    const summary = (tree) =>
      Object.entries(tree).map(([key, each]) =>
        each?.toArray
          ? [key, each.toArray(), (each.data.dims ?? each.dims)?.join()]
          : [key, each?.constructor === Object ? summary(each) : each],
      );
    expect(summary(await load(copy, options))).toEqual(summary(value));
  }
  expect(python(SAME_NETCDF, fixture(name), copy)).toBe('ok\n');
});

test('repack turns entries into plain objects, and a plain file into an entry', async () => {
  const [entries, plain, back] = ['entries', 'plain', 'back'].map((name) =>
    join(folder, `${name}.h5`),
  );
  await dump({ rate: 0.5, w: new Float32Array(5000) }, entries, {
    path: 'run',
    compression: 'gzip',
    attrs: { by: 'me' },
  });
  await dump(Float64Array.of(1, 2), entries, { path: 'loss', mode: 'a' });
  await repack(entries, plain, { layout: 'plain' });
  await repack(plain, back, { layout: 'hickle', onWarning: () => {} });
  const checks = `
import sys, h5py, hickle
with h5py.File(sys.argv[1]) as f:
    print(dict(f.attrs), dict(f['run'].attrs), f['run/rate'][()], f['run/w'].compression, f['loss'][:])
print(hickle.load(sys.argv[2])['run']['rate'])`;
  expect(python(checks, plain, back)).toBe("{} {'by': 'me'} 0.5 gzip [1. 2.]\n0.5\n");
});

test('a Store in the plain layout keeps axes true, in whatever order its parts come', async () => {
  const file = join(folder, 'store.nc');
  const grid = (data, rows) =>
    new NDArray(Float32Array.from(data), [rows, 2], { dims: ['time', 'lat'] });
  const store = await open(file, { mode: 'a', layout: 'plain' });
  await store.set('base', new NDArray([0, 0], [2], { dims: ['lat'] }));
  await store.set('lat', [10.5, 20.5]);
  await store.transaction((tx) => {
    tx.set('base', new NDArray([1, 2], [2], { dims: ['lat'] }));
    tx.create('inner/cube', {
      shape: [2, 3],
      dtype: 'int16',
      attrs: { _ARRAY_DIMENSIONS: ['lat', 'level'] },
    });
    tx.write('inner/cube', [1], [7, 8, 9]);
    tx.setAttrs('', { title: 'Run 7' });
  });
  for (const step of [0, 1, 2]) {
    await store.transaction((tx) => {
      tx.extend('temp', grid([step, step], 1));
      tx.extend('time', step * 10);
    });
  }
  await store.set('lat', [11.5, 21.5]);
  await expect(store.set('lat', [1, 2, 3])).rejects.toMatchObject({ code: 'UNSUPPORTED_VALUE' });
  await store.set('gone', new NDArray([1, 2], [2], { dims: ['lat'] }));
  await store.delete('gone');
  await store.close();
  const checks = `
import sys, h5py, xarray
with xarray.open_dataset(sys.argv[1]) as ds:
    print(ds.title, dict(ds.sizes) == {'lat': 2, 'time': 3}, ds.base.sel(lat=21.5).item(), ds.temp.sel(time=20).values)
with xarray.open_dataset(sys.argv[1], group='inner') as ds: print(ds.cube.dims, ds.cube[1].values)
with h5py.File(sys.argv[1]) as f: print(sorted(f[ref].name for ref, _ in f['lat'].attrs['REFERENCE_LIST']))`;
  expect(python(checks, file).split('\n')).toEqual([
    'Run 7 True 2.0 [2. 2.]',
    "('lat', 'level') [7 8 9]",
    "['/base', '/inner/cube', '/temp']",
    '',
  ]);
});

test('netCDF sees shared arrays, null, and rows that were added to a fixed dimension', async () => {
  const file = join(folder, 'grown.nc');
  const x = Float64Array.of(1, 2);
  const grid = new NDArray([1, 2, 3, 4], [2, 2], { dims: ['x', 'y'] });
  const temp = new NDArray([1], [1], { dims: ['time'] });
  await dump({ x, y: x, grid, temp, none: null, inner: { x: [3, 4], grid } }, file, PLAIN);
  const store = await open(file, { ...PLAIN, mode: 'a' });
  await store.extend('temp', 2);
  await store.set('wind', new NDArray([5, 6], [2], { dims: ['time'] }));
  await store.set('later', null);
  await store.close();
  expect(run('ncdump', [file])).toContain('time = UNLIMITED ; // (2 currently)');
  const checks = `
import sys, xarray
with xarray.open_dataset(sys.argv[1]) as ds: print(ds.grid.dims, ds.temp.values, ds.wind.values, ds.none.item(), ds.later.item())
with xarray.open_dataset(sys.argv[1], group='inner') as ds: print(ds.grid.sel(x=4).values)`;
  expect(python(checks, file)).toBe("('x', 'y') [1. 2.] [5. 6.] nan nan\n[3. 4.]\n");
});

test('repack warns of the comment of an object', async () => {
  const [source, copy] = [join(folder, 'comment.h5'), join(folder, 'comment-copy.h5')];
  for (const [libver, name] of [
    ['earliest', 'group'],
    ['latest', 'data'],
    ['latest', 'type'],
  ]) {
    python(
      `
import sys, h5py
with h5py.File(sys.argv[1], 'w', libver=sys.argv[2]) as file:
    file['data'] = [1]
    file.create_group('group')
    file['type'] = file['data'].dtype
    file.id.set_comment(sys.argv[3].encode(), b'measured twice')
`,
      source,
      libver,
      name,
    );
    for (const engine of ['direct', 'wasm']) {
      const warnings = [];
      await repack(source, copy, { engine, onWarning: (warning) => warnings.push(warning) });
      expect(warnings).toMatchObject([
        { code: 'SKIPPED', path: name, message: expect.stringMatching(/comments/) },
      ]);
    }
  }
});
