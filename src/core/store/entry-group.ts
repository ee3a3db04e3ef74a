import { findAttribute, type Range, rangeLength } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import type { Dtype } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { numberAttribute, referenceIn, textAttribute } from '../attributes.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import { formOf } from '../load/children.ts';
import { stepInto } from '../place.ts';
import { dictMember, dictParts, hasTextKey, listParts } from './entry-keys.ts';
import { isSequence, type Tagged, typeNameOfTag } from './entry-tag.ts';
import type { Info } from './info.ts';
import { deferredItem, type Item, type Member, type Parts } from './item.ts';
import type { LazyArray } from './lazy-array.ts';
import { listedParts } from './parts.ts';
import { sparseArray } from './sparse-array.ts';
import { type TableLayout, tableItem } from './table-item.ts';
import { valueItem } from './value-item.ts';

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

async function namedItem(
  group: FileObject,
  tagged: Tagged,
  name: string,
): Promise<Item | undefined> {
  const link = await tagged.entry.call.objects.link(group.id, name);
  return link && tagged.entry.item(idOf(link), stepInto(tagged.base.path, name));
}

/** Everything but `info` comes from the loaded value. */
function wholeItem({ base, entry }: Tagged, info?: Item['info']): Item {
  const loaded = async (): Promise<Item> =>
    valueItem(await base.value(), base.path, entry.call.job);
  return {
    ...base,
    info: info ?? (async () => (await loaded()).info()),
    attrs: async () => (await loaded()).attrs(),
  };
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

function maskedItem(group: FileObject, tagged: Tagged): Item {
  const part = (name: string): Promise<Item | undefined> => namedItem(group, tagged, name);
  async function array(): Promise<LazyArray | undefined> {
    const data = await (await part('data'))?.array?.();
    const mask = await (await part('mask'))?.array?.();
    if (!data || !mask || !sameShape(data.shape, mask.shape)) return undefined;
    const read: LazyArray['read'] = async (ranges) =>
      new MaskedArray((await data.read(ranges)) as NDArray, (await mask.read(ranges)) as NDArray);
    return { shape: data.shape, read };
  }
  const info = async (): Promise<Info> => ({
    ...(await (await part('data'))?.info()),
    kind: 'array',
    type: 'MaskedArray',
  });
  return { ...wholeItem(tagged, info), array };
}

function sparseItem(group: FileObject, tagged: Tagged, format: string): Item {
  const part = (name: string): Promise<Item | undefined> => namedItem(group, tagged, name);
  async function shapeOfMatrix(): Promise<number[]> {
    const shape = await (await part('shape'))?.value();
    return Array.from((shape instanceof NDArray ? shape.data : (shape ?? [])) as unknown[], Number);
  }
  async function array(): Promise<LazyArray | undefined> {
    const [data, indices, indptr] = await Promise.all(
      ['data', 'indices', 'indptr'].map(async (name) => (await part(name))?.array?.()),
    );
    const shape = await shapeOfMatrix();
    if (!data || !indices || !indptr || shape.length !== 2) return undefined;
    if (format !== 'csr' && format !== 'csc') return undefined;
    return sparseArray(format, shape, { data, indices, indptr }, tagged.entry.call.job);
  }
  async function info(): Promise<Info> {
    const shape = await shapeOfMatrix();
    const data = await (await part('data'))?.info();
    return { ...data, kind: 'sparse', type: 'SparseMatrix', shape, length: shape[0] };
  }
  return { ...wholeItem(tagged, info), array };
}

/** A list of records that is stored as a dict of columns. */
function packedItem(group: FileObject, tagged: Tagged): Item {
  const { entry, base } = tagged;
  return wholeItem(tagged, async () => {
    const { members } = await dictParts(entry, group.id, base.path).list(Number.POSITIVE_INFINITY);
    const { length = 0 } = (await (await members[0]?.open(base.path))?.info()) ?? {};
    return { kind: 'list', type: 'Array', length, fields: members.map(({ key }) => String(key)) };
  });
}

/** A Table is a dict of its columns. Its index and attributes are its extra. */
async function storedTableItem(group: FileObject, tagged: Tagged): Promise<Item> {
  const { entry, base } = tagged;
  const { members: columns } = await dictParts(entry, group.id, base.path).list(
    Number.POSITIVE_INFINITY,
  );
  const extraId = referenceIn(findAttribute(group, 'js_extra'))?.id;
  const extra = async (name: string): Promise<Item | undefined> =>
    extraId ? (await dictParts(entry, extraId, base.path).find(name))?.open(base.path) : undefined;
  const labels = await extra('index');
  const index = (await labels?.info())?.kind === 'scalar' ? undefined : labels;
  const { length = 0 } = (await ((await columns[0]?.open(base.path)) ?? index)?.info()) ?? {};
  const layout: TableLayout = {
    length,
    columns,
    index: index && (async () => index),
    indexName: (await (await extra('indexName'))?.value()) as string | undefined,
    attrs: async () => ((await (await extra('attrs'))?.value()) ?? {}) as Record<string, unknown>,
  };
  return tableItem(entry.call, layout, base.path);
}

/** An NDArray of text, records or objects that is stored as nested lists. */
function nestedItem(group: FileObject, tagged: Tagged): Item {
  const stated = textAttribute(group, 'js_shape');
  const shape = stated ? stated.split(' ').map(Number) : undefined;
  const isText = /^.?U/.test(textAttribute(group, 'np_dtype') ?? '');
  const dtype = (textAttribute(group, 'js_dtype') ?? (isText ? 'string' : 'object')) as Dtype;
  const length = shape?.[0] ?? numberAttribute(group, 'num_items');
  const info: Info = { kind: 'array', type: 'NDArray', dtype, ...(shape && { shape }), length };
  return wholeItem(tagged, async () => info);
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
