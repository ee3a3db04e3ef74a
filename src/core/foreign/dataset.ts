import { NO_BYTES } from '../../common/bytes.ts';
import { type DataType, isFlat } from '../../hdf5/datatype.ts';
import { elementCount, type Range } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { decodeArray, dtypeOf, shapeOf } from '../arrays/decode.ts';
import type { Call } from '../store/call.ts';
import { fieldEnumsOf } from '../store/field-enums.ts';
import type { Info } from '../store/info.ts';
import { type Item, NO_PARTS } from '../store/item.ts';
import { cut, type LazyArray, wholeRange } from '../store/lazy-array.ts';
import { rowParts } from '../store/value-item.ts';
import { decodeAttributes, decodeForeign, staysArray } from './attrs.ts';
import type { DatasetObject, FileObject } from './objects.ts';

/** How a dataset is stored. */
export async function storageInfo(call: Call, { id }: DatasetObject): Promise<Partial<Info>> {
  const { file } = call.objects;
  const header = await file.header(id, call.job);
  if (header.kind !== 'dataset') return {};
  const { type, shape, chunks, filters } = header;
  const storedBytes = await file.reader.storedSize(id, call.job);
  const fieldEnums = fieldEnumsOf(type);
  return {
    bytes: elementCount(shape) * type.size,
    ...(storedBytes !== undefined && { storedBytes }),
    ...(chunks && { chunks: [...chunks] }),
    filters: filters.map(({ name }) => name),
    ...(type.class === 'compound' &&
      dtypeOf(type) === 'record' && { fields: type.members.map(({ name }) => name) }),
    ...(fieldEnums && { fieldEnums }),
  };
}

function emptyArray(type: DataType): NDArray {
  return decodeArray({ type, shape: [0], data: isFlat(type) ? NO_BYTES : [] });
}

function typeInfo(type: DataType): Partial<Info> {
  const { dtype, enum: names } = emptyArray(type);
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

/** A plain dataset, whose slices are NDArrays. */
export interface DatasetItem extends Item {
  /** Its axes, with those of an array type. */
  readonly shape: readonly number[];
  /** Its elements without attributes, for a scalar too; all of them unless ranges are given. */
  elements(ranges?: readonly Range[]): Promise<NDArray>;
}

/** A dataset as HDF5 has it. Attributes that are `hidden` are left out. */
export function datasetItem(
  call: Call,
  object: DatasetObject,
  path: string,
  hidden?: (name: string) => boolean,
): DatasetItem {
  const { objects } = call;
  const shape = shapeOf(object.type, object.shape);
  const rank = object.shape?.length ?? 1;
  const isArray = object.shape !== null && (rank > 0 || staysArray(object));
  const attrs = async (): Promise<Record<string, unknown>> =>
    decodeAttributes(call, object, path, hidden);

  async function elements(ranges?: readonly Range[]): Promise<NDArray> {
    const values = ranges
      ? await objects.slice(object, ranges.slice(0, rank))
      : await objects.dataset(object.id);
    const array = decodeArray(values, call.decoding(path));
    if (!ranges || ranges.length === rank) return array;
    // HDF5 cannot select inside the elements of an array type.
    return cut(
      array,
      ranges.map((range, axis) => (axis < rank ? wholeRange(array.shape[axis]) : range)),
    );
  }
  async function value(): Promise<unknown> {
    const decoded = decodeForeign(await objects.dataset(object.id), call.decoding(path));
    if (decoded instanceof NDArray) decoded.attrs = await attrs();
    return decoded;
  }
  async function info(): Promise<Info> {
    const details = { ...typeInfo(object.type), ...(await storageInfo(call, object)) };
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
    identity: object.id,
    shape,
    elements,
    info,
    attrs,
    value,
    array: async () => (object.shape === null ? undefined : array),
    parts: async () => (isRecord ? undefined : isArray ? rowParts(array, call.job) : NO_PARTS),
  };
}

/** A committed type loads as an NDArray of that type without elements. */
export function datatypeItem(
  call: Call,
  object: FileObject & { type: DataType },
  path: string,
): Item {
  const attrs = async (): Promise<Record<string, unknown>> => decodeAttributes(call, object, path);
  return {
    path,
    identity: object.id,
    info: async () => ({ kind: 'datatype', type: 'datatype', ...typeInfo(object.type) }),
    attrs,
    value: async () => Object.assign(emptyArray(object.type), { attrs: await attrs() }),
    parts: async () => NO_PARTS,
  };
}
