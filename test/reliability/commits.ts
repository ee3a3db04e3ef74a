import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dump, NDArray, open, repack } from '../../src/index.ts';
import { fixture } from '../support/tools.ts';

const ramp = (length) => Float64Array.from({ length }, (_, i) => i + 0.5);

export async function withStore(file, options, use) {
  const store = await open(file, { mode: 'a', ...options });
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}

const quick = { fsync: false };
const set = (name, value, options) => (file, signal) =>
  withStore(file, { ...options, signal }, (store) => store.set(name, value));
const extend = (name, rows, options) => (file, signal) =>
  withStore(file, { ...options, signal }, (store) => store.extend(name, rows));

const using = (use) => (file, signal) => withStore(file, { signal }, use);

async function log(file) {
  await withStore(file, quick, async (store) => {
    await store.set('runs/1', { loss: 0.5, note: 'first' });
    await store.set('fixed', ramp(3));
    await store.extend('plain', ramp(3), { chunks: [8] });
    await store.extend('gzipped', ramp(3), { compression: 'gzip' });
    await store.extend('packed', ramp(9), { chunks: [16], compression: 'gzip' });
  });
}

async function richLog(file) {
  await log(file);
  const shared = ramp(600);
  await withStore(file, quick, async (store) => {
    await store.extend('records', { step: 0, note: 'first' });
    await store.set('twice', [shared, shared]);
  });
}

async function wastefulLog(file) {
  await withStore(file, quick, async (store) => {
    await store.extend('plain', ramp(3), { chunks: [8] });
    await store.set('big', new Uint8Array(2 ** 21));
  });
}

async function wideLog(file) {
  await withStore(file, quick, async (store) => {
    for (let i = 0; i < 40; i++) await store.set(`e${i}`, i);
  });
}

const fromPython = async (file) =>
  writeFileSync(file, readFileSync(fixture('python', 'rank-0.h5')));

/** Each kind of commit: its name, what makes the file before it, and the commit. */
export const COMMITS = [
  ['a new file', () => {}, (file, signal) => dump({ a: ramp(200) }, file, { signal })],
  ['a new file with mode x', () => {}, (file, signal) => dump('x', file, { signal, mode: 'x' })],
  [
    'a new file with mode a',
    () => {},
    (file, signal) => dump(1, file, { signal, mode: 'a', path: 'runs/1' }),
  ],
  ['a replaced file', log, (file, signal) => dump({ a: ramp(200) }, file, { signal })],
  [
    'mode a',
    log,
    (file, signal) => dump({ a: ramp(200) }, file, { signal, mode: 'a', path: 'runs/2' }),
  ],
  [
    'a large entry',
    log,
    (file, signal) =>
      dump(new Uint8Array(2 ** 19).fill(7), file, { signal, mode: 'a', path: 'big' }),
  ],
  ['set of a new entry', log, set('runs/2', ['x', 2n])],
  ['set in a wide group', wideLog, set('next', 40)],
  ['set over an entry', log, set('runs/1', null)],
  ['delete', log, (file, signal) => withStore(file, { signal }, (store) => store.delete('runs'))],
  ['extend inside a chunk', log, extend('plain', [7, 8])],
  ['extend past a chunk', log, extend('plain', ramp(20))],
  ['extend with compression', log, extend('packed', ramp(30))],
  ['extend on first use', log, extend('grid', new NDArray(ramp(6), [2, 3]))],
  ['extend of a fixed array', log, extend('fixed', [9])],
  [
    'a transaction of records, a new array, a region and attributes',
    richLog,
    using((store) =>
      store.transaction((tx) => {
        tx.extend('records', { step: 1, note: 'second' });
        tx.extend('plain', 7);
        tx.create('cube', { shape: [4, 4], compression: 'gzip' });
        tx.write('cube', [1], 5);
        tx.setAttrs('cube', { units: 'm' });
      }),
    ),
  ],
  ['write into a shared array', richLog, using((store) => store.write('twice/1', [3], 9))],
  ['extend, and the close that compresses it', log, extend('gzipped', 7)],
  [
    'compaction',
    wastefulLog,
    using((store) =>
      store.transaction((tx) => {
        tx.extend('plain', 7);
        tx.delete('big');
      }),
    ),
  ],
  ["set on Python's file", fromPython, set('added', [1, 'two'])],
  ['repack in place', log, (file, signal) => repack(file, file, { signal, compression: 'lzf' })],
];

/** What a file holds, or `undefined` when there is none. The root entry's neighbours count too. */
export async function stateOf(source) {
  if (source === undefined) return undefined;
  const store = await open(source, { engine: 'direct' });
  try {
    const keys = await store.keys().catch((error) => error.code);
    const hasAdded = Array.isArray(keys) && keys.includes('added');
    return [await store.get(), hasAdded && (await store.get('added'))];
  } finally {
    await store.close();
  }
}

export const bytesAt = (file) => (existsSync(file) ? readFileSync(file) : undefined);
