// Times one piece of work inside a worker process. python/measure.py follows the same rules.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

/** One piece of work. Only `run` is timed. */
export interface Trial {
  run(): unknown;
  /** Throws unless `run` did the right thing. */
  check(result: unknown): unknown;
  /** Undoes `run`, before it is repeated. */
  reset?(): void;
}

/** Times are in milliseconds. */
export interface Measurement {
  /** The first call of the process. */
  readonly first: number;
  /** The median of later calls, if any were made. */
  readonly warm?: number;
  /** The bytes by which the first call raised the resident memory, at its peak. */
  readonly memory: number;
  /** The longest that the first call kept a timer from running. Python has none. */
  readonly hold?: number;
}

const MIN_REPEATS = 2;
const MAX_REPEATS = 301;
/** A first call of this many milliseconds is neither repeated nor run in more processes. */
export const SLOW_CALL = 2000;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Starts to watch the memory. Linux can forget the peak that making the value left behind. */
function watchMemory(): () => number {
  const linux = existsSync('/proc/self/clear_refs');
  if (linux) writeFileSync('/proc/self/clear_refs', '5');
  const peak = (): number =>
    linux
      ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1])
      : process.resourceUsage().maxRSS;
  const before = peak();
  return () => 1024 * (peak() - before);
}

function watchEventLoop(): () => number {
  let [last, longest] = [0, 0];
  const tick = (): void => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(tick, 2);
  last = performance.now();
  return () => {
    tick();
    clearInterval(timer);
    return longest;
  };
}

async function firstCall(trial: Trial): Promise<Measurement> {
  const [memory, hold] = [watchMemory(), watchEventLoop()];
  const start = performance.now();
  const result = await trial.run();
  const measurement = { first: performance.now() - start, hold: hold(), memory: memory() };
  await trial.check(result);
  return measurement;
}

/** Makes and checks the first call, then repeats it for `warmFor` milliseconds. */
export async function measure(trial: Trial, warmFor: number): Promise<Measurement> {
  const measurement = await firstCall(trial);
  if (warmFor === 0 || measurement.first > SLOW_CALL) return measurement;
  const times: number[] = [];
  const end = performance.now() + warmFor;
  while (times.length < MIN_REPEATS || (times.length < MAX_REPEATS && performance.now() < end)) {
    trial.reset?.();
    const start = performance.now();
    await trial.run();
    times.push(performance.now() - start);
  }
  return { ...measurement, warm: median(times) };
}
