import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { disk } from '../../src/storage/node/disk.ts';
import { acquireLock, withWriteLock } from '../../src/storage/node/lock.ts';
import { Claim, heartbeat, lockFolderOf } from '../../src/storage/node/lock-folder.ts';
import { thisOwner } from '../../src/storage/node/lock-owner.ts';
import { openMutableFile } from '../../src/storage/node/mutable-file.ts';
import { openSink } from '../../src/storage/node/resolve.ts';
import { ROOT, scratchFolder } from '../support/tools.ts';
import { fails, freshPath, pattern, save } from './helpers.ts';

const root = scratchFolder();
// Bundled once, so that each of the many children starts quickly.
const CHILD = join(root, 'child.mjs');
buildSync({
  entryPoints: [join(ROOT, 'test/storage/lock-child.ts')],
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  outfile: CHILD,
});

const usualHeartbeat = { ...heartbeat };
const siblings = (path) => fs.readdirSync(dirname(path));
const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const lock = (path, options = {}) => acquireLock(path, options, new Job(options));
const onLinux = test.runIf(process.platform === 'linux');

async function start(args, command = process.execPath) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const [pid] = await once(child.stdout, 'data');
  return { child, exited, pid: Number(pid) };
}

/** Leaves the entry of a holder that differs from this thread as given. */
function plant(path, changes, state = 'hold') {
  const { host, pid, thread, started } = { ...thisOwner(), ...changes };
  const name = `1-${'a'.repeat(16)}-${host}-${pid}-${thread}-${started}.${state}`;
  fs.mkdirSync(lockFolderOf(path));
  fs.writeFileSync(join(lockFolderOf(path), name), '');
  return join(lockFolderOf(path), name);
}

afterEach(() => {
  Object.assign(heartbeat, usualHeartbeat);
  vi.restoreAllMocks();
});

test('writers in one process go in the order of their calls, by any name of the file', async () => {
  const path = freshPath(root);
  const link = `${path}.link`;
  fs.symlinkSync(path, link);
  const events = [];
  const turns = Array.from({ length: 30 }, (_, i) =>
    withWriteLock(i % 2 ? link : path, {}, new Job(), async () => {
      events.push(i);
      await delay(i % 2);
      events.push(i);
      if (i === 3) throw new Error('a failure passes the lock on');
    }),
  );
  await Promise.allSettled(turns);
  expect(events).toEqual(Array.from({ length: 60 }, (_, i) => i >> 1));
  expect(siblings(path)).toEqual(['run.h5.link']);
});

test('a wait ends by time-out or signal, and the line goes on', async () => {
  const path = freshPath(root);
  const held = await lock(path);
  const controller = new AbortController();
  const aborted = fails(lock(path, { signal: controller.signal }), 'ABORTED');
  const patient = lock(path, { lockTimeout: Infinity });
  await fails(save(path, pattern(9), { lockTimeout: 20 }), 'LOCK_TIMEOUT', /20 ms.*this process/);
  controller.abort();
  await aborted;
  held.release();
  (await patient).release();
  expect(siblings(path)).toEqual([]);
});

test('a loop of writes that never wait lets timers run', async () => {
  const path = freshPath(root);
  const signal = AbortSignal.timeout(20);
  const loop = async () => {
    for (let i = 0; i < 20_000; i++) (await lock(path, { signal })).release();
  };
  await fails(loop(), 'ABORTED');
});

test('a live holder is not robbed, even when stopped; a killed one is cleared away', async () => {
  const path = freshPath(root);
  const { child, exited, pid } = await start([CHILD, 'hold', path]);
  child.kill('SIGSTOP');
  heartbeat.elsewhere = 0;
  await fails(lock(path, { lockTimeout: 60 }), 'LOCK_TIMEOUT', new RegExp(`process ${pid} is`));
  expect(siblings(path).filter((name) => name.endsWith('.tmp'))).toHaveLength(1);
  child.kill('SIGKILL');
  await exited;
  await save(path, pattern(9), { lockTimeout: 0 });
  expect(siblings(path)).toEqual(['run.h5']);
});

test('processes that all find a dead holder lose no update', async () => {
  const path = freshPath(root);
  fs.writeFileSync(path, '0');
  const holder = await start([CHILD, 'hold', path]);
  const counters = await Promise.all([1, 2, 3, 4].map(() => start([CHILD, 'count', path, '60'])));
  holder.child.kill('SIGKILL');
  for (const { exited } of counters) expect((await exited)[0]).toBe(0);
  expect(fs.readFileSync(path, 'utf8')).toBe('240');
  expect(siblings(path)).toEqual(['run.h5']);
});

