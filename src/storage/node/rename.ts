import { pause } from '../waiting.ts';
import { disk, errnoOf } from './disk.ts';

/**
 * How long a refused rename is tried again, in milliseconds. Elsewhere than on Windows a refusal is
 * seldom brief, unless the file is on a Windows share.
 */
export const renamePatience = { total: process.platform === 'win32' ? 10_000 : 2000 };
const LONGEST_PAUSE = 250;

/** What Windows answers while any program, such as a virus scanner, has either file open. */
export function isInUse(error: unknown): boolean {
  return ['EPERM', 'EACCES', 'EBUSY'].includes(errnoOf(error) ?? '');
}

/** Renames, and waits out a file that is in use. `beforeRetry` may throw, to give up. */
export async function renamePatiently(
  from: string,
  to: string,
  beforeRetry?: () => Promise<void>,
): Promise<void> {
  for (let waited = 0, delay = 1; ; delay = Math.min(2 * delay, LONGEST_PAUSE)) {
    try {
      return await disk.rename(from, to);
    } catch (error) {
      if (!isInUse(error) || waited >= renamePatience.total) throw error;
    }
    await pause(delay);
    waited += delay;
    await beforeRetry?.();
  }
}
