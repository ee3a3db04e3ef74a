import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { dump, dumps, load, NDArray, open } from '../../src/index.ts';
import { ENGINES } from '../support/cases.ts';
import { fixture, scratchFolder } from '../support/tools.ts';

const folder = scratchFolder();
let count = 0;
const newFile = () => join(folder, `${count++}.h5`);
const code = (promise) =>
  promise.then(
    () => 'succeeded',
    (error) => error.code,
  );

describe.each([...ENGINES, 'auto'])('on %s', (engine) => {
  const writing = { mode: 'a', engine, fsync: false };

  test('dump adds entries, and refuses a path that is taken', async () => {
    const file = newFile();
    await dump({ a: 1 }, file, { ...writing, path: 'runs/1' });
    await dump([2], file, { ...writing, path: 'runs/2' });
    for (const path of ['runs/1', 'runs', '/']) {
      expect(await code(dump(3, file, { ...writing, path }))).toBe('ALREADY_EXISTS');
    }
    expect(await load(file)).toEqual({ runs: { 1: { a: 1 }, 2: [2] } });
  });

  test('set adds and replaces, delete removes, and reads follow', async () => {
    const file = newFile();
    const log = await open(file, writing);
    expect(await log.keys()).toEqual([]);
    await log.set('epoch-2', Object.assign([1], { extra: true }));
    await log.set('epoch-10', 'b');
    await log.set(['deep', 3], null);
    await log.set('epoch-2', { again: 1n });
    expect(await log.keys()).toEqual(['epoch-2', 'epoch-10', 'deep']);
    await log.delete('epoch-10');
    expect(await code(log.delete('epoch-10'))).toBe('NOT_FOUND');
    expect(await log.get('epoch-2/again')).toBe(1n);
    await log.close();
    expect(await load(file)).toEqual({ 'epoch-2': { again: 1n }, deep: { 3: null } });
    expect(await code(log.set('late', 1))).toBe('INVALID_ARGUMENT');
  });

  test.each([{}, { compression: 'gzip' }, { compression: 'lzf', fletcher32: true }])(
    'extend grows arrays with %j',
    async (options) => {
      const log = await open(newFile(), { ...writing, ...options });
      const all = Float32Array.from({ length: 3000 }, (_, i) => i);
      for (const [start, stop] of [
        [0, 1],
        [1, 1],
        [1, 400],
        [400, 1000],
      ]) {
        await log.extend(
          'points',
          new NDArray(all.subarray(3 * start, 3 * stop), [stop - start, 3]),
        );
      }
      await log.extend('loss', Float64Array.of(0.5));
      await log.extend('loss', 0.25);
      await log.extend('loss', [1, 2]);
      expect(await log.get('points')).toEqual(new NDArray(all, [1000, 3]));
      expect(await log.get('loss')).toEqual(Float64Array.of(0.5, 0.25, 1, 2));
      expect((await log.info('points')).filters.includes(options.compression)).toBe(
        'compression' in options,
      );
      await log.close();
    },
  );

  test('extend takes over an array from set, with its attrs', async () => {
    const log = await open(newFile(), writing);
    const attrs = { unit: 's', when: new Date(5) };
    const halves = (...items) => new NDArray(items, undefined, { dtype: 'float16', attrs });
    await log.set('t', halves(1));
    await log.extend('t', halves(2));
    await log.extend('t', halves(0.1));
    await log.extend('t', halves(3));
    expect(await log.get('t')).toEqual(halves(1, 2, 0.1, 3));
    await log.close();
  });
});

