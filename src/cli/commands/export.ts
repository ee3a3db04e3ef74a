import { exportTarget } from '../../exchange/formats.ts';
import type { ExportFormat } from '../../exchange/options.ts';
import { exportValue } from '../../index.ts';
import { readSelection } from '../../values/read-selection.ts';
import type { ReadFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { warnOfLeftOut } from '../left-out.ts';
import { parseLocation } from '../location.ts';
import { progressBar } from '../progress.ts';
import { arrayOf, withItem, withStore, withTemporaryBudget } from '../reading.ts';
import { jobOptions, readOptions } from '../settings.ts';
import { parseSlice } from '../show/slice.ts';

interface ExportFlags extends ReadFlags {
  at?: string;
  slice?: string;
  format?: ExportFormat;
  force?: boolean;
}

function readValue(file: string, flags: ExportFlags): Promise<unknown> {
  const keys = parseLocation(flags.at);
  const options = { ...readOptions(flags), onProgress: progressBar('Reading') };
  return withStore(file, options, (store) =>
    withItem(store, keys, async (item, context) => {
      const value = await withTemporaryBudget(context, async () => {
        if (flags.slice === undefined) return item.value();
        const array = await arrayOf(item, context);
        return readSelection(array, parseSlice(flags.slice, array.shape), context.job);
      });
      await warnOfLeftOut(item, value, keys, context);
      return value;
    }),
  );
}

export async function exportFile(file: string, target: string, flags: ExportFlags): Promise<void> {
  // A wrong name is refused before a long read.
  exportTarget(target, flags.format);
  await exportValue(await readValue(file, flags), target, {
    ...jobOptions(flags),
    format: flags.format,
    overwrite: flags.force,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Writing'),
  });
}
