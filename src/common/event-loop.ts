import type { Job } from './job.ts';

/** Milliseconds of work after which timers, I/O and abort signals get a turn. */
const LONGEST_TURN = 6;
let turnEnd = 0;
let coming: Promise<void> | undefined;

// Taken at import, since a user's fake timers would never fire.
const { setImmediate, setTimeout } = globalThis;
// Jest can install its fake timers before any import. They carry their clock.
const hasImmediate = typeof setImmediate === 'function' && !('clock' in setImmediate);

const uptime = globalThis.process?.uptime;

/** Milliseconds on a steady clock. Node loads a dozen modules at the first use of `performance`. */
export function clock(): number {
  return uptime ? 1000 * uptime() : performance.now();
}

function onNextTurn(resume: () => void): void {
  if (hasImmediate) setImmediate(resume);
  else if (typeof MessageChannel === 'undefined') setTimeout(resume);
  else {
    // Browsers delay nested timers by 4 ms, and by a second in a background tab.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resume();
    };
    port2.postMessage(0);
  }
}

/** Resolves once the event loop has had a turn. */
export function nextTurn(): Promise<void> {
  return new Promise(onNextTurn);
}

/** Gives the event loop a turn when one is due. Loops that run side by side share that turn. */
export function yieldWhenDue(): Promise<void> | undefined {
  if (clock() < turnEnd) return undefined;
  coming ??= nextTurn().then(() => {
    coming = undefined;
    turnEnd = clock() + LONGEST_TURN;
  });
  return coming;
}

/** Runs `work` in a turn that has time left. Tasks that waited for one thing would share a turn. */
export function inOwnTurn<T>(work: () => T): Promise<Awaited<T>> | T {
  const turn = yieldWhenDue();
  return turn ? (turn.then(() => inOwnTurn(work)) as Promise<Awaited<T>>) : work();
}

/**
 * For a loop that may never wait for I/O: throws if the job was aborted, and gives the event loop a
 * turn when one is due. Without that turn, nothing could fire the job's signal.
 */
export function yieldToEventLoop(job: Job): Promise<void> | undefined {
  job.checkAborted();
  return yieldWhenDue()?.then(() => job.checkAborted());
}
