// The rows of `extend` and the data of `write`, and the HDF5 type that they imply.
import { quote } from '../../common/text.ts';
import {
  BOOL,
  compoundType,
  DATE,
  type DataType,
  FLOAT64,
  INT64,
  TEXT,
} from '../../hdf5/datatype.ts';
import { Complex } from '../../values/complex.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { elementAt, NDArray } from '../../values/ndarray.ts';
import { sameValue } from '../../values/same-value.ts';
import { dateAsText, withTextFor } from '../arrays/as-text.ts';
import { isStorableName } from '../arrays/attributes.ts';
import { STORED_DTYPES } from '../arrays/encode.ts';
import { refusal } from './change.ts';

/**
 * Elements that the caller can no longer change. An array of numbers keeps its dtype. Any other has
 * the dtype `object`: a record is a plain object, and an array inside a record is an NDArray.
 */
export interface Elements {
  readonly array: NDArray;
  /** The type that the caller's arrays imply, where they do. */
  readonly type?: DataType;
  /** Whether it came as an NDArray, and so is to load as one. */
  readonly isNDArray?: boolean;
}

export function objectArray(items: unknown[], shape: readonly number[]): NDArray {
  return new NDArray(items, shape, { dtype: 'object' });
}

export function itemsOf(array: NDArray): unknown[] {
  if (Array.isArray(array.data)) return array.data;
  return Array.from({ length: array.size }, (_, i) => elementAt(array, i));
}

export function impliedType({ array, type }: Elements): DataType | undefined {
  return isNumericDtype(array.dtype) ? STORED_DTYPES[array.dtype].type : type;
}

/** The type for a new array that starts with these elements. Later ones may be larger or longer. */
export function typeOf(elements: Elements): DataType {
  const type = impliedType(elements);
  return type ? withAnyText(type) : typeOfItem(itemsOf(elements.array)[0] ?? 0);
}

function typeOfItem(item: unknown): DataType {
  if (typeof item === 'number') return FLOAT64;
  if (typeof item === 'bigint') return item < 2n ** 63n ? INT64 : STORED_DTYPES.uint64.type;
  if (typeof item === 'boolean') return BOOL;
  if (typeof item === 'string') return TEXT;
  if (item instanceof Date) return DATE;
  if (item instanceof Complex) return STORED_DTYPES.complex128.type;
  if (item instanceof NDArray) return withAxes(typeOf({ array: item }), item.shape);
  const fields = Object.entries(item as object);
  if (fields.length === 0) throw refusal('A record needs at least one field.');
  for (const [name] of fields) {
    if (!isStorableName(name)) throw refusal(`${quote(name)} cannot be the name of a field.`);
  }
  return compoundType(fields.map(([name, field]) => [name, typeOfItem(field)]));
}

export function withAxes(base: DataType, shape: readonly number[]): DataType {
  if (shape.length === 0) return base;
  if (shape.includes(0)) throw refusal('An array in a record needs at least one element.');
  const size = shape.reduce((product, length) => product * length, base.size);
  return { class: 'array', size, base, shape: [...shape] };
}

/** The type with strings of any length in place of fixed ones; the same object if it has none. */
export function withAnyText(type: DataType): DataType {
  return withTextFor(type, (part) => part.class === 'string');
}

/** The elements with each Date as its ISO text, as the plain layout has them. */
export function withDatesAsText(elements: Elements): Elements {
  const { array, type } = elements;
  if (isNumericDtype(array.dtype)) return elements;
  const [given, items] = [itemsOf(array), itemsOf(array).map(dateAsText)];
  const texts = Object.assign(objectArray(items, array.shape), { attrs: array.attrs });
  // Another tool's array of the same type loads as bytes, which stay as they are.
  const heldDates = (part: DataType): boolean =>
    part === DATE || (sameValue(part, DATE) && !sameValue(given, items));
  return { ...elements, array: texts, type: type && withTextFor(type, heldDates) };
}
