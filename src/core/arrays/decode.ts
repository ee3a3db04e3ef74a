import { type Bytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import { decodeLatin1, decodeUtf8 } from '../../common/text.ts';
import {
  type CompoundType,
  type DataType,
  isBool,
  isDate,
  type StringType,
} from '../../hdf5/datatype.ts';
import {
  type Data,
  dataLength,
  type Element,
  elementCount,
  type Reference,
  type Values,
} from '../../hdf5/node.ts';
import { ownStrings } from '../../hdf5/raw-text.ts';
import {
  decodeNumbers,
  numericDtypeOf,
  readSmallNumber,
  readWideInteger,
} from '../../values/decode-numbers.ts';
import type { Dtype } from '../../values/dtype.ts';
import { elementAt, NDArray } from '../../values/ndarray.ts';
import { narrowInteger, setField, toBinary } from '../../values/plain.ts';

export interface DecodeOptions {
  /** What a reference becomes. Without it, a reference is an error. */
  reference?(reference: Reference): unknown;
  /** Hears when extended precision was rounded to float64. */
  onRounded?(): void;
}

interface ArrayOptions extends DecodeOptions {
  /** Whether an element of the type `DATE` is a Date, and not bytes. */
  readonly dates?: boolean;
}

// V8 ends the process, with no exception, when an Array outgrows about 134 million items.
const MAX_ARRAY_LENGTH = 100_000_000;

const NUMBER_BYTES = 16;
/** What a Buffer or another small view takes in the heap. */
export const VIEW_BYTES = 200;
const NDARRAY_BYTES = 600;

/** Refuses an Array that the runtime cannot hold, given the heap bytes of each item. */
export function checkArrayLength(length: number, itemBytes: number = NUMBER_BYTES): void {
  if (length > MAX_ARRAY_LENGTH) {
    const message = `An Array cannot hold ${length} items. Read the data in slices.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  checkHeapRoom(length * itemBytes);
}

/** About what a record takes in the heap, without the values of its fields. */
export function recordBytes(fields: number): number {
  // V8 keeps a wide object as a hash table.
  return 64 + fields * (fields > 16 ? 72 : 8);
}

/** About what one decoded element takes in the heap. */
function heapBytesOf(type: DataType): number {
  if (type.class === 'string') return 32 + type.size;
  if (type.class === 'array' || type.class === 'vlen') return NDARRAY_BYTES;
  if (type.class === 'opaque') return VIEW_BYTES;
  if (type.class !== 'compound') return type.size < 8 ? NUMBER_BYTES : 24;
  const { members } = type;
  return members.reduce((sum, field) => sum + heapBytesOf(field.type), recordBytes(members.length));
}

/** The HDF5 type that a record or string NDArray was read from, for writing it back the same. */
export const storedTypes: WeakMap<NDArray, DataType> = new WeakMap();
/** The bytes of such an array, where text in it was not UTF-8 and so cannot be encoded again. */
export const storedBytes: WeakMap<NDArray, Uint8Array> = new WeakMap();
let latin1Strings = 0;

/** The dtype that `decodeArray` gives for a type. */
export function dtypeOf(type: DataType): Dtype {
  if (type.class === 'array') return dtypeOf(type.base);
  if (type.class === 'string' || type.class === 'vlen-string') return 'string';
  return numericDtypeOf(type) ?? (type.class === 'compound' ? 'record' : 'object');
}

/** The shape that `decodeArray` gives: an array type adds its axes, as in NumPy. */
export function shapeOf(type: DataType, shape: readonly number[] | null): number[] {
  const own = shape ? [...shape] : [0];
  return type.class === 'array' ? shapeOf(type.base, [...own, ...type.shape]) : own;
}

export function asUint8(bytes: Bytes): Uint8Array {
  return bytes instanceof Uint8Array ? bytes : byteRange(bytes);
}

function readFixedString(type: StringType, bytes: Uint8Array, start: number): string {
  let end = start + type.size;
  if (type.padding === 'null-terminated') {
    const limit = end;
    for (end = start; end < limit && bytes[end] !== 0; ) end++;
  } else {
    const pad = type.padding === 'space' ? 0x20 : 0;
    while (end > start && bytes[end - 1] === pad) end--;
  }
  const text = decodeUtf8(bytes, start, end);
  if (text !== undefined) return text;
  latin1Strings++;
  return decodeLatin1(bytes.subarray(start, end));
}

function toRecord(type: CompoundType, member: (index: number) => unknown): object {
  const record = {};
  for (let i = 0; i < type.members.length; i++) setField(record, type.members[i].name, member(i));
  return record;
}

function readFlat(type: DataType, bytes: Uint8Array, at: number, options: ArrayOptions): unknown {
  const small = readSmallNumber(type, bytes, at);
  if (small !== undefined) return small;
  if (type.class === 'string') return readFixedString(type, bytes, at);
  if (type.class === 'enum') {
    return isBool(type) ? bytes[at] !== 0 : readFlat(type.base, bytes, at, options);
  }
  const own = bytes.subarray(at, at + type.size);
  if (type.class === 'integer' || type.class === 'bitfield') {
    const signed = type.class === 'integer' && type.signed;
    return narrowInteger(readWideInteger(own, signed, type.bigEndian));
  }
  // NaT is outside the range of a Date, and so gives an invalid one.
  if (options.dates && isDate(type)) return new Date(Number(readWideInteger(own, true, false)));
  if (type.class === 'array') return decodeArray({ type, shape: [], data: own }, options);
  if (numericDtypeOf(type))
    return elementAt(decodeArray({ type, shape: [], data: own }, options), 0);
  if (type.class !== 'compound') return toBinary(own);
  const { members } = type;
  return toRecord(type, (i) => readFlat(members[i].type, bytes, at + members[i].offset, options));
}

function readElement(type: DataType, element: Element, options: DecodeOptions): unknown {
  if (typeof element === 'string') return element;
  if (type.class === 'reference') {
    if (options.reference) return options.reference(element as Reference);
    throw new HickleError('UNSUPPORTED', 'An HDF5 reference has no meaning in this place.');
  }
  if (type.class === 'compound') {
    const parts = element as readonly Data[];
    return toRecord(type, (i) => decodeElement(type.members[i].type, parts[i], 0, options));
  }
  const { base } = type as { base: DataType };
  const data = element as Data;
  const shape = type.class === 'array' ? type.shape : [dataLength(base, data)];
  return decodeArray({ type: base, shape, data }, options);
}

/** One element as a user sees it. An integer is a number where that is exact, else a bigint. */
export function decodeElement(
  type: DataType,
  data: Data,
  index: number,
  options: DecodeOptions = {},
): unknown {
  if (!ArrayBuffer.isView(data)) return readElement(type, data[index], options);
  return readFlat(type, asUint8(data), index * type.size, options);
}

/** All elements. It takes over the buffer of numeric data where it can. */
export function decodeArray(values: Values, options: ArrayOptions = {}): NDArray {
  if (values.readRows) {
    const message =
      "This format cannot hold a Blob. Use its bytes, or hickle's layout, a folder or a .zip.";
    throw new HickleError('UNSUPPORTED_VALUE', message);
  }
  const { type, data } = values;
  const shape = values.shape ?? [0];
  if (type.class === 'array') {
    const items = ArrayBuffer.isView(data) ? data : (data as readonly Element[][]).flat();
    return decodeArray({ type: type.base, shape: [...shape, ...type.shape], data: items }, options);
  }
  const dtype = numericDtypeOf(type);
  if (dtype) {
    const numbers = decodeNumbers(type, data as Bytes, options.onRounded);
    if (type.class !== 'enum' || dtype === 'bool') return new NDArray(numbers, shape, { dtype });
    const names = type.members.map(({ name, value }) => [name, narrowInteger(value)] as const);
    return new NDArray(numbers, shape, { dtype, enum: Object.fromEntries(names) });
  }
  const length = elementCount(shape);
  checkArrayLength(length, heapBytesOf(type));
  const source = ArrayBuffer.isView(data) ? asUint8(data) : data;
  const latin1Before = latin1Strings;
  const items =
    type.class === 'vlen-string'
      ? ownStrings(data)
      : Array.from({ length }, (_, i) => decodeElement(type, source, i, options));
  const array = new NDArray(items, shape, { dtype: dtypeOf(type) });
  storedTypes.set(array, type);
  if (latin1Strings > latin1Before && source instanceof Uint8Array) {
    storedBytes.set(array, new Uint8Array(source));
  }
  return array;
}

/** null for a null dataspace, the element for a scalar, else an NDArray. */
export function decodeValue(values: Values, options: DecodeOptions = {}): unknown {
  if (values.shape === null) return null;
  if (values.shape.length > 0) return decodeArray(values, options);
  return decodeElement(values.type, values.data, 0, options);
}

function arrayOfDoubles(numbers: Float64Array): number[] {
  // V8 lays an Array out for its first items, and would copy one that was made for integers.
  const items = [0.5];
  const { length } = numbers;
  items.length = length;
  for (let i = 0; i < length; i++) items[i] = numbers[i];
  return items;
}

/** The elements as a flat Array of scalars. */
export function decodeItems(values: Values, options: DecodeOptions = {}): unknown[] {
  const { type, data } = values;
  const length = elementCount(values.shape);
  checkArrayLength(length, heapBytesOf(type));
  if (type.class === 'float' && type.size === 8 && length > 0) {
    return arrayOfDoubles(decodeNumbers(type, data as Bytes) as Float64Array);
  }
  const source = ArrayBuffer.isView(data) ? asUint8(data) : data;
  const items = new Array<unknown>(length);
  if (isBool(type)) {
    for (let i = 0; i < length; i++) items[i] = source[i] !== 0;
    return items;
  }
  for (let i = 0; i < length; i++) items[i] = decodeElement(type, source, i, options);
  return items;
}
