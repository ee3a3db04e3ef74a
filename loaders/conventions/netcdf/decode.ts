// netCDF-4: groups and variables, with HDF5 attributes and datasets that are only bookkeeping.

import type { FileObject } from '../../../src/core/file/objects.ts';
import { isFatal } from '../../../src/core/file/objects.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { groupItem, linkMember, linkNameOf } from '../../../src/core/items/group-item.ts';
import type { Member, Members } from '../../../src/core/items/item.ts';
import type { StoredLink } from '../../../src/hdf5/engine.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { narrowInteger, setField } from '../../../src/values/plain.ts';
import type { Decoder } from '../format.ts';
import { isBareDimension } from './dimensions.ts';
import { variableItem } from './variable.ts';

/** In front of the name of a variable that shares it with a dimension, but is not its coordinate. */
const PREFIX = '_nc4_non_coord_';
const BOOKKEEPING =
  /^(_NCProperties|_nc3_strict|_Netcdf4\w+|(DIMENSION|REFERENCE)_LIST|CLASS|NAME)$/;

/** netCDF has no scalar attributes: a number is a list of one, and empty text has no data. */
function attributesOf(
  context: ReadContext,
  object: FileObject,
  path: string,
): Record<string, unknown> {
  const attrs = decodeAttributes(context, object, path, (name) => BOOKKEEPING.test(name));
  for (const { name, type } of object.attrs) {
    const value = Object.hasOwn(attrs, name) ? attrs[name] : undefined;
    if (value === null) setField(attrs, name, type.class === 'string' ? '' : null);
    if (!(value instanceof NDArray) || value.size !== 1 || value.enum) continue;
    const element = value.get(...value.shape.map(() => 0));
    setField(attrs, name, typeof element === 'bigint' ? narrowInteger(element) : element);
  }
  return attrs;
}

function variableMembers(context: ReadContext, group: FileObject): Members {
  async function memberOf(link: StoredLink | undefined): Promise<Member | undefined> {
    if (!link) return undefined;
    try {
      if (link.id !== undefined && isBareDimension(await context.objects.header(link.id)))
        return undefined;
    } catch (error) {
      // Opening the member reports it.
      if (isFatal(error)) throw error;
    }
    const key = link.name.startsWith(PREFIX) ? link.name.slice(PREFIX.length) : link.name;
    return { ...linkMember(context, link), key };
  }
  return {
    async list() {
      const members = [];
      for (const link of await context.objects.links(group.id)) {
        const member = await memberOf(link);
        if (member) members.push(member);
      }
      return { members, count: members.length };
    },
    async find(step) {
      const name = linkNameOf(step);
      if (name === undefined) return undefined;
      const link =
        (await context.objects.link(group.id, PREFIX + name)) ??
        (await context.objects.link(group.id, name));
      return memberOf(link);
    },
  };
}

export const decodeNetcdf: Decoder = async (context, object, path) => {
  if (object.kind === 'dataset')
    return variableItem(context, object, attributesOf(context, object, path), path);
  const group = groupItem(context, object, path, {
    members: variableMembers(context, object),
    readsOneByOne: true,
  });
  return { ...group, attrs: async () => attributesOf(context, object, path) };
};
