import { locate } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { nameOf } from './platform.ts';

/** What the first request asks for. A file that fits costs no more whole than in parts. */
export const FIRST_BLOCK = 64 * 1024;

/** Call before fetching all of a file. The caller may refuse, by throwing or with its signal. */
export function warnOfDownload(
  name: string | undefined,
  size: number | undefined,
  reason: string,
  job: Job,
): void {
  if (size !== undefined && size <= FIRST_BLOCK) return;
  const amount = size === undefined ? 'size unknown' : sizeText(size);
  try {
    job.warn('DOWNLOAD', `Downloading all of ${nameOf(name)} (${amount}), because ${reason}.`);
  } catch (error) {
    // An error that is not ours would be taken for a network failure, and the download tried again.
    throw locate(error, '', 'ABORTED');
  }
  job.checkAborted();
}

function sizeText(size: number): string {
  const power = Math.min(Math.floor(Math.log10(size) / 3), 4);
  return `${(size / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B, ${size} bytes`;
}
