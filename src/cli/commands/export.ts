import { quote } from '../../common/text.ts';
import { exportValue } from '../../index.ts';
import type { ReadFlags } from '../flags.ts';
import { abortOnInterrupt } from '../interrupt.ts';
import { formatLocation, parseLocation } from '../location.ts';
import { progressBar } from '../progress.ts';
import { withItem, withStore } from '../reading.ts';
import { jobOptions, readOptions, warn } from '../settings.ts';

interface ExportFlags extends ReadFlags {
  at?: string;
  force?: boolean;
}

function readValue(file: string, flags: ExportFlags): Promise<unknown> {
  const keys = parseLocation(flags.at);
  const options = { ...readOptions(flags), onProgress: progressBar('Reading') };
  return withStore(file, options, (store) =>
    withItem(store, keys, async (item) => {
      const value = await item.value();
      const leaveOut = (what: string, name: string): void =>
        warn({
          message: `${formatLocation(keys)}: Its ${what}, such as ${quote(name)}, were left out.`,
        });
      const [attribute] = Object.keys(await item.attrs());
      const keepsAttributes =
        typeof value === 'object' && value !== null && ('attrs' in value || 'mask' in value);
      if (attribute !== undefined && !keepsAttributes) leaveOut('HDF5 attributes', attribute);
      const neighbour = (await item.neighbours?.list(1))?.members[0];
      if (neighbour) leaveOut('other entries', String(neighbour.key));
      return value;
    }),
  );
}

export async function exportFile(file: string, target: string, flags: ExportFlags): Promise<void> {
  await exportValue(await readValue(file, flags), target, {
    ...jobOptions(flags),
    overwrite: flags.force,
    signal: abortOnInterrupt(),
    onProgress: progressBar('Writing'),
  });
}
