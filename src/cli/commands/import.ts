import type { DumpOptions } from '../../core/config/options.ts';
import type { ImportFormat } from '../../exchange/options.ts';
import { dump, importValue, Table } from '../../index.ts';
import type { TextFlags } from '../exchange-flags.ts';
import type { ReadFlags, WriteFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { progressBar } from '../progress.ts';
import { jobOptions, misuse, readOptions, writeOptions } from '../settings.ts';

interface ImportFlags extends ReadFlags, TextFlags, WriteFlags {
  format?: ImportFormat;
  append?: boolean;
  scaleoffset?: number;
  pack?: boolean;
  layout?: DumpOptions['layout'];
}

export async function importFile(source: string, file: string, flags: ImportFlags): Promise<void> {
  const { path, append, compression, scaleoffset, pack, layout } = flags;
  if (append && path === undefined) throw misuse('--append needs --path, to name the new entry.');
  const { format, encoding, delimiter, decimal, dateOrder, headerLine, missing } = flags;
  const { headers, s3 } = readOptions(flags);
  const value = await importValue(source, {
    ...jobOptions(flags),
    ...{ format, headers, s3 },
    ...{ encoding, delimiter, decimal, dateOrder, headerLine, missing },
    textColumns: flags.textColumn,
    onProgress: progressBar('Reading'),
  });
  await dump(value, file, {
    ...jobOptions(flags),
    ...writeOptions(flags),
    ...(append && { mode: 'a' }),
    compression: compression === 'none' ? undefined : compression,
    path,
    scaleoffset,
    // Unpacked, each Date and most text in a table's columns would be an HDF5 object.
    pack: pack ?? (value instanceof Table || undefined),
    layout,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Writing'),
  });
}
