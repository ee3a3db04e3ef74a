import { fstatSync, readFileSync, statSync } from 'node:fs';
import { disk } from '../../src/storage/node/disk.ts';
import { lockCheck } from '../../src/storage/node/lock.ts';

// Calls are told apart by their number, which must not depend on how fast they follow each other.
lockCheck.holdsFor = 0;

const SECTOR = 512;
const MOST_SECTORS = 6;
// Syncs are modelled here, so the real ones would only take time.
const REAL = { ...disk, fsync: async () => {} };
const ORIGINAL = { ...disk };

/** Runs `action` with every call to the file system going through `intercept`. */
async function intercepted(intercept, action) {
  for (const [name, real] of Object.entries(REAL)) {
    disk[name] = (...inputs) => intercept(name, inputs, real);
  }
  try {
    return await action();
  } finally {
    Object.assign(disk, ORIGINAL);
  }
}

/** The names of the calls that `action` makes. */
export async function callsOf(action) {
  const names = [];
  await intercepted((name, inputs, real) => {
    names.push(name);
    return real(...inputs);
  }, action);
  return names;
}

export const changesData = (name) => /^(write|fsync|rename|ftruncate|link|copy)/.test(name);

/**
 * Makes call number `at` fail with `cause`; a write gets half done first. When `staysBroken`, so
 * does every later change. Returns what `action` threw.
 */
export function failing({ at, cause, staysBroken }, action) {
  let count = 0;
  const intercept = (name, inputs, real) => {
    const number = count++;
    if (number !== at && !(staysBroken && number > at && changesData(name))) return real(...inputs);
    if (name.startsWith('close')) REAL.closeSync(inputs[0]);
    if (name.startsWith('write') && number === at) {
      const [fd, parts, position] = inputs;
      const bytes = Buffer.concat(parts);
      // A device writes a sector whole or not at all.
      const half = Math.floor((position + bytes.length / 2) / SECTOR) * SECTOR - position;
      if (half > 0) REAL.writevSync(fd, [bytes.subarray(0, half)], position);
    }
    if (name.endsWith('Sync')) throw cause;
    return Promise.reject(cause);
  };
  return intercepted(intercept, action).then(
    () => undefined,
    (error) => error,
  );
}

/** Calls `interrupt` just before call number `at`. */
export function interrupted(at, interrupt, action) {
  let count = 0;
  return intercepted((_name, inputs, real) => {
    if (count++ === at) interrupt();
    return real(...inputs);
  }, action);
}

/** What a device may hold when `synced` is on it and the changes up to `cached` are on their way. */
function* mixtures(synced, cached) {
  yield synced;
  yield cached;
  const sectorOf = (bytes, at) => bytes.subarray(at, at + SECTOR);
  const changed = [];
  for (let at = 0; at < cached.length; at += SECTOR) {
    if (!sectorOf(synced, at).equals(sectorOf(cached, at))) changed.push(at);
  }
  const mixed = (arrived) => {
    const bytes = Buffer.alloc(Math.max(synced.length, cached.length));
    synced.copy(bytes);
    for (const at of arrived) sectorOf(cached, at).copy(bytes, at);
    return bytes;
  };
  const step = Math.ceil(changed.length / MOST_SECTORS);
  for (let i = 0; i < changed.length; i += step) {
    yield mixed([changed[i]]);
    yield mixed(changed.toSpliced(i, 1));
    yield mixed(changed.slice(0, i)).subarray(0, Math.max(synced.length, changed[i]));
  }
}

/**
 * Every content that `file` could have after a kill or a power cut between any two calls of
 * `action` (`during`), or once it is over (`after`). Nothing counts as stored until it is synced,
 * not even a name, and `undefined` stands for no file.
 */
export async function crashImages(file, action) {
  const inodeNow = () => statSync(file, { throwIfNoEntry: false })?.ino;
  let syncedName = inodeNow();
  const synced = new Map(syncedName ? [[syncedName, readFileSync(file)]] : []);
  const imagesNow = () => {
    const inode = inodeNow();
    if (!inode) return [undefined, synced.get(syncedName)];
    const own = mixtures(synced.get(inode) ?? Buffer.alloc(0), readFileSync(file));
    return [synced.get(syncedName), ...own];
  };
  const during = new Map();
  const paths = new Map();
  let isDirty = true;
  await intercepted((name, inputs, real) => {
    if (isDirty) for (const image of imagesNow()) during.set(image?.toString('latin1'), image);
    isDirty = changesData(name) || name.includes('open') || name.includes('unlink');
    if (name === 'fsync') {
      const stats = fstatSync(inputs[0]);
      if (stats.isDirectory()) syncedName = inodeNow();
      else synced.set(stats.ino, readFileSync(paths.get(inputs[0])));
    }
    const result = real(...inputs);
    if (name === 'openSync') paths.set(result, inputs[0]);
    return result;
  }, action);
  return { during: [...during.values()], after: imagesNow() };
}
