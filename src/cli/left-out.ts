// What a file holds beside a value, and so is missing from an export of that value.
import { quote } from '../common/text.ts';
import { stepInto } from '../core/place.ts';
import type { Call } from '../core/store/call.ts';
import type { Item } from '../core/store/item.ts';
import { valueItem } from '../core/store/value-item.ts';
import { isPlainObject } from '../values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../values/recovered.ts';
import { Table } from '../values/table.ts';
import { formatLocation } from './location.ts';
import { apart } from './reading.ts';
import { warn } from './settings.ts';
import { formatCount } from './text.ts';

const MAX_NAMED_PLACES = 10;

type Keys = readonly unknown[];

function warnOf(keys: Keys, what: string, name: string): void {
  warn({ message: `${formatLocation(keys)}: Its ${what}, such as ${quote(name)}, were left out.` });
}

/** Warns of the attributes at and under `root` that its loaded value lacks, and of its neighbours. */
export async function warnOfLeftOut(
  root: Item,
  loaded: unknown,
  location: Keys,
  call: Call,
): Promise<void> {
  const seen = new Set<unknown>();
  let places = 0;

  async function visit(item: Item, value: unknown, keys: Keys): Promise<void> {
    if (item.identity !== undefined && seen.has(item.identity)) return;
    seen.add(item.identity);
    const kept = await valueItem(value, item.path, call.job).attrs();
    const lost = Object.keys(await item.attrs()).find((name) => !Object.hasOwn(kept, name));
    if (lost !== undefined && ++places <= MAX_NAMED_PLACES) warnOf(keys, 'HDF5 attributes', lost);
    const fields = value instanceof Table ? value.columns : value;
    // hickle puts a user's attributes on arrays alone, and those keep them.
    if (item.isEntry || !isPlainObject(fields)) return;
    const { members = [] } = (await (await item.parts?.())?.list(Number.POSITIVE_INFINITY)) ?? {};
    for (const { key, open } of members) {
      const field = fields[String(key)];
      // These have had their warning, and may not open.
      if (field instanceof RecoveredDataset || field instanceof RecoveredGroup) continue;
      await apart(call, async () =>
        visit(await open(stepInto(item.path, key)), field, [...keys, key]),
      );
    }
  }

  await visit(root, loaded, location);
  if (places > MAX_NAMED_PLACES) {
    warn({ message: `HDF5 attributes were left out in ${formatCount(places)} places in all.` });
  }
  const neighbour = (await root.neighbours?.list(1))?.members[0];
  if (neighbour) warnOf(location, 'other entries', String(neighbour.key));
}
