// What a file holds beside a value, and so is missing from an export of that value.
import { quote } from '../common/text.ts';
import { stepInto } from '../common/value-path.ts';
import { CURRENT_GENERATION } from '../core/format/version.ts';
import type { ReadContext } from '../core/items/context.ts';
import { type Item, identityOf } from '../core/items/item.ts';
import { valueItem } from '../core/items/value-item.ts';
import { isPlainObject } from '../values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../values/recovered.ts';
import { Table } from '../values/table.ts';
import { findLostAttributes, isValueNode } from './left-out-entry.ts';
import { formatLocation } from './location.ts';
import { formatCount } from './numbers.ts';
import { withTemporaryBudget } from './reading.ts';
import { warn } from './settings.ts';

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
  const places = new Set<string>();

  function report(keys: Keys, name: string): void {
    const isNew = places.size < places.add(formatLocation(keys)).size;
    if (isNew && places.size <= MAX_NAMED_PLACES) warnOf(keys, 'HDF5 attributes', name);
  }

  async function visit(item: Item, value: unknown, keys: Keys): Promise<void> {
    if (item.identity !== undefined && seen.has(item.identity)) return;
    seen.add(item.identity);
    const kept = await valueItem(value, item.path, context.job).attrs();
    const lost = Object.keys(await item.attrs()).find((name) => !Object.hasOwn(kept, name));
    if (lost !== undefined) report(keys, lost);
    const id =
      item.entry?.generation === CURRENT_GENERATION ? await identityOf(item) : item.identity;
    const node = typeof id === 'number' && (await context.objects.header(id));
    if (node && isValueNode(node)) return findLostAttributes(node, value, keys, context, report);
    const fields = value instanceof Table ? value.columns : value;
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
  if (places.size > MAX_NAMED_PLACES) {
    warn({
      message: `HDF5 attributes were left out in ${formatCount(places.size)} places in all.`,
    });
  }
  const neighbour = (await root.entry?.neighbours.list(1))?.members[0];
  if (neighbour) warnOf(location, 'other entries', String(neighbour.key));
}
