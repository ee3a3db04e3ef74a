// Takes the rows of `extend` and the data of `write` from the caller, before the stored type is known.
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
import { sameShape } from '../../values/as-ndarray.ts';
import { Complex } from '../../values/complex.ts';
import {
  ARRAY_CLASSES,
  dtypeOfTypedArray,
  isNumericDtype,
  type TypedArray,
} from '../../values/dtype.ts';
import { checkIntact, elementAt, NDArray } from '../../values/ndarray.ts';
import { builtinClassOf, isPlainObject, setField } from '../../values/plain.ts';
import { sameValue } from '../../values/same-value.ts';
import { Table } from '../../values/table.ts';
import { dateAsText, withTextFor } from '../arrays/as-text.ts';
import { isStorableName } from '../arrays/attributes.ts';
import { storedTypes } from '../arrays/decode.ts';
import { MAX_RANK, STORED_DTYPES } from '../arrays/encode.ts';
import { refusal } from './change.ts';

type Element = number | bigint | boolean | string | Date | Complex;

/** One element or record, or an array of them in any form. */
export type ArrayData =
  | Element
  | TypedArray
  | NDArray
  | Table
  | readonly ArrayData[]
  | { readonly [field: string]: ArrayData }
  | object;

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

// Deeper records are taken for cycles.
const MAX_NESTING = 16;

/** `copies` can be false where the caller keeps a TypedArray's contents unchanged. */
export function takeElements(given: unknown, copies = true, depth = 0): Elements {
  if (given instanceof Table) return takeTable(given);
  const dtype = dtypeOfTypedArray(given);
  if (dtype) {
    // A Buffer's own `slice` makes no copy.
    const { buffer, byteOffset, length } = given as TypedArray;
    const view = new ARRAY_CLASSES[dtype](buffer, byteOffset, length);
    return { array: new NDArray(copies ? view.slice() : view) };
  }
  if (given instanceof NDArray) return takeNDArray(given, copies, depth);
  if (!Array.isArray(given)) return { array: objectArray([takeItem(given, depth)], []) };

  const isAxis = (item: unknown): boolean =>
    Array.isArray(item) || item instanceof NDArray || dtypeOfTypedArray(item) !== undefined;
  if (!isAxis(given[0])) {
    return {
      array: objectArray(
        Array.from(given, (item) => takeItem(item, depth)),
        [given.length],
      ),
    };
  }
  if (depth > MAX_RANK) throw refusal(`An array can have at most ${MAX_RANK} axes.`);
  const rows = Array.from(given, (row) => takeElements(row, false, depth + 1));
  const { shape } = rows[0].array;
  const uneven = rows.findIndex(({ array }) => !sameShape(array.shape, shape));
  if (uneven >= 0) {
    const found = rows[uneven].array.shape.join(', ');
    throw refusal(`Row ${uneven} has the shape [${found}], but row 0 has [${shape.join(', ')}].`);
  }
  const type = impliedType(rows[0]);
  return {
    array: objectArray(
      rows.flatMap(({ array }) => itemsOf(array)),
      [rows.length, ...shape],
    ),
    type: rows.every((row) => impliedType(row) === type) ? type : undefined,
  };
}

function objectArray(items: unknown[], shape: readonly number[]): NDArray {
  return new NDArray(items, shape, { dtype: 'object' });
}

export function itemsOf(array: NDArray): unknown[] {
  if (Array.isArray(array.data)) return array.data;
  return Array.from({ length: array.size }, (_, i) => elementAt(array, i));
}

function takeNDArray(given: NDArray, copies: boolean, depth: number): Elements {
  checkIntact(given);
  const { dtype, shape } = given;
  const attrs = { ...given.attrs };
  if (isNumericDtype(dtype)) {
    const { data } = takeElements(given.data, copies).array;
    return { array: new NDArray(data, shape, { dtype, attrs, enum: given.enum }), isNDArray: true };
  }
  const array = objectArray(
    Array.from(itemsOf(given), (item) => takeItem(item, depth)),
    shape,
  );
  const type = storedTypes.get(given) ?? (dtype === 'string' ? TEXT : undefined);
  return { array: Object.assign(array, { attrs }), type, isNDArray: true };
}

function takeTable(table: Table): Elements {
  if (table.index !== undefined) {
    throw refusal(
      'The index of a Table has no place among rows. Make it a column, or leave it out.',
    );
  }
  const records = table.toRows().map((row) => takeItem(row, 0));
  const fields = table.columnNames.map((name) => {
    const column = takeElements(table.columns[name], false);
    const base = typeOf(column);
    return [name, withAxes(base, column.array.shape.slice(1))] as const;
  });
  const array = Object.assign(objectArray(records, [records.length]), {
    attrs: { ...table.attrs },
  });
  return { array, type: compoundType(fields) };
}

function takeItem(item: unknown, depth: number): unknown {
  if (['number', 'bigint', 'boolean', 'string'].includes(typeof item)) return item;
  if (builtinClassOf(item) === 'Date') return new Date((item as Date).getTime());
  if (item instanceof Complex) return new Complex(item.re, item.im);
  if (isPlainObject(item) && depth < MAX_NESTING) {
    const record = {};
    for (const [name, field] of Object.entries(item)) {
      if (field === null || field === undefined) {
        throw refusal(`The field ${quote(name)} is ${field}. For a missing number, give NaN.`);
      }
      setField(record, name, takeItem(field, depth + 1));
    }
    return record;
  }
  const isArray = Array.isArray(item) || item instanceof NDArray || dtypeOfTypedArray(item);
  if (isArray && depth < MAX_NESTING) return takeElements(item, true, depth + 1).array;
  const what =
    item === null || item === undefined ? item : `this ${builtinClassOf(item) || typeof item}`;
  throw refusal(
    `An array holds numbers, bigints, booleans, strings, Dates and records of them, not ${what}.`,
  );
}

function impliedType({ array, type }: Elements): DataType | undefined {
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

function withAxes(base: DataType, shape: readonly number[]): DataType {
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
