import { isDeepStrictEqual } from 'node:util';
import { type Bytes, byteRange } from '../../common/bytes.ts';
import { Job } from '../../common/job.ts';
import { storedTypes } from '../../core/arrays/decode.ts';
import { arrayValues, STORED_DTYPES } from '../../core/arrays/encode.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { arrayFromBytes } from '../../pickle/numpy-array.ts';
import { type NumpyField, type NumpyType, parseDtype } from '../../pickle/numpy-dtype.ts';
import { numericDtypeOf } from '../../values/decode-numbers.ts';
import { type Dtype, isNumericDtype, type NumericDtype } from '../../values/dtype.ts';
import { keysInOrder } from '../../values/member-forms.ts';
import { elementAt, NDArray } from '../../values/ndarray.ts';
import { checkShape, inferDtype } from '../../values/ndarray-input.ts';
import { builtinClassOf, isPlainObject, isPythonInt } from '../../values/plain.ts';
import { MAX_HEADER_BYTES, writeHeader } from './header.ts';

interface Elements {
  readonly type: NumpyType;
  readonly bytes: Bytes;
}

/** An array as a .npy file. */
export interface Npy {
  readonly parts: readonly Bytes[];
  /** Whether reading it gives the same dtype and elements. */
  readonly exact: boolean;
  /** The objects inside it, which lose their identity. */
  readonly objects: readonly object[];
}

const MAX_BYTES = 2 ** 31;
const MAX_NESTING = 16;
// Shared records can multiply at each level.
const MAX_OBJECTS_PER_RECORD = 1000;
const NOT_A_TIME = -(2n ** 63n);

function typeOf(text: string): NumpyType {
  return parseDtype(text) as NumpyType;
}

function encodeNumbers(array: NDArray): Elements {
  const { type, data } = arrayValues(array);
  const { numpy } = STORED_DTYPES[numericDtypeOf(type) as NumericDtype];
  return { type: typeOf(numpy), bytes: data as Bytes };
}

function encodeStrings(items: readonly string[]): Elements | undefined {
  const width = items.reduce((most, item) => Math.max(most, [...item].length), 1);
  if (4 * width * items.length >= MAX_BYTES) return undefined;
  const points = new Uint32Array(width * items.length);
  for (const [index, item] of items.entries()) {
    let at = index * width;
    for (const character of item) points[at++] = character.codePointAt(0) as number;
  }
  return { type: typeOf(`<U${width}`), bytes: points };
}

function encodeDates(items: readonly (Date | null)[]): Elements {
  const counts = BigInt64Array.from(items, (date) =>
    date === null || Number.isNaN(date.getTime()) ? NOT_A_TIME : BigInt(date.getTime()),
  );
  return { type: typeOf('<M8[ms]'), bytes: counts };
}

/** The items as numbers of this dtype, if none of them changes. */
function tryNumbers(items: readonly unknown[], dtype: Dtype | undefined): Elements | undefined {
  if (!dtype || !isNumericDtype(dtype)) return undefined;
  let array: NDArray;
  try {
    array = new NDArray(items, undefined, { dtype });
  } catch {
    return undefined;
  }
  const kept = (item: unknown, at: number): boolean =>
    typeof item !== 'number' || Object.is(Number(elementAt(array, at)), item);
  return items.every(kept) ? encodeNumbers(array) : undefined;
}

/** `hint` is the type that the items had in an HDF5 file. */
function encodeItems(
  items: readonly unknown[],
  hint: DataType | undefined,
  objects: object[],
  depth: number,
): Elements | undefined {
  for (const item of items) if (typeof item === 'object' && item !== null) objects.push(item);
  const hinted = tryNumbers(items, hint && numericDtypeOf(hint));
  if (hinted) return hinted;
  const dtype = inferDtype(items);
  if (dtype === 'string') return encodeStrings(items as string[]);
  const isWhole = (item: unknown): boolean =>
    typeof item === 'bigint' || isPythonInt(item as number);
  if (items.length > 0 && items.every(isWhole)) {
    return tryNumbers(items, 'int64') ?? tryNumbers(items, 'uint64');
  }
  if (dtype !== 'object') return tryNumbers(items, dtype);
  if (items.includes(undefined)) return undefined;
  const isDate = (item: unknown): boolean => builtinClassOf(item) === 'Date';
  if (items.some(isDate) && items.every((item) => item === null || isDate(item))) {
    return encodeDates(items as Date[]);
  }
  if (depth >= MAX_NESTING || objects.length > MAX_OBJECTS_PER_RECORD * items.length) {
    return undefined;
  }
  return items.every(isPlainObject) ? encodeRecords(items, hint, objects, depth + 1) : undefined;
}

