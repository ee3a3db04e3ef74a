import fs from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { disk } from '../../src/storage/node/disk.ts';
import { withWriteLock } from '../../src/storage/node/lock.ts';
import { openMutableFile } from '../../src/storage/node/mutable-file.ts';
import { copyBeside } from '../../src/storage/node/replace.ts';
import { openSink, openSource } from '../../src/storage/node/resolve.ts';
import { scratchFolder } from '../support/tools.ts';
import {
  expectBytes,
  fails,
  freshPath,
  MiB,
  pattern,
  readAll,
  readRange,
  save,
  systemError,
} from './helpers.ts';

const root = scratchFolder();
const OLD = pattern(5000, 2);
const NEW = pattern(MiB, 3);
const real = { ...disk };
const siblings = (path) => fs.readdirSync(dirname(path)).sort();
const modeOf = (path) => fs.statSync(path).mode & 0o777;

function oldFile(name?) {
  const path = freshPath(root, name);
  fs.writeFileSync(path, OLD);
  return path;
}

function expectOnly(path, content) {
  expectBytes(fs.readFileSync(path), content);
  expect(siblings(path)).toHaveLength(1);
}

/** Makes the `nth` call of one kind fail, and tells whether there was one. */
function failCall(name, nth, code) {
  let calls = 0;
  vi.spyOn(disk, name).mockImplementation((...args) => {
    if (++calls === nth) throw systemError(code);
    return real[name](...args);
  });
  return () => calls >= nth;
}

afterEach(() => vi.restoreAllMocks());

describe('a path', () => {
  test.each([
    ['a string', (path) => path],
    ['a file URL', (path) => pathToFileURL(path)],
    ['a file URL in a string', (path) => pathToFileURL(path).href],
  ])('is written and read as %s', async (_, spell) => {
    const path = oldFile('a b#%ü.h5');
    await save(spell(path), NEW);
    expectOnly(path, NEW);
    expectBytes(await readAll(spell(path)), NEW);
  });

  test('may have the longest name that the file system allows', async () => {
    const path = oldFile('ü'.repeat(127));
    await save(path, NEW);
    expectOnly(path, NEW);
  });

  test('is synced, renamed and then has its folder synced, unless fsync is off', async () => {
    const calls = [];
    vi.spyOn(disk, 'fsync').mockImplementation(async (fd) => {
      calls.push(fs.fstatSync(fd).isDirectory() ? 'folder' : 'file');
    });
    vi.spyOn(disk, 'rename').mockImplementation((from, to) => {
      calls.push('rename');
      return real.rename(from, to);
    });
    await save(oldFile(), NEW);
    await save(oldFile(), NEW, { fsync: false });
    expect(calls).toEqual(['file', 'rename', 'folder', 'rename']);
  });

  test('keeps its old content, for an open reader too, until the dump is finished', async () => {
    const path = oldFile();
    const reader = await openSource(path, {}, new Job());
    const sink = await openSink(path, { mode: 'w' }, new Job());
    await sink.write([NEW]);
    expectBytes(fs.readFileSync(path), OLD);
    await sink.finish(new Uint8Array());
    expectBytes(await readRange(reader, 0, reader.size), OLD);
    await reader.close();
    await fails(readRange(reader, 0, 1), 'INVALID_ARGUMENT', /closed/);
  });

  test.each([0o600, 0o640, 0o666])('keeps mode %i, and its temporary file has it', async (mode) => {
    const path = oldFile();
    fs.chmodSync(path, mode);
    const opened = vi.spyOn(disk, 'openSync');
    await save(path, NEW);
    expect(opened.mock.calls.find(([name]) => name.endsWith('.tmp'))[2] & ~mode).toBe(0);
    expect(modeOf(path)).toBe(mode);
  });

  test('gives no rights to a group other than the old one', async () => {
    const path = oldFile();
    fs.chmodSync(path, 0o660);
    vi.spyOn(disk, 'fstatSync').mockImplementation((fd) => ({ ...real.fstatSync(fd), gid: 4242 }));
    await save(path, NEW);
    expect(modeOf(path)).toBe(0o600);
  });

  test('is followed through links, also dangling and with .. behind a linked folder', async () => {
    const folder = dirname(freshPath(root));
    fs.mkdirSync(join(folder, 'deep/inner'), { recursive: true });
    fs.symlinkSync('deep/inner', join(folder, 'door'));
    fs.symlinkSync('door/../real.h5', join(folder, 'second'));
    fs.symlinkSync('second', join(folder, 'first'));
    for (const content of [OLD, NEW]) {
      await save(join(folder, 'first'), content);
      expectBytes(fs.readFileSync(join(folder, 'deep/real.h5')), content);
    }
    expect(fs.readlinkSync(join(folder, 'first'))).toBe('second');
  });

  test('that cannot be used says why', async () => {
    const path = oldFile();
    const folder = dirname(path);
    await fails(save(folder, NEW), 'INVALID_ARGUMENT', /is a folder/);
    await fails(save(`${folder}/new/`, NEW), 'INVALID_ARGUMENT', /is a folder/);
    await fails(save(join(folder, 'no/run.h5'), NEW), 'NOT_FOUND', /folder does not exist/);
    await fails(readAll(folder), 'INVALID_ARGUMENT', /is a folder/);
    await fails(readAll(join(folder, 'no\x1b.h5')), 'NOT_FOUND', /no\\u001b\.h5.*no such file/);
    fs.chmodSync(path, 0o444);
    await fails(save(path, NEW), 'PERMISSION_DENIED', /read-only/);
    expectOnly(path, OLD);
    fs.symlinkSync('loop', join(folder, 'loop'));
    await fails(save(join(folder, 'loop'), NEW), 'IO', /form a loop/);
  });
});

