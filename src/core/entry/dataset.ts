// The datasets of a hickle 5 entry as items.
import { NO_BYTES } from '../../common/bytes.ts';
import { Job } from '../../common/job.ts';
import { wholeRanges } from '../../hdf5/chunks/slabs.ts';
import { contains, isDate, isFlat } from '../../hdf5/datatype.ts';
import { elementCount, findAttribute, type Range, type Values } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import { asSliceable, loadedArray } from '../../values/classes.ts';
import type { Dtype } from '../../values/dtype.ts';
import type { Info } from '../../values/info.ts';
import type { LazyArray, Sliced } from '../../values/lazy-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { valueInfo } from '../../values/value-info.ts';
import { textAttribute } from '../arrays/attributes.ts';
import { decodeArray, dtypeOf } from '../arrays/decode.ts';
import type { DatasetObject } from '../file/objects.ts';
import { isFatal } from '../file/objects.ts';
import { isSequence } from '../format/children.ts';
import { ATTR, isFormatAttribute } from '../format/names.ts';
import { PY_BYTES, PY_NDARRAY, PY_STR } from '../format/python-types.ts';
import { extraAttribute, extraReference } from '../format/references.ts';
import { arrayMembers, datasetItem, storageInfo } from '../items/dataset-item.ts';
import { type Item, type Members, NO_MEMBERS } from '../items/item.ts';
import { numberedMembers } from '../items/members.ts';
import { valueItem } from '../items/value-item.ts';
import type { StoredValue } from './types.ts';

/** `info` loads a value of up to this size to say what it is, unless it is an array. */
const SMALL_BYTES = 16_384;
const TEXT_TYPES = [PY_STR.baseType, PY_BYTES.baseType];

/** Runs the dataset's own loader on other elements, so that a part is typed as the whole is. */
async function decodePart(
  object: DatasetObject,
  stored: StoredValue,
  part: Values,
  job?: Job,
): Promise<unknown> {
  const { entry, base, tag } = stored;
  const attrs = object.attrs.filter(({ name }) => name !== ATTR.extra);
  // The extra of a list is its added fields, which its items do not need.
  const extra = isSequence(tag.baseType) ? undefined : extraReference(object)?.id;
  if (extra) attrs.push(extraAttribute(await entry.context.objects.linkedTree(extra)));
  const { type, shape, data } = part;
  return entry.decode({ kind: 'dataset', attrs, type, shape, data }, base.path, job);
}

function withoutRows({ type, shape }: DatasetObject): Values & { shape: number[] } {
  return { type, shape: [0, ...(shape ?? []).slice(1)], data: isFlat(type) ? NO_BYTES : [] };
}

function isSmall({ shape, type }: DatasetObject): boolean {
  return elementCount(shape) * type.size <= SMALL_BYTES;
}

/** The value with no rows, which tells its type. Undefined unless it has the dataset's axes. */
async function emptyValue(object: DatasetObject, stored: StoredValue): Promise<unknown> {
  // Text of one byte per element is a single string, and objects are the items of a list.
  const isOtherwise = object.type.size === 1 ? /^.?[UO]/ : /^.?O/;
  if (!object.shape?.length || isOtherwise.test(textAttribute(object, ATTR.dtype) ?? ''))
    return undefined;
  const empty = withoutRows(object);
  const value = await decodePart(object, stored, empty);
  const sliceable = asSliceable(value);
  return sliceable && sameShape(loadedArray(sliceable).shape, empty.shape) ? value : undefined;
}

/** As the NDArray loader decodes records, for a field of them. */
function decodeWithDates(values: Values): NDArray {
  return decodeArray(values, { dates: true });
}

function arrayItem(object: DatasetObject, stored: StoredValue, empty: unknown): Item {
  const { context } = stored.entry;
  const shape = [...(object.shape as number[])];
  const array: LazyArray = {
    shape,
    async read(ranges) {
      const part = await context.objects.slice(object, ranges);
      return asSliceable(await decodePart(object, stored, part)) as Sliced;
    },
  };
  const isPlain = asSliceable(empty) instanceof NDArray;
  const info = valueInfo(empty);
  return {
    ...stored.base,
    info: async () => ({
      ...info,
      shape: info.shape?.with(0, shape[0]),
      length: shape[0],
      ...(await storageInfo(context, object)),
    }),
    attrs: valueItem(empty, stored.base.path, context.job).attrs,
    array: async () => array,
    members: async () =>
      isPlain
        ? arrayMembers(
            context,
            object,
            array,
            contains(object.type, isDate) ? decodeWithDates : undefined,
          )
        : undefined,
  };
}

