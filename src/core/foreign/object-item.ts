import { isCurrentEntry } from '../entry.ts';
import type { Call } from '../store/call.ts';
import { entryItem } from '../store/entry-item.ts';
import type { Item } from '../store/item.ts';
import { legacyGeneration, legacyItem } from '../store/legacy-item.ts';
import { conventionItem } from './convention.ts';
import { datasetItem, datatypeItem } from './dataset.ts';
import { groupItem } from './group.ts';

/** What an object outside any entry is: an entry, part of a convention, or just what HDF5 says. */
export async function objectItem(call: Call, id: number, path: string): Promise<Item> {
  const object = await call.objects.header(id);
  if (object.kind === 'datatype') return datatypeItem(call, object, path);
  if (object.kind === 'group') {
    if (isCurrentEntry(object)) return entryItem(call, object, path);
    const generation = await legacyGeneration(call, object);
    if (generation) return legacyItem(call, object, generation, path);
  }
  const raw =
    object.kind === 'group' ? groupItem(call, object, path) : datasetItem(call, object, path);
  return call.settings.raw ? raw : conventionItem(call, object, raw);
}
