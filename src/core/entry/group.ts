// The groups of a hickle 5 entry as items.
import { stepInto } from '../../common/value-path.ts';
import { gridIndexes } from '../../hdf5/chunks/box.ts';
import { runInLanes } from '../../hdf5/chunks/lanes.ts';
import { type Range, rangeLength } from '../../hdf5/node.ts';
import { READ_LANES } from '../../values/lazy-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { numberAttribute } from '../arrays/attributes.ts';
import type { FileObject } from '../file/objects.ts';
import { idOf } from '../file/objects.ts';
import { formOf, isSequence } from '../format/children.ts';
import { nameOfKey } from '../format/keys.ts';
import { ATTR } from '../format/names.ts';
import type { Item, Member } from '../items/item.ts';
import { listedMembers } from '../items/members.ts';
import { valueItem } from '../items/value-item.ts';
import { dictMembers, listMembers } from './members.ts';
import type { StoredValue } from './types.ts';

/** Items of a list that are this far apart gain nothing from what is fetched around each other. */
const FAR_STEP = 8;

/** An item that loads the whole value for every answer, apart from `info` if that is given. */
export function wholeValueItem({ base, entry }: StoredValue, info?: Item['info']): Item {
  const loaded = async (): Promise<Item> =>
    valueItem(await base.value(), base.path, entry.context.job);
  return {
    ...base,
    info: info ?? (async () => (await loaded()).info()),
    attrs: async () => (await loaded()).attrs(),
  };
}

function dictItem(
  { id }: FileObject,
  { entry, base, type }: StoredValue,
  hasAllKeys: boolean,
): Item {
  const { objects } = entry.context;
  return {
    ...base,
    info: async () => ({ kind: 'group', type, length: (await objects.links(id)).length }),
    async members() {
      // An instance of a subclass of Array, Map or Set keeps what it holds under the key null.
      const hasContent = !hasAllKeys && (await objects.link(id, nameOfKey(null)));
      return hasContent
        ? undefined
        : { ...dictMembers(entry, id, base.path), incomplete: !hasAllKeys };
    },
  };
}

async function listItem(
  group: FileObject,
  { entry, base, type, isBuiltin }: StoredValue,
): Promise<Item> {
  const length =
    numberAttribute(group, ATTR.itemCount) ?? (await entry.context.objects.links(group.id)).length;
  const members = listMembers(entry, group.id, length);
  async function read([range]: readonly Range[]): Promise<NDArray> {
    const items: unknown[] = [];
    if (range.step >= FAR_STEP) entry.context.job.expectPlaces(rangeLength(range));
    await runInLanes(gridIndexes([rangeLength(range)]), READ_LANES, async ([count]) => {
      const { key, open } = (await members.find(range.start + count * range.step)) as Member;
      items[count] = await (await open(stepInto(base.path, key))).value();
    });
    return new NDArray(items);
  }
  return {
    ...base,
    info: async () => ({ kind: 'list', type, length }),
    members: async () => ({ ...members, incomplete: !isBuiltin }),
    array: async () => (isBuiltin ? { shape: [length], read } : undefined),
  };
}

/** A group whose children a user's loader gave as `members`, under their HDF5 names. */
async function namedItem({ id }: FileObject, { entry, base, type }: StoredValue): Promise<Item> {
  const members = (await entry.context.objects.links(id)).map(
    (link): Member => ({ key: link.name, open: async (path) => entry.item(idOf(link), path) }),
  );
  return {
    ...base,
    info: async () => ({ kind: 'group', type, length: members.length }),
    members: async () => ({ ...listedMembers(members), incomplete: true }),
  };
}

export async function storedGroupItem(
  group: FileObject,
  stored: StoredValue,
  hasAllKeys: boolean,
): Promise<Item> {
  const { tag, isBuiltin } = stored;
  const form = formOf(group, tag.baseType);
  if (form === 'entries') return dictItem(group, stored, hasAllKeys);
  if (form === 'items' && (isSequence(tag.baseType) || !isBuiltin)) return listItem(group, stored);
  return isBuiltin ? wholeValueItem(stored) : namedItem(group, stored);
}
