import type { Job } from '../common/job.ts';

/** The longest delay that a timer takes; a longer one fires at once. */
export const LONGEST_DELAY = 2 ** 31 - 1;

const watchers = new WeakMap<AbortSignal, { stops: Set<() => void>; listener(): void }>();

/**
 * Calls `stop` when `signal` aborts, until the returned function is called. One listener serves all
 * who share a signal: Node warns about a signal that has many.
 */
export function onAbort(signal: AbortSignal | undefined, stop: () => void): () => void {
  if (!signal) return () => {};
  const watcher = watchers.get(signal) ?? {
    stops: new Set(),
    listener(): void {
      for (const each of watcher.stops) each();
    },
  };
  watchers.set(signal, watcher);
  if (watcher.stops.size === 0) signal.addEventListener('abort', watcher.listener);
  watcher.stops.add(stop);
  return () => {
    watcher.stops.delete(stop);
    if (watcher.stops.size === 0) signal.removeEventListener('abort', watcher.listener);
  };
}

/** Settles as `work` does, or rejects with the signal's reason as soon as it aborts. */
export function raceSignal<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason);
    if (signal.aborted) stop();
    work.then(resolve, reject).finally(onAbort(signal, stop));
  });
}

/** `work`, cut short with ABORTED by the job's signal. */
export function abortable<T>(work: Promise<T>, job: Job): Promise<T> {
  if (!job.signal) return work;
  return raceSignal(work, job.signal).catch((error: unknown) => {
    job.checkAborted();
    throw error;
  });
}

/** Waits, but no longer than until `signal` aborts. Never rejects. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      unwatch();
      resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : milliseconds);
    const unwatch = onAbort(signal, end);
  });
}

/** A function that runs tasks in order of arrival, at most `width` at a time. */
export function gate(width: number): <T>(task: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (task) => {
    if (running < width) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}

/** Runs `make` once for all callers, with the first one's arguments, and again after it failed. */
export function once<T, Arguments extends unknown[] = []>(
  make: (...given: Arguments) => Promise<T>,
): (...given: Arguments) => Promise<T> {
  let made: Promise<T> | undefined;
  return (...given) => {
    made ??= make(...given).catch((error: unknown) => {
      made = undefined;
      throw error;
    });
    return made;
  };
}