describe("mode 'x'", () => {
  test('fails before anything is written', async () => {
    await fails(openSink(oldFile(), { mode: 'x' }, new Job()), 'ALREADY_EXISTS');
  });

  test('lets one of many writers win', async () => {
    const path = freshPath(root);
    const dumps = [1, 2, 3].map((seed) => save(path, pattern(200, seed), { mode: 'x' }));
    const outcomes = (await Promise.allSettled(dumps)).map((outcome) => outcome.reason?.code);
    expect(outcomes).toEqual([undefined, 'ALREADY_EXISTS', 'ALREADY_EXISTS']);
    expectOnly(path, pattern(200, 1));
  });

  test.each([true, false])('spares a file made meanwhile (hard links: %s)', async (links) => {
    if (!links) vi.spyOn(disk, 'linkSync').mockImplementation(() => fs.linkSync(root, `${root}/x`));
    const path = freshPath(root);
    const sink = await openSink(path, { mode: 'x' }, new Job());
    fs.writeFileSync(path, OLD);
    await fails(sink.finish(NEW), 'ALREADY_EXISTS');
    expectOnly(path, OLD);
    fs.rmSync(path);
    await save(path, NEW, { mode: 'x' });
    expectOnly(path, NEW);
  });
});

async function replaceThroughCopy(path, options, change) {
  const copy = await copyBeside(path, options);
  try {
    await change(copy.path);
    await copy.replace();
  } catch (error) {
    copy.discard();
    throw error;
  }
}

describe('a failure', () => {
  const changes = {
    dump: (path) => save(path, NEW),
    copy: (path) =>
      withWriteLock(path, {}, new Job(), (realPath) =>
        replaceThroughCopy(realPath, {}, async (copy) => fs.writeFileSync(copy, NEW)),
      ),
  };

  test.each(Object.keys(changes))('of any one call in a %s leaves a whole file', async (kind) => {
    let refused = 0;
    for (const name of Object.keys(disk)) {
      for (let nth = 1, reached = true; reached; nth++) {
        const path = oldFile();
        const wasReached = failCall(name, nth, 'EIO');
        const error = await changes[kind](path).catch((error) => error);
        reached = wasReached();
        vi.restoreAllMocks();
        if (error) {
          expect(error).toMatchObject({ name: 'HickleError', code: 'IO', cause: { code: 'EIO' } });
          refused++;
        }
        expectBytes(
          fs.readFileSync(path),
          error && !/written whole/.test(error.message) ? OLD : NEW,
        );
        expect(siblings(path).filter((name) => name.endsWith('.tmp'))).toEqual([]);
        await save(path, OLD, { lockTimeout: 0, fsync: false });
        expectOnly(path, OLD);
      }
    }
    expect(refused).toBeGreaterThan(12);
  });

  test.each([
    ['writev', 'ENOSPC', 'IO', /Cannot write .*run\.h5.*disk is full/],
    ['mkdirSync', 'EACCES', 'PERMISSION_DENIED', /permission denied/],
    ['mkdirSync', 'EROFS', 'PERMISSION_DENIED', /read-only/],
    ['fsync', 'EIO', 'IO', /Cannot sync .*EIO/],
    ['rename', 'EIO', 'IO', /Cannot replace .*EIO/],
  ])('of %s with %s is named', async (name, errno, code, message) => {
    const path = oldFile();
    failCall(name, 1, errno);
    await fails(save(path, NEW), code, message);
    expectOnly(path, OLD);
  });

  test('of the change to a copy passes through', async () => {
    const path = oldFile();
    const change = async (copy) => {
      expectBytes(fs.readFileSync(copy), OLD);
      throw new RangeError('no');
    };
    await expect(replaceThroughCopy(path, {}, change)).rejects.toThrow(RangeError);
    expectOnly(path, OLD);
  });

  test('by a signal, even during the sync, leaves the old file', async () => {
    const path = oldFile();
    const controller = new AbortController();
    vi.spyOn(disk, 'fsync').mockImplementation(async () => controller.abort());
    await fails(save(path, NEW, { signal: controller.signal }), 'ABORTED');
    expectOnly(path, OLD);
  });
});

