import { deepStrictEqual } from 'node:assert';
import { expect, test } from 'vitest';
import { dumps, HDF5Reference, load, NDArray, RecoveredDataset } from '../../src/index.ts';
import { failure, openForTest, range } from '../store/support.ts';
import { fixture } from '../support/tools.ts';

const [PLAIN, BROKEN] = [fixture('foreign', 'plain.h5'), fixture('foreign', 'broken.h5')];

async function loadNoting(path, options = {}) {
  const warnings = [];
  return {
    value: await load(path, { ...options, onWarning: (warning) => warnings.push(warning) }),
    warnings,
  };
}

test('a file loads as objects, scalars and NDArrays, in creation order', async () => {
  const { value, warnings } = await loadNoting(PLAIN);
  expect(Object.keys(value).slice(0, 5)).toEqual(['grid', 'again', 'soft', 'answer', 'text']);
  expect(value).toMatchObject({ answer: 2n ** 62n + 1n, text: 'héllo', nothing: null });
  expect(value.grid).toMatchObject({
    dtype: 'int32',
    shape: [3, 4, 5],
    data: Int32Array.from(range(60)),
  });
  expect(value.rows.data).toEqual([
    { id: 1, x: 2.5 },
    { id: 3, x: 4.5 },
  ]);
  expect(value.lookalike).toMatchObject({ type: 'sensor', serial: 7 });
  expect(warnings).toMatchObject([{ code: 'INEXACT', path: 'long' }]);
});

test('links share, cycles close, and __proto__ is a name like any other', async () => {
  const { value } = await loadNoting(PLAIN);
  expect(value.again).toBe(value.grid);
  expect(value.soft).toBe(value.grid);
  expect(value.loop.up).toBe(value);
  expect(Object.entries(value.loop)[0]).toEqual(['__proto__', 1]);
  expect(Object.keys(value.grid.attrs)).toContain('__proto__');
  expect(Object.getPrototypeOf(value.grid.attrs)).toBe(Object.prototype);
});

test('an enum keeps its names as a scalar and as a committed type', async () => {
  const { value } = await loadNoting(PLAIN);
  const names = { RED: 0, GREEN: 1, BLUE: 42 };
  expect(value.colour).toEqual(new NDArray([42], [], { dtype: 'uint8', enum: names }));
  expect(value.colour_type).toEqual(new NDArray([], [0], { dtype: 'uint8', enum: names }));
});

test('hickle entries inside are decoded, with their sharing', async () => {
  const store = await openForTest(PLAIN);
  for (const entry of [
    (await store.get()).runs.first,
    (await store.get('runs')).first,
    await store.get('runs/first'),
  ]) {
    expect(entry.get('a/b')).toEqual([1, 'two']);
    expect(entry.get(5)).toBe(entry.get('a/b'));
  }
  expect(await store.get(['runs', 'first', 5, 1])).toBe('two');
});

test('references have paths, and are locations', async () => {
  const store = await openForTest(PLAIN);
  const [grid, loop, none] = (await store.get('pointers')).data;
  expect([grid, loop, none]).toEqual([
    new HDF5Reference('/grid'),
    new HDF5Reference('/loop'),
    null,
  ]);
  expect(await store.keys(loop)).toEqual(['__proto__', 'up']);
  expect(await store.info((await store.attrs(grid)).next)).toMatchObject({ fields: ['id', 'x'] });
  const [box, points, strided] = await Promise.all(
    (await store.get('regions')).data.map((region) => store.get(region)),
  );
  expect(box.toArray()).toEqual([[[21, 22, 23]], [[41, 42, 43]]]);
  expect([...points.data]).toEqual([7, 59]);
  expect([...strided.data]).toEqual([0, 3, 10, 13]);
  await expect(store.get(new HDF5Reference('/rows', [[[0, 9, 1]]]))).rejects.toMatchObject(
    failure('INVALID_ARGUMENT', 'outside'),
  );
});

test('slices reach into big-endian chunks and array types', async () => {
  const store = await openForTest(PLAIN);
  expect((await store.slice('grid', [-1, [3, null, -2], [1, 3]])).toArray()).toEqual([
    [56, 57],
    [46, 47],
  ]);
  expect((await store.slice('vectors', [[1, 3], 2])).toArray()).toEqual([6, 10]);
  expect(await store.attrs()).toEqual({ title: 'plain' });
  await expect(store.get(['loop/up'])).rejects.toMatchObject(failure('NOT_FOUND'));
});

test('what cannot be read is recovered with a warning, and the rest loads', async () => {
  const { value, warnings } = await loadNoting(BROKEN);
  expect(value.good.toArray()).toEqual([0, 1, 2]);
  for (const name of ['filtered', 'dangling', 'outside', 'lost'])
    expect(value[name]).toBeInstanceOf(RecoveredDataset);
  expect(value.filtered).toMatchObject({
    className: 'int32',
    attrs: { unit: 'm' },
    reason: expect.stringContaining('32999'),
  });
  expect(value.frame.axis0.toArray()).toEqual([0n, 1n]);
  expect(Object.keys(value.matrix)).toEqual(['data', 'indices', 'indptr']);
  expect(warnings.map(({ code, path }) => `${code} ${path}`)).toEqual(
    ['dangling', 'filtered', 'frame', 'lost', 'matrix', 'outside'].map(
      (path) => `RECOVERED ${path}`,
    ),
  );
});

test('asking for just such an item is its error, and the Store carries on', async () => {
  const store = await openForTest(BROKEN);
  await expect(store.get('filtered')).rejects.toMatchObject({
    ...failure('MISSING_FILTER', '32999'),
    path: 'filtered',
  });
  await expect(store.slice('filtered', [0])).rejects.toMatchObject(
    failure('MISSING_FILTER', '32999'),
  );
  await expect(load(BROKEN, { path: 'filtered' })).rejects.toMatchObject(failure('MISSING_FILTER'));
  await expect(store.get('dangling')).rejects.toMatchObject(failure('NOT_FOUND', '/gone'));
  await expect(store.get('outside')).rejects.toMatchObject(failure('EXTERNAL_DENIED', 'plain.h5'));
  await expect(store.slice('matrix', [0])).rejects.toMatchObject(failure('DAMAGED'));
  expect(await store.info('filtered')).toMatchObject({ dtype: 'int32', shape: [4] });
  expect(await store.tree()).toMatch(/dangling {2}-> \/gone {2}unreadable/);
  expect(await store.get('good/2')).toBe(2);
});

test('an onWarning that throws ends the load', async () => {
  const cause = new Error('strict');
  const onWarning = ({ code }) => {
    if (code === 'INEXACT') throw cause;
  };
  await expect(load(PLAIN, { onWarning })).rejects.toMatchObject({ path: 'long', cause });
});

test('other files open inside the allowed folder, and a missing one is named', async () => {
  const store = await openForTest(BROKEN, { externalFolder: fixture('foreign') });
  expect(await store.get('outside/1')).toEqual({ id: 3, x: 4.5 });
  await expect(store.get('lost')).rejects.toMatchObject(failure('NOT_FOUND', 'missing.h5'));
});

test.each(['plain.h5', 'broken.h5', 'matlab.mat', 'pandas.h5.gz', 'weather.nc', 'cells.h5ad'])(
  'the value of %s can be dumped again',
  async (name) => {
    for (const raw of [false, true]) {
      const { value } = await loadNoting(fixture('foreign', name), { raw });
      deepStrictEqual((await loadNoting(await dumps(value))).value, value);
    }
  },
);
