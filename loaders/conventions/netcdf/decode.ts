// netCDF-4: groups and variables, with HDF5 attributes and datasets that only keep its books.
import type { FileObject } from '../../../src/core/file/objects.ts';
import { isBareDimension, isScale, NON_COORDINATE } from '../../../src/core/file/scales.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { groupItem, linkMember, linkNameOf } from '../../../src/core/items/group-item.ts';
import type { Member, Members } from '../../../src/core/items/item.ts';
import { runInLanes } from '../../../src/hdf5/chunks/lanes.ts';
import type { StoredLink } from '../../../src/hdf5/engine.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { narrowInteger, setField } from '../../../src/values/plain.ts';
import { attributesWith } from '../elements.ts';
import type { Decoder } from '../format.ts';
import { unsupported } from '../support.ts';
import { rememberParent } from './dimensions.ts';
import { HEADERS_AT_ONCE, readableHeader } from './recognise.ts';
import { TEXT_FIELDS, variableItem } from './variable.ts';

const BOOKKEEPING = /^(_NCProperties|_nc3_strict|_Netcdf4\w+|(DIMENSION|REFERENCE)_LIST)$/;

/** netCDF has no scalar attributes: a number is a list of one, and empty text has no data. */
function attributesOf(
  context: ReadContext,
  object: FileObject,
  path: string,
): Record<string, unknown> {
  // On anything but a dimension scale, these two names are a user's.
  const own = isScale(object) ? ['CLASS', 'NAME'] : [];
  const isHidden = (name: string): boolean => BOOKKEEPING.test(name) || own.includes(name);
  const attrs = attributesWith(context, object, TEXT_FIELDS, path, isHidden);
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
  /** A named type is no variable, so it is not listed, but a location leads to it. */
  async function memberOf(link: StoredLink, isListing: boolean): Promise<Member | undefined> {
    const object = await readableHeader(context, link.id);
    if (object && isBareDimension(object)) return undefined;
    if (isListing && object?.kind === 'datatype') return undefined;
    if (object && !link.symlink) rememberParent(context, object.id, group.id);
    const key = link.name.startsWith(NON_COORDINATE)
      ? link.name.slice(NON_COORDINATE.length)
      : link.name;
    return { ...linkMember(context, link), key };
  }
  return {
    async list() {
      const links = await context.objects.links(group.id);
      const found = new Array<Member | undefined>(links.length);
      await runInLanes(links.keys(), HEADERS_AT_ONCE, async (at) => {
        found[at] = await memberOf(links[at], true);
      });
      const members = found.filter((member) => member !== undefined);
      return { members, count: members.length };
    },
    async find(step) {
      const name = linkNameOf(step);
      if (name === undefined) return undefined;
      const link =
        (await context.objects.link(group.id, NON_COORDINATE + name)) ??
        (await context.objects.link(group.id, name));
      return link && memberOf(link, false);
    },
  };
}

export const decodeNetcdf: Decoder = async (context, object, path, options) => {
  if (isBareDimension(object))
    unsupported('It is a dimension without a variable, so it has no values.');
  if (object.kind === 'dataset')
    return variableItem(context, object, attributesOf(context, object, path), path, options);
  const group = groupItem(context, object, path, {
    members: variableMembers(context, object),
    readsOneByOne: true,
  });
  return { ...group, attrs: async () => attributesOf(context, object, path) };
};