describe('transfers', () => {
  test('go on after short writes and reads', async () => {
    const few = (parts) => [parts[0].subarray(0, 70_001)];
    vi.spyOn(disk, 'writev').mockImplementation((fd, p, at) => real.writev(fd, few(p), at));
    vi.spyOn(disk, 'writevSync').mockImplementation((fd, p, at) => real.writevSync(fd, few(p), at));
    for (const name of ['read', 'readSync']) {
      vi.spyOn(disk, name).mockImplementation((fd, into, start, length, at) =>
        real[name](fd, into, start, Math.min(length, 1001), at),
      );
    }
    const path = freshPath(root);
    for (const content of [OLD, NEW]) {
      await save(path, content);
      expectBytes(fs.readFileSync(path), content);
      expectBytes(await readAll(path), content);
    }
  });

  test('take more parts than one system call does', async () => {
    const path = freshPath(root);
    const sink = await openSink(path, { mode: 'w' }, new Job());
    await sink.write(Array.from({ length: MiB / 4 }, (_, i) => NEW.subarray(4 * i, 4 * i + 4)));
    await sink.finish(new Uint8Array());
    expectOnly(path, NEW);
  });

  test('split a part of over 2 GiB', async () => {
    const calls = [];
    vi.spyOn(disk, 'writev').mockImplementation(async (_, [part], at) => {
      calls.push([at / 2 ** 30, part.byteOffset / 2 ** 30, part.length / 2 ** 30]);
      return { bytesWritten: part.length };
    });
    const sink = await openSink(freshPath(root), { mode: 'w' }, new Job());
    await sink.write([new Uint8Array(2.5 * 2 ** 30)]);
    await sink.abort();
    expect(calls.join(' ')).toBe('0,0,1 1,1,1 2,2,0.5');
  });
});

describe('a change in place', () => {
  test('has a size that follows it, and so has a reader once it has read', async () => {
    const path = oldFile();
    const reader = await openSource(path, {}, new Job());
    expect(reader.size).toBe(OLD.length);
    const file = await openMutableFile(path, {});
    await file.write(file.size, [NEW]);
    await file.sync();
    await readRange(reader, 0, 96);
    expect([file.size, reader.size]).toEqual([OLD.length + MiB, OLD.length + MiB]);
    expectBytes(await readRange(reader, OLD.length, MiB), NEW);
    await file.truncate(10);
    expect(file.size).toBe(10);
    await fails(readRange(reader, 100, 10), 'SOURCE_CHANGED');
    await fails(readRange(file, 5, 10), 'TRUNCATED');
    await Promise.all([file.close(), reader.close()]);
  });

  test('finds no file where there is none', async () => {
    expect(await openMutableFile(freshPath(root), {})).toBeUndefined();
  });
});

describe('a FileHandle', () => {
  async function withHandle(flags, use) {
    const path = oldFile();
    const handle = await open(path, flags);
    await use(handle).finally(() => handle.close());
    return fs.readFileSync(path);
  }

  test.each([300, MiB])('has its content replaced by %i bytes and stays open', async (size) => {
    const after = await withHandle('r+', async (handle) => {
      await save(handle, pattern(size));
      expectBytes(await readAll(handle), pattern(size));
      expect((await handle.stat()).size).toBe(size);
    });
    expectBytes(after, pattern(size));
  });

  test.each([
    ['r', {}, 'INVALID_ARGUMENT', /not opened for that/],
    ['a+', {}, 'INVALID_ARGUMENT', /appending/],
    ['r+', { mode: 'x' }, 'ALREADY_EXISTS', /FileHandle/],
  ])('opened with %s and given %o is refused unharmed', async (flags, options, code, message) => {
    const after = await withHandle(flags, (h) => fails(save(h, NEW, options), code, message));
    expectBytes(after, OLD);
  });

  test('is unharmed by a full disk', async () => {
    failCall('writev', 1, 'ENOSPC');
    expectBytes(await withHandle('r+', (handle) => fails(save(handle, NEW), 'IO', /full/)), OLD);
  });

  test('that is closed says so', async () => {
    const handle = await open(oldFile(), 'r+');
    await handle.close();
    await fails(readAll(handle), 'INVALID_ARGUMENT', /closed/);
    await fails(save(handle, NEW), 'INVALID_ARGUMENT', /closed/);
  });
});
