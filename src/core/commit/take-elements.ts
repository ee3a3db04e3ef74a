// Takes the rows of `extend` and the data of `write` from the caller, before the stored type is known.
import { quote } from '../../common/text.ts';
import { compoundType, TEXT } from '../../hdf5/datatype.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import { Complex } from '../../values/complex.ts';
import {
  ARRAY_CLASSES,
  dtypeOfTypedArray,
  isNumericDtype,
  type TypedArray,
} from '../../values/dtype.ts';
import { checkIntact, NDArray } from '../../values/ndarray.ts';
import { builtinClassOf, isPlainObject, setField } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { storedTypes } from '../arrays/decode.ts';
import { MAX_RANK } from '../arrays/encode.ts';
import { refusal } from './change.ts';
import { type Elements, impliedType, itemsOf, objectArray, typeOf, withAxes } from './elements.ts';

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
