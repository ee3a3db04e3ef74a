/** The most chunk bytes at work at once, unless a single chunk is larger. */
const BYTES_IN_FLIGHT = 8 * 1024 * 1024;

/** How many tasks of `bytes` each to keep in flight, given the number that would be of use. */
export function laneCount(wanted: number, bytes: number): number {
  // Two at a time are worth more memory than that.
  const least = bytes <= 2 * BYTES_IN_FLIGHT ? 2 : 1;
  return Math.min(wanted, Math.max(least, Math.floor(BYTES_IN_FLIGHT / bytes)));
}

/**
 * Works through `tasks`, `lanes` at a time. After a failure it starts no more, and waits for the
 * running ones, so that nothing touches a source that the caller then closes.
 */
export async function runInLanes<Task>(
  tasks: Iterable<Task>,
  lanes: number,
  work: (task: Task, lane: number) => Promise<void> | void,
): Promise<void> {
  const queue = tasks[Symbol.iterator]();
  const failures: unknown[] = [];
  const runLane = async (first: IteratorResult<Task>, lane: number): Promise<void> => {
    try {
      for (let next = first; !next.done && failures.length === 0; next = queue.next()) {
        const working = work(next.value, lane);
        if (working) await working;
      }
    } catch (error) {
      failures.push(error);
    }
  };
  const running: Promise<void>[] = [];
  while (running.length < lanes) {
    const next = queue.next();
    if (next.done) break;
    running.push(runLane(next, running.length));
  }
  for (const lane of running) await lane;
  if (failures.length > 0) throw failures[0];
}