/** The dtype for a slice of a list. Its numbers load as float64, however they are stored. */
function dtypeOfItems({ type }: DatasetObject, items: readonly unknown[] = []): Dtype {
  const dtype = dtypeOf(type);
  if (items.some((item) => typeof item === 'bigint' || ArrayBuffer.isView(item))) return 'object';
  return /^(u?int|float)/.test(dtype) ? 'float64' : dtype === 'complex64' ? 'complex128' : dtype;
}

function listItem(object: DatasetObject, stored: StoredValue): Item {
  const { context } = stored.entry;
  const length = elementCount(object.shape);
  const read = async (ranges: readonly Range[]): Promise<unknown[]> => {
    const part = length > 0 ? await context.objects.slice(object, ranges) : undefined;
    return part ? [...((await decodePart(object, stored, part)) as Iterable<unknown>)] : [];
  };
  const dtype = length > 0 ? dtypeOfItems(object) : undefined;
  return {
    ...stored.base,
    info: async () => ({
      kind: 'list',
      type: stored.type,
      ...(dtype && { dtype, shape: [length], ...(await storageInfo(context, object)) }),
      length,
    }),
    members: async () =>
      numberedMembers(length, async (start, path) => {
        const [item] = await read([{ start, stop: start + 1, step: 1 }]);
        return valueItem(item, path, context.job);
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
function singleValueItem(object: DatasetObject, stored: StoredValue): Item {
  const { entry, base, tag, isBuiltin } = stored;
  const { context } = entry;
  const isCheapToLoad = isBuiltin && isSmall(object);
  const isPickledText = tag.baseType === 'pickle' && tag.className === PY_STR.className;
  const isText = isBuiltin && (isPickledText || TEXT_TYPES.includes(tag.baseType ?? ''));
  const type = isText && isPickledText ? 'string' : stored.type;
  const loaded = async (): Promise<Item> => valueItem(await base.value(), base.path, context.job);

  async function info(): Promise<Info> {
    const storage = await storageInfo(context, object);
    if (isCheapToLoad) return { ...(await (await loaded()).info()), ...storage };
    return { kind: isText ? 'scalar' : 'other', type, ...storage };
  }
  async function members(): Promise<Members | undefined> {
    if (isText) return NO_MEMBERS;
    return isCheapToLoad ? (await loaded()).members?.() : undefined;
  }
  const attrs = async (): Promise<Record<string, unknown>> =>
    isBuiltin && !isText ? (await loaded()).attrs() : isText ? {} : base.attrs();
  return { ...base, info, members, attrs };
}

/**
 * Whether a user's loader itself makes something that can be sliced. Its elements may then differ
 * from the stored ones, as with a quantised array, so slices must come from the loaded value.
 */
async function loadsAsArray(object: DatasetObject, stored: StoredValue): Promise<boolean> {
  const { job, objects } = stored.entry.context;
  const trial = new Job({ limits: job.limits, onWarning: () => {} });
  const part = isSmall(object)
    ? await objects.slice(object, wholeRanges(object.shape ?? []))
    : withoutRows(object);
  try {
    const value = await decodePart(object, stored, part, trial);
    return Boolean(await valueItem(value, '', trial).array?.());
  } catch (error) {
    if (isFatal(error)) throw error;
    // A loader may refuse an array without rows.
    return false;
  }
}

/** A user's type that is stored as one array. Its slices are parts of that array. */
function userArrayItem(object: DatasetObject, { entry, base, type }: StoredValue): Item {
  const { info, array } = datasetItem(entry.context, object, base.path, isFormatAttribute);
  return { ...base, array, info: async () => ({ ...(await info()), type }) };
}

export async function storedArrayItem(object: DatasetObject, stored: StoredValue): Promise<Item> {
  const empty = await emptyValue(object, stored);
  return empty ? arrayItem(object, stored, empty) : singleValueItem(object, stored);
}

export async function storedDatasetItem(object: DatasetObject, stored: StoredValue): Promise<Item> {
  const { tag, isBuiltin } = stored;
  if (isBuiltin && tag.baseType === PY_NDARRAY.baseType) return storedArrayItem(object, stored);
  if (isBuiltin && isSequence(tag.baseType) && (object.shape?.length ?? 1) === 1)
    return listItem(object, stored);
  const isUserArray = !isBuiltin && object.shape?.length && findAttribute(object, ATTR.dtype);
  if (isUserArray && !(await loadsAsArray(object, stored))) return userArrayItem(object, stored);
  return singleValueItem(object, stored);
}
