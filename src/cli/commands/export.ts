import { formatOf } from '../../exchange/formats.ts';
import { exportValue } from '../../index.ts';
import type { ReadFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { warnOfLeftOut } from '../left-out.ts';
import { parseLocation } from '../location.ts';
import { progressBar } from '../progress.ts';
import { withItem, withStore, withTemporaryBudget } from '../reading.ts';
import { jobOptions, readOptions } from '../settings.ts';

interface ExportFlags extends ReadFlags {
  at?: string;
  force?: boolean;
}

function readValue(file: string, flags: ExportFlags): Promise<unknown> {
  const keys = parseLocation(flags.at);
  const options = { ...readOptions(flags), onProgress: progressBar('Reading') };
  return withStore(file, options, (store) =>
    withItem(store, keys, async (item, context) => {
      const value = await withTemporaryBudget(context, () => item.value());
      await warnOfLeftOut(item, value, keys, context);
      return value;
    }),
  );
}

export async function exportFile(file: string, target: string, flags: ExportFlags): Promise<void> {
  // A wrong name is refused before a long read.
  formatOf(target, 'export to');
  await exportValue(await readValue(file, flags), target, {
    ...jobOptions(flags),
    overwrite: flags.force,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Writing'),
  });
}