test('what would spoil the file is refused, and the file stays as it was', async () => {
  const file = newFile();
  const log = await open(file, { mode: 'a', fsync: false });
  await log.extend('rows', new NDArray(new Int32Array(4), [2, 2]));
  await log.set('group/entry', { list: [1, 2] });
  await log.set('list', [1, 2]);
  const before = readFileSync(file);
  await expect(log.extend('rows', new NDArray(new Float32Array(2), [1, 2]))).rejects.toThrow(
    'holds int32, but the rows are float32',
  );
  await expect(log.extend('rows', new Int32Array(2))).rejects.toThrow('shape [n, 2], not [2]');
  await expect(log.extend('list', [3])).rejects.toThrow('cannot grow');
  await expect(log.extend('group', [3])).rejects.toThrow('cannot grow');
  await expect(log.extend('new', [null])).rejects.toThrow('An array holds');
  await expect(log.set('group', 1)).rejects.toThrow('Delete it first');
  await expect(log.set('group/entry/list', 1)).rejects.toThrow('inside the entry "group/entry"');
  await expect(log.delete('group/entry/data')).rejects.toThrow('inside the entry');
  await expect(log.set(['a/b'], 1)).rejects.toThrow('cannot name an entry');
  await expect(log.set('f', { f() {} })).rejects.toThrow('cannot be saved');
  await expect(log.set('x', 1, { compresion: 'gzip' })).rejects.toThrow('no option');
  await expect(log.delete('')).rejects.toThrow('root cannot be deleted');
  expect(await code(log.set('x', 1, { signal: AbortSignal.abort() }))).toBe('ABORTED');
  expect(readFileSync(file).equals(before)).toBe(true);
  await log.close();
  expect(readdirSync(folder).filter((name) => !name.endsWith('.h5'))).toEqual([]);
});

test('a dumped value can have neighbours, which may not hide its keys', async () => {
  const file = newFile();
  await dump({ model: 1 }, file);
  const log = await open(file, { mode: 'a' });
  await log.set('note', 'hi');
  for (const name of ['model', 'data'])
    await expect(log.set(name, 2)).rejects.toThrow('inside the entry');
  await log.set('', { model: 3 });
  expect([await log.keys(), await log.get('note')]).toEqual([['model', 'note'], 'hi']);
  await log.close();
  expect(await load(file)).toEqual({ model: 3 });
});

test('entries may have the names that marked hickle 1', async () => {
  const file = newFile();
  const log = await open(file, { mode: 'a', fsync: false });
  for (const name of ['type', 'data', 'more']) await log.set(name, 'ndarray');
  await log.close();
  expect(await load(file)).toEqual({ type: 'ndarray', data: 'ndarray', more: 'ndarray' });
});

test('calls that are not awaited commit in order, and close waits for them', async () => {
  const file = newFile();
  const log = await open(file, { mode: 'a', fsync: false, path: 'run' });
  const writes = Array.from({ length: 50 }, (_, i) => log.extend('n', i));
  await log.close();
  expect([...(await load(file, { path: 'run/n' }))]).toEqual(writes.map((_, i) => i));
});

test('the file grows in step with the commits', async () => {
  const file = newFile();
  const log = await open(file, { mode: 'a', fsync: false });
  const sizes = [];
  for (let i = 1; i <= 1000; i++) {
    await log.set(`epoch-${i}`, { loss: i });
    await log.extend('loss', i);
    if (i === 100 || i === 1000) sizes.push(statSync(file).size);
  }
  await log.close();
  expect(sizes[1] / sizes[0]).toBeLessThan(15);
});

test('a compressor that needs h5wasm works for commits too', async () => {
  const log = await open(newFile(), { mode: 'a', compression: 'zstd', level: 19 });
  await log.set('a', new Float64Array(999));
  await log.extend('b', new Float64Array(999));
  await log.extend('b', 1, { compression: 'lzf' });
  expect([(await log.info('a')).filters, (await log.get('b'))[999]]).toEqual([['zstd'], 1]);
  await log.close();
});

test('what cannot be added to says why', async () => {
  const [zipped, text, old] = [newFile(), newFile(), newFile()];
  writeFileSync(zipped, gzipSync(await dumps(1)));
  writeFileSync(text, 'notes');
  copyFileSync(fixture('legacy', 'v3.4.8-dict.hkl'), old);
  const add = (file) => dump(1, file, { mode: 'a', path: 'x' });
  await expect(add(zipped)).rejects.toThrow('is gzipped');
  await expect(add(text)).rejects.toThrow('not an HDF5 file');
  await expect(add(old)).rejects.toThrow('hickle 3. Convert it with repack');
  await expect(add('s3://bucket/key')).rejects.toThrow(/S3|s3/);
  expect(readFileSync(text, 'utf8')).toBe('notes');
});
