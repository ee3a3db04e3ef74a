// Elements in the HDF5 type that they were loaded from, where it still holds them.
import { byteRange } from '../../src/common/bytes.ts';
import { dtypeOf } from '../../src/core/arrays/decode.ts';
import { arrayValues } from '../../src/core/arrays/encode.ts';
import { encodeItems } from '../../src/core/arrays/encode-items.ts';
import {
  compoundType,
  type DataType,
  hasReferences,
  type IntegerType,
  integerType,
  isBool,
  isFlat,
} from '../../src/hdf5/datatype.ts';
import type { Data, Element, Reference, Values } from '../../src/hdf5/node.ts';
import { elementCount } from '../../src/hdf5/node.ts';
import { complexPart } from '../../src/values/decode-numbers.ts';
import { elementAt, NDArray } from '../../src/values/ndarray.ts';
import { isPlainObject } from '../../src/values/plain.ts';
import { HDF5Reference } from '../../src/values/reference.ts';
import { holdsAll } from '../support/ndarray-types.ts';

/** A reference whose target is known by its path, until all nodes exist. */
export interface PathReference extends Reference {
  readonly path?: string | null;
}

function itemsOf(array: NDArray): unknown[] {
  return Array.from({ length: array.size }, (_, position) => elementAt(array, position));
}

function referenceElement(type: DataType, value: unknown): Element | undefined {
  if (type.class === 'reference') {
    if (value === null) return {};
    if (!(value instanceof HDF5Reference) || type.region !== Boolean(value.region))
      return undefined;
    const region = value.region?.map((block) =>
      block.map(([start, stop, step]) => ({ start, stop, step })),
    );
    return { path: value.path, region } as PathReference;
  }
  if (type.class === 'compound') {
    if (!isPlainObject(value) || Object.keys(value).length !== type.members.length)
      return undefined;
    const fields = type.members.map((member) => encodeExactly(member.type, [value[member.name]]));
    return fields.includes(undefined) ? undefined : (fields as Data[]);
  }
  if (!(value instanceof NDArray) || !('base' in type)) return undefined;
  const fits = type.class === 'vlen' || value.size * type.base.size === type.size;
  return fits ? encodeExactly(type.base, itemsOf(value)) : undefined;
}

/** A bitfield holds what an unsigned integer does, and an opaque type any bytes, whatever its tag. */
function likeKnown(type: DataType): DataType {
  if (type.class === 'bitfield') return integerType(type.size, false);
  return type.class === 'opaque' ? { ...type, tag: '' } : type;
}

/** The items as elements of a type, or undefined unless it holds each of them exactly. */
export function encodeExactly(
  type: DataType,
  items: readonly unknown[],
  original?: Uint8Array,
): Data | undefined {
  if (!hasReferences(type))
    return holdsAll(likeKnown(type), items) ? encodeItems(type, items, original) : undefined;
  const elements = items.map((item) => referenceElement(type, item));
  return elements.includes(undefined) ? undefined : (elements as Element[]);
}

/** The type of each number in an element: a complex element has two, and an enum its base. */
function numberTypeOf(type: DataType): DataType {
  return complexPart(type) ?? (type.class === 'enum' ? type.base : type);
}

/** Little-endian numbers in the byte order of a type of the same size. */
function inByteOrderOf(type: DataType, data: Data): Data {
  const number = numberTypeOf(type);
  if (!('bigEndian' in number && number.bigEndian)) return data;
  const from = byteRange(data as Uint8Array);
  const last = number.size - 1;
  return from.map((_, at) => from[at + last - 2 * (at % number.size)]);
}

/** An array of numbers or booleans. */
export function numericValues(array: NDArray, stored: DataType | undefined): Values {
  const values = arrayValues(array);
  const isKept = stored && dtypeOf(stored) === array.dtype && stored.size === values.type.size;
  // HDF5's time class can be read, but no tool can use it.
  let type =
    isKept && !('time' in stored) && (stored.class !== 'enum' || isBool(stored))
      ? stored
      : values.type;
  if (array.enum && values.type.class === 'integer') {
    const base = isKept && stored.class === 'enum' ? stored.base : (values.type as IntegerType);
    const members = Object.entries(array.enum).map(([name, value]) => ({
      name,
      value: BigInt(value),
    }));
    type = { class: 'enum', size: base.size, base, members };
  }
  return { ...values, type, data: inByteOrderOf(type, values.data) };
}

/** Values with their last `rank` axes made part of the type, as in a field of a record. */
export function withArrayType({ type, shape, data }: Values, rank: number): Values {
  if (rank === 0 || !shape) return { type, shape, data };
  const inner = shape.slice(-rank);
  const count = elementCount(inner);
  const arrayType: DataType = { class: 'array', size: count * type.size, base: type, shape: inner };
  const rows = ArrayBuffer.isView(data)
    ? data
    : Array.from({ length: data.length / count }, (_, row) =>
        data.slice(row * count, (row + 1) * count),
      );
  return { type: arrayType, shape: shape.slice(0, -rank), data: rows };
}

/** Columns of `length` elements each, as the elements of one compound type. */
export function interleave(
  columns: readonly (readonly [string, Values])[],
  length: number,
): Omit<Values, 'shape'> {
  const type = compoundType(columns.map(([name, values]) => [name, values.type]));
  const sources = columns.map(([, { data }]) =>
    ArrayBuffer.isView(data) ? byteRange(data) : data,
  );
  if (!isFlat(type)) {
    const field = (source: (typeof sources)[number], column: number, row: number): Data => {
      const size = ArrayBuffer.isView(source) ? type.members[column].type.size : 1;
      return source.slice(row * size, (row + 1) * size);
    };
    return {
      type,
      data: Array.from({ length }, (_, row) =>
        sources.map((source, column) => field(source, column, row)),
      ),
    };
  }
  const data = new Uint8Array(length * type.size);
  for (const [
    column,
    {
      offset,
      type: { size },
    },
  ] of type.members.entries()) {
    const source = sources[column] as Uint8Array;
    for (let row = 0, from = 0; row < length; row++) {
      for (let to = row * type.size + offset, end = to + size; to < end; )
        data[to++] = source[from++];
    }
  }
  return { type, data };
}
