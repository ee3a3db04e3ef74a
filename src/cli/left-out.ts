// What a file holds beside a value, and so is missing from an export of that value.
import { quote } from '../common/text.ts';
import { stepInto } from '../common/value-path.ts';
import type { ReadContext } from '../core/items/context.ts';
import type { Item } from '../core/items/item.ts';
import { valueItem } from '../core/items/value-item.ts';
import { isPlainObject } from '../values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../values/recovered.ts';
import { Table } from '../values/table.ts';
import { formatLocation } from './location.ts';
import { withTemporaryBudget } from './reading.ts';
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
  context: ReadContext,
): Promise<void> {
  const seen = new Set<unknown>();
  let places = 0;

  async function visit(item: Item, value: unknown, keys: Keys): Promise<void> {
    if (item.identity !== undefined && seen.has(item.identity)) return;
    seen.add(item.identity);
    const kept = await valueItem(value, item.path, context.job).attrs();
    const lost = Object.keys(await item.attrs()).find((name) => !Object.hasOwn(kept, name));
    if (lost !== undefined && ++places <= MAX_NAMED_PLACES) warnOf(keys, 'HDF5 attributes', lost);
    const fields = value instanceof Table ? value.columns : value;
    // hickle puts a user's attributes on arrays alone, and those keep them.
    if (item.entry || !isPlainObject(fields)) return;
    const { members = [] } = (await (await item.members?.())?.list(Number.POSITIVE_INFINITY)) ?? {};
    for (const { key, open } of members) {
      const field = fields[String(key)];
      // These have had their warning, and may not open.
      if (field instanceof RecoveredDataset || field instanceof RecoveredGroup) continue;
      await withTemporaryBudget(context, async () =>
        visit(await open(stepInto(item.path, key)), field, [...keys, key]),
      );
    }
  }

  await visit(root, loaded, location);
  if (places > MAX_NAMED_PLACES) {
    warn({ message: `HDF5 attributes were left out in ${formatCount(places)} places in all.` });
  }
  const neighbour = (await root.entry?.neighbours.list(1))?.members[0];
  if (neighbour) warnOf(location, 'other entries', String(neighbour.key));
}
