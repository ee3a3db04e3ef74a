// netCDF-4: groups and variables, with HDF5 attributes and datasets that only keep its books.
import { decodeAttributes } from '../../../src/core/foreign/attrs.ts';
import type { Decoder } from '../../../src/core/foreign/convention.ts';
import { groupItem, linkMember, linkNameOf } from '../../../src/core/foreign/group.ts';
import type { FileObject } from '../../../src/core/foreign/objects.ts';
import { isFatal } from '../../../src/core/foreign/recover.ts';
import type { Call } from '../../../src/core/store/call.ts';
import type { Member, Parts } from '../../../src/core/store/item.ts';

import type { StoredLink } from '../../../src/hdf5/engine.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { narrowInteger, setField } from '../../../src/values/plain.ts';
import { isBareDimension } from './dimensions.ts';
import { variableItem } from './variable.ts';

/** In front of the name of a variable that shares it with a dimension, but is not its coordinate. */
const PREFIX = '_nc4_non_coord_';
const BOOKKEEPING =
  /^(_NCProperties|_nc3_strict|_Netcdf4\w+|(DIMENSION|REFERENCE)_LIST|CLASS|NAME)$/;

/** netCDF has no scalar attributes: a number is a list of one, and empty text has no data. */
function attributesOf(call: Call, object: FileObject, path: string): Record<string, unknown> {
  const attrs = decodeAttributes(call, object, path, (name) => BOOKKEEPING.test(name));
  for (const { name, type } of object.attrs) {
    const value = Object.hasOwn(attrs, name) ? attrs[name] : undefined;
    if (value === null) setField(attrs, name, type.class === 'string' ? '' : null);
    if (!(value instanceof NDArray) || value.size !== 1 || value.enum) continue;
    const element = value.get(...value.shape.map(() => 0));
    setField(attrs, name, typeof element === 'bigint' ? narrowInteger(element) : element);
  }
  return attrs;
}

function variableParts(call: Call, group: FileObject): Parts {
  async function memberOf(link: StoredLink | undefined): Promise<Member | undefined> {
    if (!link) return undefined;
    try {
      if (link.id !== undefined && isBareDimension(await call.objects.header(link.id)))
        return undefined;
    } catch (error) {
      // Opening the member reports it.
      if (isFatal(error)) throw error;
    }
    const key = link.name.startsWith(PREFIX) ? link.name.slice(PREFIX.length) : link.name;
    return { ...linkMember(call, link), key };
  }
  return {
    async list() {
      const members = [];
      for (const link of await call.objects.links(group.id)) {
        const member = await memberOf(link);
        if (member) members.push(member);
      }
      return { members, count: members.length };
    },
    async find(step) {
      const name = linkNameOf(step);
      if (name === undefined) return undefined;
      const link =
        (await call.objects.link(group.id, PREFIX + name)) ??
        (await call.objects.link(group.id, name));
      return memberOf(link);
    },
  };
}

export const decodeNetcdf: Decoder = async (call, object, path) => {
  if (object.kind === 'dataset')
    return variableItem(call, object, attributesOf(call, object, path), path);
  const group = groupItem(call, object, path, {
    parts: variableParts(call, object),
    readsOneByOne: true,
  });
  return { ...group, attrs: async () => attributesOf(call, object, path) };
};
