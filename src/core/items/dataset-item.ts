import { NO_BYTES } from '../../common/bytes.ts';
import { type CompoundType, type DataType, isFlat } from '../../hdf5/datatype.ts';
import { readField } from '../../hdf5/fields.ts';
import type { Values } from '../../hdf5/node.ts';
import { elementCount, type Range } from '../../hdf5/node.ts';
import { scalarAt } from '../../values/columns.ts';
import type { Info } from '../../values/info.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { cut, wholeRange } from '../../values/slicing.ts';
import { decodeArray, dtypeOf, shapeOf } from '../arrays/decode.ts';
import { fieldEnumsOf } from '../arrays/field-enums.ts';
import type { DatasetObject, FileObject } from '../file/objects.ts';
import { decodeAttributes, decodeRaw, staysArray } from './attrs.ts';
import type { ReadContext } from './context.ts';
import { type Item, type Members, NO_MEMBERS } from './item.ts';
import { fieldNamesOf, withFields } from './record-fields.ts';
import { rowMembers } from './value-item.ts';

/** How a dataset is stored. */
export async function storageInfo(
  context: ReadContext,
  { id, type, field }: DatasetObject,
): Promise<Partial<Info>> {
  const { file } = context.objects;
  const header = await file.header(id, context.job);
  if (header.kind !== 'dataset') return {};
  const { shape, chunks, filters } = header;
  const isMeasured = context.needsStoredSizes && !field;
  const storedBytes = isMeasured ? await file.reader.storedSize(id, context.job) : undefined;
  const fields = fieldNamesOf(type);
  const fieldEnums = fieldEnumsOf(type);
  return {
    bytes: elementCount(shape) * type.size,
    ...(storedBytes !== undefined && { storedBytes }),
    ...(chunks && { chunks: [...chunks] }),
    filters: filters.map(({ name }) => name),
    ...(fields.length > 0 && { fields }),
    ...(fieldEnums && { fieldEnums }),
  };
}

/** It goes by the type of the values, which may be those of one field of the dataset. */
type Decode = (values: Values) => NDArray;

/** An array of this type without elements. */
export function emptyArray(type: DataType, decode: Decode = decodeArray): NDArray {
  return decode({ type, shape: [0], data: isFlat(type) ? NO_BYTES : [] });
}

function typeInfo(type: DataType, decode?: Decode): Partial<Info> {
  const { dtype, enum: names } = emptyArray(type, decode);
  return { dtype, ...(names && { enum: names }) };
}

function scalarTypeName(type: DataType): string {
  const dtype = dtypeOf(type);
  if (type.class === 'integer' || /^(u?int|float)/.test(dtype)) return 'number';
  if (dtype.startsWith('complex')) return 'Complex';
  if (dtype === 'bool') return 'boolean';
  if (dtype === 'object') {
    return type.class === 'reference'
      ? 'HDF5Reference'
      : type.class === 'vlen'
        ? 'NDArray'
        : 'Buffer';
  }
  return dtype === 'record' ? 'Object' : dtype;
}

/** The elements in these ranges, or all. */
async function storedValues(
  { objects, job }: ReadContext,
  object: DatasetObject,
  ranges?: readonly Range[],
): Promise<Values> {
  const { id, field } = object;
  if (!field) return ranges ? objects.slice(object, ranges) : objects.dataset(id);
  const all = ranges ?? (object.shape as number[]).map(wholeRange);
  if (all.some(({ start, stop }) => start === stop)) return objects.slice(object, all);
  return readField(objects.file.reader, id, all, field, job);
}

/** A plain dataset, whose slices are NDArrays. */
export interface DatasetItem extends Item {
  /** Its axes, with those of an array type. */
  readonly shape: readonly number[];
  /** Its elements in these ranges, or all, without attributes. A scalar gives an array of rank 0. */
  elements(ranges?: readonly Range[]): Promise<NDArray>;
}

