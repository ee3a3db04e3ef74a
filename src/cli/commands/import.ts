import { dump, importValue } from '../../index.ts';
import type { LimitFlags, WriteFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { progressBar } from '../progress.ts';
import { jobOptions, misuse, writeOptions } from '../settings.ts';

interface ImportFlags extends LimitFlags, WriteFlags {
  path?: string;
  append?: boolean;
  scaleoffset?: number;
  pack?: boolean;
}

export async function importFile(source: string, file: string, flags: ImportFlags): Promise<void> {
  const { path, append, compression, scaleoffset, pack } = flags;
  if (append && path === undefined) throw misuse('--append needs --path, to name the new entry.');
  const value = await importValue(source, {
    ...jobOptions(flags),
    onProgress: progressBar('Reading'),
  });
  await dump(value, file, {
    ...jobOptions(flags),
    ...writeOptions(flags),
    ...(append && { mode: 'a' }),
    compression: compression === 'none' ? undefined : compression,
    path,
    scaleoffset,
    pack,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Writing'),
  });
}
