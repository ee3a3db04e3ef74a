import type { Progress } from '../common/job.ts';
import { formatBytes } from '../core/items/tree-text.ts';
import { plural } from './numbers.ts';
import { isTerminal, setStatus, terminalWidth } from './terminal.ts';

const QUIET_MILLISECONDS = 500;
const FRAME_MILLISECONDS = 80;
const BAR_WIDTH = 24;

/** Keeps a line up to date on standard error: only on a terminal, once the work proves long. */
function status<T>(describe: (state: T) => string): (state: T) => void {
  if (!isTerminal(process.stderr)) return (): void => {};
  let nextFrame = performance.now() + QUIET_MILLISECONDS;
  return (state): void => {
    if (performance.now() < nextFrame) return;
    nextFrame = performance.now() + FRAME_MILLISECONDS;
    // A line that wraps could not be taken back.
    setStatus(describe(state).slice(0, terminalWidth(process.stderr) - 1));
  };
}

export function progressBar(label: string): (progress: Progress) => void {
  return status(({ done, total }) => {
    const share = total > 0 ? Math.min(done / total, 1) : 0;
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const sizes = `${formatBytes(Math.round(done))} of ${formatBytes(Math.round(total))}`;
    return `${label} ${bar} ${Math.floor(share * 100)}%  ${sizes}`;
  });
}

/** For a walk whose length is not known: each call counts one more. */
export function progressCount(label: string, noun: string): () => void {
  const report = status((count: number) => `${label} ${plural(count, noun)}`);
  let count = 0;
  return (): void => report(++count);
}
