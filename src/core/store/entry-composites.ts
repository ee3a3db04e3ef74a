// Values that are stored as a group, but whose keys and axes are not those of that group.
import { findAttribute } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import type { Dtype } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { numberAttribute, referenceIn, textAttribute } from '../attributes.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import { stepInto } from '../place.ts';
import { dictParts } from './entry-keys.ts';
import type { Tagged } from './entry-tag.ts';
import type { Info } from './info.ts';
import type { Item } from './item.ts';
import type { LazyArray } from './lazy-array.ts';
import { sparseArray } from './sparse-array.ts';
import { type TableLayout, tableItem } from './table-item.ts';
import { valueItem } from './value-item.ts';

async function namedItem(
  group: FileObject,
  tagged: Tagged,
  name: string,
): Promise<Item | undefined> {
  const link = await tagged.entry.call.objects.link(group.id, name);
  return link && tagged.entry.item(idOf(link), stepInto(tagged.base.path, name));
}

/** Everything but `info` comes from the loaded value. */
export function wholeItem({ base, entry }: Tagged, info?: Item['info']): Item {
  const loaded = async (): Promise<Item> =>
    valueItem(await base.value(), base.path, entry.call.job);
  return {
    ...base,
    info: info ?? (async () => (await loaded()).info()),
    attrs: async () => (await loaded()).attrs(),
  };
}

export function maskedItem(group: FileObject, tagged: Tagged): Item {
  const part = (name: string): Promise<Item | undefined> => namedItem(group, tagged, name);
  async function array(): Promise<LazyArray | undefined> {
    const data = await (await part('data'))?.array?.();
    const flags = await part('mask');
    // NumPy masks each field of a record, and only the loader makes one flag of those.
    if ((await flags?.info())?.dtype === 'record') return undefined;
    const mask = await flags?.array?.();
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

export function sparseItem(group: FileObject, tagged: Tagged, format: string): Item {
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
export function packedItem(group: FileObject, tagged: Tagged): Item {
  const { entry, base } = tagged;
  return wholeItem(tagged, async () => {
    const { members } = await dictParts(entry, group.id, base.path).list(Number.POSITIVE_INFINITY);
    const { length = 0 } = (await (await members[0]?.open(base.path))?.info()) ?? {};
    return { kind: 'list', type: 'Array', length, fields: members.map(({ key }) => String(key)) };
  });
}

/** A Table is a dict of its columns. Its index and attributes are its extra. */
export async function storedTableItem(group: FileObject, tagged: Tagged): Promise<Item> {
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
export function nestedItem(group: FileObject, tagged: Tagged): Item {
  const stated = textAttribute(group, 'js_shape');
  const shape = stated ? stated.split(' ').map(Number) : undefined;
  const isText = /^.?U/.test(textAttribute(group, 'np_dtype') ?? '');
  const dtype = (textAttribute(group, 'js_dtype') ?? (isText ? 'string' : 'object')) as Dtype;
  const length = shape?.[0] ?? numberAttribute(group, 'num_items');
  const info: Info = { kind: 'array', type: 'NDArray', dtype, ...(shape && { shape }), length };
  return wholeItem(tagged, async () => info);
}
