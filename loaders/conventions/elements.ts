// Elements that mean more than their HDF5 type says, wherever they lie: in a dataset or an
// attribute, alone or inside records, arrays and ragged rows.
import { decodeArray, dtypeOf } from '../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../src/core/file/objects.ts';
import { decodeAttributes } from '../../src/core/items/attrs.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { type DatasetItem, decodedDataset } from '../../src/core/items/dataset-item.ts';
import { type DataType, INT64, stringType } from '../../src/hdf5/datatype.ts';
import type { Values } from '../../src/hdf5/node.ts';
import { scalarAt } from '../../src/values/columns.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { setField } from '../../src/values/plain.ts';
import { typeNameOf } from '../../src/values/value-info.ts';
import { asTimes } from './support.ts';

/** How to read the elements of one type. */
export interface Reading {
  /** A type of the same size, as which the bytes are decoded. */
  readonly as: DataType;
  /** Makes the values from the result. */
  convert?(array: NDArray): NDArray;
}

/** The reading for a type; undefined for one that is what HDF5 says, or only holds others. */
export type Readings = (type: DataType) => Reading | undefined;

const NUMPY_TAG = /^NUMPY:(?:\|S\d+|([<>])([Mm])8\[(\w+)\])$/;

/** h5py can add NumPy's times and text, as tagged opaque types, to the file of any other tool. */
function withNumpyTags(context: ReadContext, readings: Readings, path: string): Readings {
  return (type) => {
    const [tag, order, time, unit] = (type.class === 'opaque' && NUMPY_TAG.exec(type.tag)) || [];
    if (!tag || (time && type.size !== INT64.size)) return readings(type);
    if (!time) return { as: stringType(type.size) };
    const kind = time === 'M' ? 'datetime64' : 'timedelta64';
    return {
      as: { ...INT64, bigEndian: order === '>' },
      convert: (counts) => asTimes(context, counts, kind, unit, path),
    };
  };
}

/** The type as which the bytes are decoded. Undefined when no part of it has a reading. */
export function decodedType(type: DataType, readings: Readings): DataType | undefined {
  const reading = readings(type);
  if (reading) return reading.as;
  if (type.class === 'array' || type.class === 'vlen') {
    const base = decodedType(type.base, readings);
    return base && { ...type, base };
  }
  if (type.class !== 'compound') return undefined;
  const types = type.members.map((member) => decodedType(member.type, readings));
  if (!types.some(Boolean)) return undefined;
  const members = type.members.map((member, at) => ({ ...member, type: types[at] ?? member.type }));
  return { ...type, members };
}

function convertField(
  records: NDArray<'record'>,
  name: string,
  type: DataType,
  readings: Readings,
) {
  const decoded = decodedType(type, readings);
  if (!decoded) return;
  const cells = records.data.map((record) => record[name]);
  // Each cell of an array type is an NDArray, and the others are converted as one column.
  const column =
    decoded.class === 'array'
      ? new NDArray(cells.map((cell) => converted(cell as NDArray, type, readings)))
      : converted(new NDArray(cells, [cells.length], { dtype: dtypeOf(decoded) }), type, readings);
  for (const [at, record] of records.data.entries()) setField(record, name, scalarAt(column, at));
}

function converted(array: NDArray, type: DataType, readings: Readings): NDArray {
  const reading = readings(type);
  if (reading) return reading.convert?.(array) ?? array;
  if (type.class === 'array') return converted(array, type.base, readings);
  let items = array.data as unknown[];
  if (type.class === 'vlen') {
    items = items.map((row) => converted(row as NDArray, type.base, readings));
  } else if (type.class === 'compound') {
    for (const member of type.members)
      convertField(array as NDArray<'record'>, member.name, member.type, readings);
  }
  // The decoded array is tied to its stored type, in which these values could not be dumped.
  return new NDArray(items, array.shape, { dtype: array.dtype });
}

export function decodeWith(
  context: ReadContext,
  values: Values,
  readings: Readings,
  path: string,
): NDArray {
  const type = decodedType(values.type, readings);
  const { shape, data } = values;
  const array = decodeArray({ type: type ?? values.type, shape, data }, context.decoding(path));
  return type ? converted(array, values.type, readings) : array;
}

/** The attributes of an object, without those that are `hidden`. */
export function attributesWith(
  context: ReadContext,
  object: FileObject,
  given: Readings,
  path: string,
  hidden?: (name: string) => boolean,
): Record<string, unknown> {
  const readings = withNumpyTags(context, given, path);
  const attrs = decodeAttributes(context, object, path, hidden);
  for (const { name, type, shape, data, error } of object.attrs) {
    if (error || !shape || hidden?.(name) || !decodedType(type, readings)) continue;
    // Calls share attribute objects, so a user must not get a view of their bytes.
    const own = data instanceof Uint8Array ? new Uint8Array(data) : data;
    const array = decodeWith(context, { type, shape, data: own }, readings, path);
    setField(attrs, name, array.shape.length > 0 ? array : scalarAt(array, 0));
  }
  return attrs;
}

/** A dataset whose elements and attributes are read by `readings`. */
export function datasetWith(
  context: ReadContext,
  object: DatasetObject,
  given: Readings,
  path: string,
  attrs: DatasetItem['attrs'] = async () => attributesWith(context, object, given, path),
): DatasetItem {
  const readings = withNumpyTags(context, given, path);
  if (!object.shape || !decodedType(object.type, readings))
    return decodedDataset(context, object, path, { attrs });
  const decode = (values: Values): NDArray => decodeWith(context, values, readings, path);
  const item = decodedDataset(context, object, path, { attrs, decode });
  if (item.shape.length > 0) return item;
  const info: DatasetItem['info'] = async () => ({
    ...(await item.info()),
    type: typeNameOf(await item.value()),
  });
  return { ...item, info };
}
