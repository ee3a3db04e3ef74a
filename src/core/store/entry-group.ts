import { type Range, rangeLength } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { numberAttribute } from '../attributes.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import { formOf } from '../load/children.ts';
import { stepInto } from '../place.ts';
import {
  maskedItem,
  nestedItem,
  packedItem,
  sparseItem,
  storedTableItem,
  wholeItem,
} from './entry-composites.ts';
import { dictMember, dictParts, hasTextKey, listParts } from './entry-keys.ts';
import { isSequence, type Tagged, typeNameOfTag } from './entry-tag.ts';
import type { Info } from './info.ts';
import { deferredItem, type Item, type Member, type Parts } from './item.ts';
import { listedParts } from './parts.ts';

/** Scalars that are stored as a dict of their parts. */
const SMALL_VALUES = ['js:RegExp', 'js:HDF5Reference'];
const PLAIN_DICTS = ['js:Object', 'js:null-prototype Object', 'js:Map', 'py:dict'];

async function namedMembers({ id }: FileObject, { entry }: Tagged): Promise<Member[]> {
  const links = await entry.call.objects.links(id);
  return links.map((link) => ({
    key: link.name,
    open: async (path) => entry.item(idOf(link), path),
  }));
}

function dictItem(group: FileObject, tagged: Tagged): Item {
  const { entry, base, loader } = tagged;
  async function typeOfPythonDict(): Promise<string> {
    for (const link of await entry.call.objects.links(group.id)) {
      const isText =
        hasTextKey(link) ?? typeof (await dictMember(entry, link, base.path)).key === 'string';
      if (!isText) return 'Map';
    }
    return 'Object';
  }
  const incomplete = !PLAIN_DICTS.includes(loader.name);
  return {
    ...base,
    info: async () => ({
      kind: 'group',
      type: loader.name === 'py:dict' ? await typeOfPythonDict() : typeNameOfTag(tagged),
      length: (await entry.call.objects.links(group.id)).length,
    }),
    async parts() {
      // An instance of a subclass of Array, Map or Set keeps what it holds under the key null.
      const hasContent = incomplete && (await entry.call.objects.link(group.id, 'None'));
      return hasContent ? undefined : { ...dictParts(entry, group.id, base.path), incomplete };
    },
  };
}

async function listItem(group: FileObject, tagged: Tagged): Promise<Item> {
  const { entry, base } = tagged;
  const length =
    numberAttribute(group, 'num_items') ?? (await entry.call.objects.links(group.id)).length;
  const parts = listParts(entry, group.id, length);
  async function read([range]: readonly Range[]): Promise<NDArray> {
    const items = [];
    for (let count = 0; count < rangeLength(range); count++) {
      const { key, open } = (await parts.find(range.start + count * range.step)) as Member;
      const item = await (await open(stepInto(base.path, key))).value();
      items.push(item);
    }
    return new NDArray(items);
  }
  return {
    ...base,
    info: async () => ({ kind: 'list', type: typeNameOfTag(tagged), length }),
    parts: async () => ({ ...parts, incomplete: !tagged.isBuiltin }),
    array: async () => (tagged.isBuiltin ? { shape: [length], read } : undefined),
  };
}

/** A group inside a hickle 5 entry. */
export async function entryGroup(group: FileObject, tagged: Tagged): Promise<Item> {
  const { tag, loader, isBuiltin, base } = tagged;
  const baseType = tag.baseType ?? '';
  if (loader.name === 'js:packed records') return packedItem(group, tagged);
  if (loader.name === 'js:NDArray') return nestedItem(group, tagged);
  if (isBuiltin && baseType === 'ndarray_masked') return maskedItem(group, tagged);
  const format = isBuiltin && /^(csr|csc|bsr)_matrix$/.exec(baseType)?.[1];
  if (format) return sparseItem(group, tagged, format);
  if (loader.name === 'js:Table') {
    const table = deferredItem(base.path, () => storedTableItem(group, tagged));
    return { ...table, identity: group.id, value: base.value };
  }
  if (SMALL_VALUES.includes(loader.name)) return wholeItem(tagged);
  const form = formOf(group, baseType);
  if (form === 'entries') return dictItem(group, tagged);
  // A Map whose keys Python cannot hash is stored as a list of pairs.
  if (loader.name === 'js:Map') return wholeItem(tagged);
  if (form === 'items' && (isSequence(tag) || !isBuiltin)) return listItem(group, tagged);
  if (isBuiltin) return wholeItem(tagged);
  const members = await namedMembers(group, tagged);
  const parts: Parts = { ...listedParts(members), incomplete: true };
  const info: Info = { kind: 'group', type: typeNameOfTag(tagged), length: members.length };
  return { ...base, info: async () => info, parts: async () => parts };
}