/** A dataset as HDF5 has it. Attributes that are `hidden` are left out. */
export function datasetItem(
  context: ReadContext,
  object: DatasetObject,
  path: string,
  hidden?: (name: string) => boolean,
): DatasetItem {
  const attrs: Item['attrs'] = async () => decodeAttributes(context, object, path, hidden);
  return decodedDataset(context, object, path, { attrs });
}

/** A dataset with a convention's own attributes, and maybe its own way to decode the elements. */
export function decodedDataset(
  context: ReadContext,
  object: DatasetObject,
  path: string,
  { attrs, decode }: { readonly attrs: Item['attrs']; readonly decode?: Decode },
): DatasetItem {
  const shape = decode
    ? [...(object.shape ?? [0]), ...emptyArray(object.type, decode).shape.slice(1)]
    : shapeOf(object.type, object.shape);
  const rank = object.shape?.length ?? 1;
  const isArray =
    object.shape !== null && (decode ? shape.length > 0 : rank > 0 || staysArray(object));

  async function elements(ranges?: readonly Range[]): Promise<NDArray> {
    const values = await storedValues(context, object, ranges?.slice(0, rank));
    const array = decode ? decode(values) : decodeArray(values, context.decoding(path));
    if (!ranges || ranges.length === rank) return array;
    // HDF5 cannot select inside the elements of an array type.
    return cut(
      array,
      ranges.map((range, axis) => (axis < rank ? wholeRange(array.shape[axis]) : range)),
    );
  }
  async function value(): Promise<unknown> {
    const values = await storedValues(context, object);
    if (decode && !isArray) return scalarAt(decode(values), 0);
    const decoded = decode ? decode(values) : decodeRaw(values, context.decoding(path));
    if (decoded instanceof NDArray) decoded.attrs = await attrs();
    return decoded;
  }
  async function info(): Promise<Info> {
    const details = { ...typeInfo(object.type, decode), ...(await storageInfo(context, object)) };
    if (object.shape === null) return { kind: 'scalar', type: 'null', ...details };
    if (!isArray) return { kind: 'scalar', type: scalarTypeName(object.type), shape, ...details };
    return {
      kind: 'array',
      type: 'NDArray',
      shape,
      ...(shape.length > 0 && { length: shape[0] }),
      ...details,
    };
  }
  const array: LazyArray = {
    shape,
    read: async (ranges) => Object.assign(await elements(ranges), { attrs: await attrs() }),
  };
  const isRecord = !isArray && object.shape !== null && dtypeOf(object.type) === 'record';
  return {
    path,
    identity: object.field ? undefined : object.id,
    shape,
    elements,
    info,
    attrs,
    value,
    array: async () => (object.shape === null ? undefined : array),
    members: async () =>
      isRecord ? undefined : !isArray ? NO_MEMBERS : arrayMembers(context, object, array, decode),
  };
}

/** The rows of a stored array, and the fields of its records. */
export function arrayMembers(
  context: ReadContext,
  object: DatasetObject,
  array: LazyArray,
  decode?: Decode,
): Members {
  const { type, field = [] } = object;
  return withFields(rowMembers(array, context.job), fieldNamesOf(type), (position, path) => {
    const own = { attrs: [], type: (type as CompoundType).members[position].type };
    const part = { ...object, ...own, field: [...field, position] };
    return decodedDataset(context, part, path, { attrs: async () => ({}), decode });
  });
}

/** A committed type loads as an NDArray of that type without elements. */
export function datatypeItem(
  context: ReadContext,
  object: FileObject & { type: DataType },
  path: string,
): Item {
  const attrs = async (): Promise<Record<string, unknown>> =>
    decodeAttributes(context, object, path);
  return {
    path,
    identity: object.id,
    info: async () => ({ kind: 'datatype', type: 'datatype', ...typeInfo(object.type) }),
    attrs,
    value: async () => Object.assign(emptyArray(object.type), { attrs: await attrs() }),
    members: async () => NO_MEMBERS,
  };
}
