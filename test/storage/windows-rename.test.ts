import { readdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { dump, load, open, repack } from '../../src/index.ts';
import { disk } from '../../src/storage/node/disk.ts';
import { renamePatience } from '../../src/storage/node/rename.ts';
import { scratchFolder } from '../support/tools.ts';
import { fails, freshPath, MiB, systemError } from './helpers.ts';

const scratch = scratchFolder();
const real = { ...disk };
/** The renames that were tried while we had the target open. */
let refused = 0;

// Windows refuses to rename over a file that is open. This gives any system that rule.
beforeEach(() => {
  const held = new Set();
  refused = 0;
  vi.spyOn(disk, 'openSync').mockImplementation((...given) => {
    const fd = real.openSync(...given);
    held.add(fd);
    return fd;
  });
  for (const name of ['closeSync', 'close']) {
    vi.spyOn(disk, name).mockImplementation((fd) => {
      held.delete(fd);
      return real[name](fd);
    });
  }
  vi.spyOn(disk, 'rename').mockImplementation(async (from, to) => {
    const { ino } = statSync(to, { throwIfNoEntry: false }) ?? {};
    if (![...held].some((fd) => real.fstatSync(fd).ino === ino)) return real.rename(from, to);
    refused++;
    throw systemError('EPERM');
  });
});
afterEach(() => vi.restoreAllMocks());

test('a Store that is open while its file is replaced keeps the old content', async () => {
  const path = freshPath(scratch);
  const old = new Uint8Array(5 * MiB).fill(7);
  await dump({ old }, path);
  const stores = [await open(path), await open(path)];
  await dump('new', path);
  expect(await load(path)).toBe('new');
  for (const store of stores) {
    expect([...(await store.slice('old', [[MiB, MiB + 2]])).data]).toEqual([7, 7]);
    await store.close();
  }
  expect(readdirSync(dirname(path))).toEqual(['run.h5']);
});

describe('nothing is renamed over an open file', () => {
  test('by repack in place', async () => {
    const path = freshPath(scratch);
    await dump({ a: 1 }, path);
    await repack(path, path);
    expect([await load(path), refused]).toEqual([{ a: 1 }, 0]);
  });

  test('by a Store that reads, and then commits through a copy', async () => {
    const store = await open(freshPath(scratch), { mode: 'a', engine: 'wasm' });
    await store.keys();
    await store.set('a', 1);
    expect([await store.get('a'), refused]).toEqual([1, 0]);
    await store.close();
  });
});

test.each(['EPERM', 'EACCES', 'EBUSY'])('a brief refusal with %s is waited out', async (code) => {
  const path = freshPath(scratch);
  for (let i = 0; i < 3; i++) disk.rename.mockRejectedValueOnce(systemError(code));
  await dump(1, path);
  expect(await load(path)).toBe(1);
});

test('a lasting refusal ends with the patience or the signal, and the old file stays', async () => {
  const path = freshPath(scratch);
  await dump('old', path);
  const controller = new AbortController();
  disk.rename.mockImplementation(async () => {
    controller.abort();
    throw systemError('EPERM');
  });
  await fails(dump('new', path, { signal: controller.signal }), 'ABORTED');
  vi.spyOn(renamePatience, 'total', 'get').mockReturnValue(20);
  await fails(dump('new', path), 'PERMISSION_DENIED', /another program has the file open/);
  expect([await load(path), readdirSync(dirname(path))]).toEqual(['old', ['run.h5']]);
});
