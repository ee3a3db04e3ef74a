import { repack as repackFile } from '../../index.ts';
import type { ReadFlags, WriteFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { progressBar } from '../progress.ts';
import { readOptions, writeOptions } from '../settings.ts';

export function repack(
  source: string,
  target: string,
  flags: ReadFlags & WriteFlags,
): Promise<void> {
  return repackFile(source, target, {
    ...readOptions(flags),
    ...writeOptions(flags),
    compression: flags.compression,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Repacking'),
  });
}
