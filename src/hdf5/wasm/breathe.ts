import type { Job } from '../../common/job.ts';

const TURN_MILLISECONDS = 30;
let lastTurn = 0;

/** Gives the event loop a turn now and then, without which no abort could arrive. */
export async function breathe(job: Job): Promise<void> {
  if (performance.now() - lastTurn > TURN_MILLISECONDS) {
    await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
    lastTurn = performance.now();
  }
  job.checkAborted();
}