test.each([false, true])(
  'a writer that goes on without pause lets a waiting one in (expectsMore: %s)',
  async (expectsMore) => {
    heartbeat.waiter = Infinity;
    const path = freshPath(root);
    const held = await lock(path, { expectsMore });
    // A claim of its own stands in line as another process does.
    const other = new Claim(path);
    expect(other.tryHold()).toBe(false);
    // The line is in order of arrival, to the millisecond.
    for (const arrival = Date.now(); Date.now() === arrival; ) await delay(1);
    held.release();
    await fails(lock(path, { expectsMore, lockTimeout: 20 }), 'LOCK_TIMEOUT');
    expect(other.tryHold()).toBe(true);
    other.leave();
    expect(siblings(path)).toEqual([]);
  },
);

onLinux('a zombie is dead', async () => {
  const path = freshPath(root);
  // `sleep` takes the shell's place as the parent, and never reaps.
  const script = '"$0" "$1" hold "$2" & exec sleep 60';
  const { pid } = await start(['-c', script, process.execPath, CHILD, path], 'sh');
  process.kill(pid, 'SIGKILL');
  await save(path, pattern(9), { lockTimeout: 20_000 });
  expect(fs.readFileSync(`/proc/${pid}/stat`, 'utf8')).toMatch(/\) Z /);
});

onLinux('a worker holds the lock until it is terminated', async () => {
  const path = freshPath(root);
  const worker = new Worker(CHILD, { argv: ['hold', path], stdout: true });
  await once(worker.stdout, 'data');
  await fails(lock(path, { lockTimeout: 20 }), 'LOCK_TIMEOUT');
  await worker.terminate();
  await save(path, pattern(9), { lockTimeout: 20_000 });
  expect(siblings(path)).toEqual(['run.h5']);
});

onLinux('a process id in use by a later process does not keep the lock', async () => {
  const path = freshPath(root);
  plant(path, { started: thisOwner().started - 1 });
  await save(path, pattern(9), { lockTimeout: 0 });
  expect(siblings(path)).toEqual(['run.h5']);
});

test('a holder on another host is judged by its heartbeat', async () => {
  const path = freshPath(root);
  const entry = plant(path, { host: 'f'.repeat(16) });
  await fails(lock(path, { lockTimeout: 20 }), 'LOCK_TIMEOUT', /on another host/);
  heartbeat.elsewhere = 50;
  await save(path, pattern(9));
  expect(fs.existsSync(entry)).toBe(false);
});

test('a holder keeps up its heartbeat', async () => {
  heartbeat.every = 5;
  const path = freshPath(root);
  const held = await lock(path);
  const entry = join(lockFolderOf(path), fs.readdirSync(lockFolderOf(path))[0]);
  const first = fs.statSync(entry).ctimeMs;
  await expect.poll(() => fs.statSync(entry).ctimeMs).toBeGreaterThan(first);
  held.release();
});

test('a waiter that has stopped asking holds nobody up', async () => {
  heartbeat.waiter = 20;
  const path = freshPath(root);
  const entry = plant(path, {}, 'wait');
  await save(path, pattern(9), { lockTimeout: 20_000 });
  expect(fs.existsSync(entry)).toBe(true);
});

test('a writer whose lock was taken away changes nothing', async () => {
  const path = freshPath(root);
  fs.writeFileSync(path, 'old');
  const sink = await openSink(path, { mode: 'w' }, new Job());
  const file = await openMutableFile(fs.realpathSync(path), {});
  fs.rmSync(lockFolderOf(path), { recursive: true });
  await fails(file.write(0, [pattern(9)]), 'LOCK_TIMEOUT', /was lost/);
  await fails(sink.finish(pattern(9)), 'LOCK_TIMEOUT', /was lost/);
  await file.close();
  expect(fs.readFileSync(path, 'utf8')).toBe('old');
  expect(siblings(path)).toEqual(['run.h5']);
});

test("a dump does not list the file's folder", async () => {
  const path = freshPath(root);
  const listed = vi.spyOn(disk, 'readdirSync');
  await save(path, pattern(9));
  expect(listed.mock.calls).toEqual([[lockFolderOf(fs.realpathSync(path))]]);
});

test('a parked lock is free, and goes with the next writer or after a pause', async () => {
  const path = freshPath(root);
  const parkOnce = () => withWriteLock(path, { expectsMore: true }, new Job(), async () => {});
  await parkOnce();
  const folder = lockFolderOf(path);
  expect(fs.readdirSync(folder)).toEqual([expect.stringMatching(/\.parked$/)]);
  const other = new Claim(path);
  expect(other.tryHold()).toBe(true);
  await fails(
    withWriteLock(path, { lockTimeout: 0 }, new Job(), async () => {}),
    'LOCK_TIMEOUT',
  );
  other.leave();
  expect(fs.existsSync(folder)).toBe(false);
  await parkOnce();
  await expect.poll(() => fs.existsSync(folder)).toBe(false);
});
