import { NO_BYTES } from '../../common/bytes.ts';
import { isFlat } from '../../hdf5/datatype.ts';
import {
  type Attribute,
  elementCount,
  findAttribute,
  type Range,
  type Values,
} from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import type { Dtype } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { Table } from '../../values/table.ts';
import { dtypeOf } from '../arrays/decode.ts';
import { referenceIn, referenceValues, textAttribute } from '../attributes.ts';
import { storageInfo } from '../foreign/dataset.ts';
import type { DatasetObject } from '../foreign/objects.ts';
import { isSequence, type Tagged, typeNameOfTag } from './entry-tag.ts';
import type { Info } from './info.ts';
import { deferredItem, type Item, NO_PARTS, type Parts } from './item.ts';
import { asSliceable, type LazyArray, loadedArray, type Sliced } from './lazy-array.ts';
import { numberedParts } from './parts.ts';
import { valueInfo } from './value-info.ts';
import { rowParts, valueItem } from './value-item.ts';

/** A value that is not an array and takes no more than this is loaded to say what it is. */
const SMALL_BYTES = 16_384;
const ARRAY_TYPES = /^(ndarray|np_matrix|astropy_(quantity|angle|skycoord|time|table))$/;
const TEXT_TYPES = ['str', 'bytes'];

/** Runs the dataset's own loader on other elements, so that a part is typed as the whole is. */
async function decodePart(object: DatasetObject, tagged: Tagged, part: Values): Promise<unknown> {
  const { entry, base } = tagged;
  const extra = referenceIn(findAttribute(object, 'js_extra'))?.id;
  const attrs: Attribute[] = object.attrs.filter(({ name }) => name !== 'js_extra');
  if (extra && !isSequence(tagged.tag)) {
    const node = await entry.call.objects.linkedTree(extra);
    attrs.push({ name: 'js_extra', ...referenceValues(node) });
  }
  const { type, shape, data } = part;
  return entry.decode({ kind: 'dataset', attrs, type, shape, data }, base.path);
}

/** Its value without any rows, where the value is an array of the dataset's own shape. */
async function emptyValue(object: DatasetObject, tagged: Tagged): Promise<unknown> {
  const { type, shape } = object;
  if (!tagged.isBuiltin || !ARRAY_TYPES.test(tagged.tag.baseType ?? '')) return undefined;
  // Text of one byte per element is a single string, and objects are the items of a list.
  const isOtherwise = type.size === 1 ? /^.?[UO]/ : /^.?O/;
  if (!shape?.length || isOtherwise.test(textAttribute(object, 'np_dtype') ?? '')) return undefined;
  const none = [0, ...shape.slice(1)];
  const data = isFlat(type) ? NO_BYTES : [];
  const value = await decodePart(object, tagged, { type, shape: none, data });
  const sliceable = asSliceable(value);
  return sliceable && sameShape(loadedArray(sliceable).shape, none) ? value : undefined;
}

function arrayItem(object: DatasetObject, tagged: Tagged, empty: unknown): Item {
  const { call } = tagged.entry;
  const shape = [...(object.shape as number[])];
  const array: LazyArray = {
    shape,
    async read(ranges) {
      const part = await call.objects.slice(object, ranges);
      return asSliceable(await decodePart(object, tagged, part)) as Sliced;
    },
  };
  const isPlain = asSliceable(empty) instanceof NDArray;
  return {
    ...tagged.base,
    info: async () => ({
      ...valueInfo(empty),
      shape: empty instanceof Table ? [shape[0], empty.columnNames.length] : [...shape],
      length: shape[0],
      ...(await storageInfo(call, object)),
    }),
    attrs: valueItem(empty, tagged.base.path, call.job).attrs,
    array: async () => array,
    parts: async () => (isPlain ? rowParts(array, call.job) : undefined),
  };
}

/** Numbers in a list are JavaScript's own, however they are stored. */
function dtypeOfItems({ type }: DatasetObject, items: readonly unknown[] = []): Dtype {
  const dtype = dtypeOf(type);
  if (items.some((item) => typeof item === 'bigint' || ArrayBuffer.isView(item))) return 'object';
  return /^(u?int|float)/.test(dtype) ? 'float64' : dtype === 'complex64' ? 'complex128' : dtype;
}

function listItem(object: DatasetObject, tagged: Tagged): Item {
  const { call } = tagged.entry;
  const length = elementCount(object.shape);
  const read = async (ranges: readonly Range[]): Promise<unknown[]> => {
    const part = length > 0 ? await call.objects.slice(object, ranges) : undefined;
    return part ? [...((await decodePart(object, tagged, part)) as Iterable<unknown>)] : [];
  };
  const dtype = length > 0 ? dtypeOfItems(object) : undefined;
  return {
    ...tagged.base,
    info: async () => ({
      kind: 'list',
      type: typeNameOfTag(tagged),
      ...(dtype && { dtype, shape: [length], ...(await storageInfo(call, object)) }),
      length,
    }),
    parts: async () =>
      numberedParts(length, async (start, path) => {
        const [item] = await read([{ start, stop: start + 1, step: 1 }]);
        return valueItem(item, path, call.job);
      }),
    array: async () => ({
      shape: [length],
      async read(ranges) {
        const items = await read(ranges);
        return new NDArray(items, undefined, { dtype: dtype && dtypeOfItems(object, items) });
      },
    }),
  };
}

/** A scalar, a pickle, or whatever a user's loader makes of one dataset. */
function wholeItem(object: DatasetObject, tagged: Tagged): Item {
  const { entry, base, tag, isBuiltin } = tagged;
  const { call } = entry;
  const isSmall = elementCount(object.shape) * object.type.size <= SMALL_BYTES;
  const isText = isBuiltin && TEXT_TYPES.includes(tag.baseType ?? '');
  const loaded = async (): Promise<Item> => valueItem(await base.value(), base.path, call.job);

  async function info(): Promise<Info> {
    const storage = await storageInfo(call, object);
    if (isSmall && isBuiltin) return { ...(await (await loaded()).info()), ...storage };
    return { kind: isText ? 'scalar' : 'other', type: typeNameOfTag(tagged), ...storage };
  }
  async function parts(): Promise<Parts | undefined> {
    if (isText) return NO_PARTS;
    return isSmall && isBuiltin ? (await loaded()).parts?.() : undefined;
  }
  const attrs = async (): Promise<Record<string, unknown>> =>
    isBuiltin && !isText ? (await loaded()).attrs() : isText ? {} : base.attrs();
  return { ...base, info, parts, attrs };
}

/** A dataset inside a hickle 5 entry. */
export function entryDataset(object: DatasetObject, tagged: Tagged): Item {
  const isList = tagged.isBuiltin && isSequence(tagged.tag) && (object.shape?.length ?? 1) === 1;
  if (isList) return listItem(object, tagged);
  const detailed = deferredItem(tagged.base.path, async () => {
    const empty = await emptyValue(object, tagged);
    return empty ? arrayItem(object, tagged, empty) : wholeItem(object, tagged);
  });
  return { ...detailed, identity: object.id, value: tagged.base.value };
}
