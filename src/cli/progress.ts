import type { Progress } from '../common/job.ts';
import { formatBytes } from '../core/store/tree-text.ts';
import { isTerminal, setStatus, terminalWidth } from './terminal.ts';

const QUIET_MILLISECONDS = 500;
const FRAME_MILLISECONDS = 80;
const BAR_WIDTH = 24;

/** A progress bar on standard error. It appears only on a terminal, once the work proves long. */
export function progressBar(label: string): (progress: Progress) => void {
  if (!isTerminal(process.stderr)) return (): void => {};
  let nextFrame = performance.now() + QUIET_MILLISECONDS;
  return ({ done, total }): void => {
    if (performance.now() < nextFrame) return;
    nextFrame = performance.now() + FRAME_MILLISECONDS;
    const share = total > 0 ? Math.min(done / total, 1) : 0;
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const sizes = `${formatBytes(Math.round(done))} of ${formatBytes(Math.round(total))}`;
    const line = `${label} ${bar} ${Math.floor(share * 100)}%  ${sizes}`;
    // A line that wraps could not be taken back.
    setStatus(line.slice(0, terminalWidth(process.stderr) - 1));
  };
}
