import { dirname } from 'node:path';
import { HickleError } from '../../common/errors.ts';
import { clock, yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import type { StorageOptions } from '../options.ts';
import { LONGEST_DELAY, onAbort } from '../waiting.ts';
import { diskError } from './disk-error.ts';
import { Claim, heartbeat } from './lock-folder.ts';
import { thisOwner } from './lock-owner.ts';
import { park, unpark } from './lock-parking.ts';
import { realTarget } from './target.ts';
import { temporaryPath } from './temporary.ts';

const DEFAULT_TIMEOUT = 60_000;
const LONGEST_POLL = 50;

/** Milliseconds for which a passed check of the lock holds. Taking it from us needs 30 s of silence. */
export const lockCheck = { holdsFor: 1 };

interface LockOptions extends Pick<StorageOptions, 'lockTimeout'> {
  /** The caller will soon want the lock again. It is free meanwhile, but its folder stays. */
  readonly expectsMore?: boolean;
}

export interface Lock {
  /** The locked file, with links followed. */
  readonly realPath: string;
  release(): void;
}

/** This thread's writers of one file. Only the first contends with other processes. */
interface Line {
  readonly waiters: Set<Waiter>;
  /** When one of them last got the lock. A line that moves does not time out. */
  movedAt: number;
  held?: Claim;
  checkedAt?: number;
}

interface Waiter {
  wake?: () => void;
}

const lines = new Map<string, Line>();

/** Runs `work` while no other writer, in this process or another, has the file. */
export async function withWriteLock<T>(
  path: string,
  options: LockOptions,
  job: Job,
  work: (realPath: string) => Promise<T>,
): Promise<T> {
  const lock = await acquireLock(path, options, job);
  try {
    return await work(lock.realPath);
  } finally {
    lock.release();
  }
}

/** Callers in one thread get the lock in the order of their calls. */
export async function acquireLock(path: string, options: LockOptions, job: Job): Promise<Lock> {
  job.checkAborted();
  const realPath = realTarget(path);
  const line = lines.get(realPath) ?? { waiters: new Set(), movedAt: 0 };
  const waiter: Waiter = {};
  lines.set(realPath, line);
  line.waiters.add(waiter);
  let claim: Claim | undefined;
  let timer: NodeJS.Timeout | undefined;
  const release = (): void => {
    if (!line.waiters.delete(waiter)) return;
    clearInterval(timer);
    if (options.expectsMore && claim && line.held === claim) park(realPath, claim);
    else claim?.leave();
    if (line.held === claim) line.held = undefined;
    if (line.waiters.size === 0) lines.delete(realPath);
    else firstOf(line)?.wake?.();
  };

  try {
    const timeout = options.lockTimeout ?? DEFAULT_TIMEOUT;
    const start = clock();
    // Small writes without fsync never wait, so a loop of them would keep timers from running.
    await yieldToEventLoop(job);
    for (let polls = 0; ; ) {
      job.checkAborted();
      if (firstOf(line) === waiter) {
        const parked = claim ? undefined : unpark(realPath);
        claim ??= parked ?? new Claim(realPath);
        if (parked || claim.tryHold()) break;
      }
      const left = Math.max(start, line.movedAt) + timeout - clock();
      if (!(left > 0)) throw timedOut(path, timeout, claim);
      const poll = claim ? Math.min(1.2 ** polls++, LONGEST_POLL) + Math.random() : LONGEST_DELAY;
      await sleep(waiter, Math.min(poll, left), job.signal);
    }
  } catch (error) {
    release();
    throw diskError(error, 'lock', path);
  }
  line.held = claim;
  line.movedAt = clock();
  line.checkedAt = undefined;
  timer = setInterval(() => claim.beat(), heartbeat.every).unref();
  return { realPath, release };
}

/** A name beside `realPath` that the next writer clears if the holder of its lock dies. */
export function temporaryFor(realPath: string): string {
  return temporaryPath(dirname(realPath), lines.get(realPath)?.held?.token);
}

/** Call before a step that others can see: a writer on another host may have given us up. */
export function checkStillHeld(realPath: string): void {
  const line = lines.get(realPath);
  const now = clock();
  if (!line?.held || now - (line.checkedAt ?? -Infinity) < lockCheck.holdsFor) return;
  if (line.held.beat()) {
    line.checkedAt = now;
    return;
  }
  const message =
    `The lock on ${quote(realPath)} was lost: it was removed, or this writer was silent ` +
    'for so long that another took over. Write again.';
  throw new HickleError('LOCK_TIMEOUT', message);
}

function firstOf(line: Line): Waiter | undefined {
  return line.waiters.values().next().value;
}

function sleep(waiter: Waiter, delay: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    waiter.wake = () => {
      waiter.wake = undefined;
      clearTimeout(timer);
      unwatch();
      resolve();
    };
    const timer = setTimeout(waiter.wake, delay);
    const unwatch = onAbort(signal, waiter.wake);
  });
}

function timedOut(path: string, timeout: number, claim: Claim | undefined): HickleError {
  const blocker = claim?.blocker;
  const where = blocker?.host === thisOwner().host ? '' : ' on another host';
  const who = blocker ? `process ${blocker.pid}${where}` : 'another writer';
  const remedy = claim ? `, or remove ${quote(claim.folder)} if that writer is gone` : '';
  return new HickleError(
    'LOCK_TIMEOUT',
    `Waited ${timeout} ms for ${quote(path)}, which ${claim ? who : 'this process'} is writing. ` +
      `Try again, or raise lockTimeout${remedy}.`,
  );
}
