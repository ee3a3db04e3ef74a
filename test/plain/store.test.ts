import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, load, NDArray, open } from '../../src/index.ts';
import { scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
const PLAIN = { layout: 'plain', fsync: false };

test.each(['direct', 'wasm'])(
  'every kind of change leaves no hickle tag, on %s',
  async (engine) => {
    const file = join(folder, `${engine}.h5`);
    const store = await open(file, { ...PLAIN, mode: 'a', engine });
    await store.set('run', { rate: 1 });
    await store.set('run', { rate: 0.5, name: 'a' }, { attrs: { by: 'me' } });
    await store.set('run/name', 'b');
    await store.create('cube', { shape: [2, 2], dtype: 'int8', fill: 7 });
    await store.write('cube', [1, 0], 1);
    await store.setAttrs('cube', { unit: 'counts' });
    for (const step of [1n, 2n]) await store.extend('log', { step, at: new Date(Number(step)) });
    await store.set('gone', 1);
    await store.delete('gone');
    expect(await store.attrs('run')).toEqual({ by: 'me' });
    await store.close();
    await dump([1.5], file, { ...PLAIN, mode: 'a', path: 'more/x' });

    const { log, ...others } = await load(file);
    expect(others).toStrictEqual({
      run: { rate: 0.5, name: 'b' },
      cube: new NDArray(Int8Array.of(7, 7, 1, 7), [2, 2], { attrs: { unit: 'counts' } }),
      more: { x: new NDArray([1.5]) },
    });
    expect(log.data[1]).toEqual({ step: 2, at: '1970-01-01T00:00:00.002Z' });
    expect(readFileSync(file, 'latin1')).not.toMatch(/HICKLE_|hickle_|js_|np_dtype/);
  },
);

test("mode 'a' makes a missing file, and refuses a name that is taken", async () => {
  const file = join(folder, 'added.h5');
  await dump({ a: 1 }, file, { ...PLAIN, mode: 'a' });
  await expect(dump(2, file, { ...PLAIN, mode: 'a', path: 'a' })).rejects.toMatchObject({
    code: 'ALREADY_EXISTS',
  });
  expect(await load(file)).toEqual({ a: 1 });
});

test('small arrays are taken at the call', async () => {
  const [file, weights] = [join(folder, 'taken.h5'), Float64Array.of(1)];
  const saving = dump({ weights }, file, PLAIN);
  weights[0] = 2;
  await saving;
  expect((await load(file)).weights.toArray()).toEqual([1]);
});

test("the Dates of a log in hickle's layout become text", async () => {
  const [source, copy] = [join(folder, 'dates.h5'), join(folder, 'dates-plain.h5')];
  const log = await open(source, { mode: 'a', fsync: false });
  await log.extend('log', { loss: 1, at: new Date(0) });
  const rows = await log.get('log');
  await log.close();
  await dump({ dumped: rows }, copy, PLAIN);
  const store = await open(copy, { ...PLAIN, mode: 'a' });
  await store.extend('extended', rows);
  await store.close();
  const { dumped, extended } = await load(copy);
  const expected = [{ loss: 1, at: '1970-01-01T00:00:00.000Z' }];
  expect([dumped.data, extended.data]).toEqual([expected, expected]);
});

test('setAttrs writes attributes as a dump does', async () => {
  const file = join(folder, 'attrs.h5');
  await dump({ t: new NDArray(Float32Array.of(1, -999.9), [2], { dims: ['x'] }) }, file, PLAIN);
  const store = await open(file, { ...PLAIN, mode: 'a' });
  await store.setAttrs('t', { _FillValue: -999.9, at: new Date(0) });
  await expect(store.setAttrs('t', { _ARRAY_DIMENSIONS: ['y'] })).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
  await store.close();
  expect((await load(file, { raw: true })).t.attrs).toMatchObject({
    _FillValue: Math.fround(-999.9),
    at: '1970-01-01T00:00:00.000Z',
  });
});
