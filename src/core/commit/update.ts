import type { Edit } from '../../hdf5/engine.ts';
import { idOf } from '../file/objects.ts';
import { TABLE_LINK } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import { itemAt, leadsToItem } from '../store/location.ts';
import { quotePath } from './change.ts';
import { locateObject, type ObjectPath } from './locate.ts';
import { EntryUpdate } from './update-entry.ts';
import { plainUpdate } from './update-plain.ts';
import { layoutOf, type Update } from './update-value.ts';

/** The edits of `Store.update`. */
export async function updateEdits(context: ReadContext, update: Update): Promise<Edit[]> {
  const { objects } = context;
  const { root, steps, loaders } = update;
  const place = quotePath([...root, ...steps.map(String)]);
  const start = await itemAt(context, root.join('/'), []);
  // How many steps lead to the entry that the location is in.
  let top: number | undefined;
  for (let depth = 0; depth <= steps.length && top === undefined; depth++) {
    const here = steps.slice(0, depth);
    if (depth === steps.length && !(await leadsToItem(context, start, here))) break;
    const { entry } = await itemAt(context, root.join('/'), here);
    if (entry && !(depth < steps.length && (await entry.neighbours.find(steps[depth]))))
      top = depth;
  }
  if (top === undefined) return plainUpdate(context, update, place);
  const entry = (await locateObject(context, root, steps.slice(0, top), place)).entry as ObjectPath;
  const tableLink = await objects.link(entry.id, TABLE_LINK);
  const table = tableLink && (await objects.typesTable(idOf(tableLink)));
  const layout = await layoutOf(context, await objects.header(entry.id), table, loaders);
  return new EntryUpdate(context, update, entry, layout, place).edits(top);
}
