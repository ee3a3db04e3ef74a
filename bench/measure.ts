/** Times in milliseconds, sizes in bytes. */
export interface Measurement {
  readonly dump: number;
  readonly load: number;
  readonly size: number;
  /** How far one dump and one load raised the peak memory of the process. */
  readonly memory: number;
}

const MAX_ROUNDS = 301;
const MIN_ROUNDS = 3;
const BUDGET_MS = 2500;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** `prepare` runs before each round and is not timed. */
export async function medianTime(work: () => unknown, prepare?: () => void): Promise<number> {
  const times: number[] = [];
  const end = performance.now() + BUDGET_MS;
  while (times.length < MIN_ROUNDS || (times.length < MAX_ROUNDS && performance.now() < end)) {
    prepare?.();
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return median(times);
}
