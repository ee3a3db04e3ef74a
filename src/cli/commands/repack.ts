import type { DumpOptions } from '../../core/config/options.ts';
import { repack as repackFile } from '../../index.ts';
import type { ReadFlags, WriteFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { progressBar } from '../progress.ts';
import { readOptions, writeOptions } from '../settings.ts';

export function repack(
  source: string,
  target: string,
  flags: ReadFlags & WriteFlags & Pick<DumpOptions, 'layout'>,
): Promise<void> {
  return repackFile(source, target, {
    ...readOptions(flags),
    ...writeOptions(flags),
    compression: flags.compression,
    layout: flags.layout,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Repacking'),
  });
}