/** One field of all records. Cells that are NDArrays of one shape give it axes. */
function encodeField(
  cells: readonly unknown[],
  hint: DataType | undefined,
  objects: object[],
  depth: number,
): (Elements & { shape: readonly number[] }) | undefined {
  const [first] = cells;
  if (!(first instanceof NDArray)) {
    const elements = encodeItems(cells, hint, objects, depth);
    return elements && { ...elements, shape: [] };
  }
  const { shape, dtype } = first;
  const isAlike = (cell: unknown): cell is NDArray =>
    cell instanceof NDArray && cell.dtype === dtype && `${cell.shape}` === `${shape}`;
  if (!cells.every(isAlike)) return undefined;
  for (const cell of cells) objects.push(cell);
  const items = cells.flatMap((cell) => Array.from(cell.data as unknown[]));
  const elements = isNumericDtype(dtype)
    ? encodeNumbers(new NDArray(items, undefined, { dtype }))
    : encodeItems(items, undefined, objects, depth);
  return elements && { ...elements, shape };
}

function encodeRecords(
  records: readonly Record<string, unknown>[],
  hint: DataType | undefined,
  objects: object[],
  depth: number,
): Elements | undefined {
  const members = hint?.class === 'compound' ? hint.members : [];
  const keys = Object.keys(records[0]);
  if (!records.every((record) => isDeepStrictEqual(Object.keys(record), keys))) return undefined;
  const stored = members.map(({ name }) => name);
  const names = isDeepStrictEqual(stored.toSorted(), keys.toSorted())
    ? stored
    : keysInOrder(records[0]);
  const fields: NumpyField[] = [];
  const columns: Uint8Array[] = [];
  let size = 0;
  for (const name of names) {
    const cells = records.map((record) => record[name]);
    const type = members.find((member) => member.name === name)?.type;
    const field = name === '' ? undefined : encodeField(cells, type, objects, depth);
    if (!field) return undefined;
    fields.push({ name, offset: size, type: field.type, shape: field.shape });
    columns.push(byteRange(field.bytes));
    size += field.type.size * elementCount(field.shape);
  }
  if (size === 0 || size * records.length >= MAX_BYTES) return undefined;
  const bytes = new Uint8Array(size * records.length);
  for (const [index, { offset }] of fields.entries()) {
    const column = columns[index];
    const width = column.length / records.length;
    for (let row = 0; row < records.length; row++) {
      for (let i = 0; i < width; i++) bytes[row * size + offset + i] = column[row * width + i];
    }
  }
  return { type: { kind: 'V', size, bigEndian: false, fields }, bytes };
}

function readsBack({ type, bytes }: Elements, array: NDArray): boolean {
  const job = new Job({ limits: { nodes: Number.POSITIVE_INFINITY } });
  const back = arrayFromBytes(byteRange(bytes), type, array.shape, false, { job, warn: () => {} });
  return back.dtype === array.dtype && isDeepStrictEqual(back.data, array.data);
}

/** Undefined for elements that NumPy could only hold as a pickle. Numbers are not copied. */
export function encodeNpy(array: NDArray): Npy | undefined {
  const { dtype, shape } = array;
  const objects: object[] = [];
  if (isNumericDtype(dtype)) {
    const { type, bytes } = encodeNumbers(array);
    const exact = dtype !== 'float16' || type.size === 2;
    return { parts: [writeHeader(type, shape), bytes], exact, objects };
  }
  const items = array.data as unknown[];
  checkShape(shape, items.length);
  const elements =
    dtype === 'string' && items.length === 0
      ? encodeStrings([])
      : encodeItems(items, storedTypes.get(array), objects, 0);
  if (!elements) return undefined;
  const parts = [writeHeader(elements.type, shape), elements.bytes];
  if (parts[0].byteLength > MAX_HEADER_BYTES) return undefined;
  return { parts, exact: readsBack(elements, array), objects };
}
