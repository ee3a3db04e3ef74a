// The values that are one dataset or one attribute in the plain layout.

import { byteRange, NO_BYTES } from '../../src/common/bytes.ts';
import { HickleError } from '../../src/common/errors.ts';
import { hasLoneSurrogate } from '../../src/common/text.ts';
import { dateAsText, withTextFor } from '../../src/core/arrays/as-text.ts';
import { isStorableName } from '../../src/core/arrays/attributes.ts';
import {
  checkArrayLength,
  dtypeOf,
  storedBytes,
  storedTypes,
} from '../../src/core/arrays/decode.ts';
import { arrayValues, MAX_RANK, numberListValues, SCALAR } from '../../src/core/arrays/encode.ts';
import { encodeItems } from '../../src/core/arrays/encode-items.ts';
import type { DumpContext } from '../../src/core/loader/loader.ts';
import {
  DATE,
  type DataType,
  FLOAT64,
  isFlat,
  OBJECT_REFERENCE,
  TEXT,
} from '../../src/hdf5/datatype.ts';
import { elementCount, type Values } from '../../src/hdf5/node.ts';
import { asNDArray, sameShape } from '../../src/values/as-ndarray.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { Complex } from '../../src/values/complex.ts';
import { dtypeOfTypedArray, isNumericDtype } from '../../src/values/dtype.ts';
import { newData } from '../../src/values/gather.ts';
import { checkIntact, NDArray } from '../../src/values/ndarray.ts';
import type { Origin } from '../../src/values/origin.ts';
import { isPlainObject } from '../../src/values/plain.ts';
import { HDF5Reference } from '../../src/values/reference.ts';
import { sameValue } from '../../src/values/same-value.ts';
import { withData } from '../../src/values/slicing.ts';
import { textTypes } from '../support/ndarray-types.ts';
import { encodeExactly, interleave, numericValues, withArrayType } from './types.ts';

type Context = Pick<DumpContext, 'warn' | 'job'>;

// Deeper records are taken for cycles.
const MAX_NESTING = 16;
const REGION_REFERENCE: DataType = { class: 'reference', size: 12, region: true };

export function noPlainForm(reason: string): HickleError {
  return new HickleError('UNSUPPORTED_VALUE', `${reason} It has no form in the plain layout.`);
}

function isoText(date: Date): string {
  if (Number.isNaN(date.getTime())) throw noPlainForm('This Date is invalid.');
  return date.toISOString();
}

/** In a record, text has a fixed width where that wastes little, since only then can it be compressed. */
function textValues(items: readonly string[], isField: boolean): Omit<Values, 'shape'> {
  if (items.some((text) => text.includes('\0') || hasLoneSurrogate(text))) {
    throw noPlainForm('This text has a NUL or a lone surrogate.');
  }
  const [fixed] = isField ? textTypes(items) : [];
  const type = fixed?.class === 'string' ? { ...fixed, utf8: true } : TEXT;
  return { type, data: encodeItems(type, items) };
}

function integerValues(items: readonly unknown[]): Omit<Values, 'shape'> {
  const integers = items.map((item) => BigInt(item as number));
  const dtype = integers.every((item) => BigInt.asIntN(64, item) === item) ? 'int64' : 'uint64';
  if (dtype === 'uint64' && !integers.every((item) => BigInt.asUintN(64, item) === item)) {
    throw noPlainForm('This bigint needs more than 64 bits.');
  }
  return arrayValues(new NDArray(integers, undefined, { dtype }));
}

/** What all items that are not missing are, where one dataset can hold them. */
function kindOf(item: unknown): string {
  if (typeof item !== 'object') return typeof item;
  if (item instanceof Complex) return 'Complex';
  if (item instanceof HDF5Reference) return item.region ? 'region' : 'reference';
  return item instanceof NDArray || dtypeOfTypedArray(item) ? 'Array' : builtinClassOf(item);
}

function recordValues(
  rows: readonly unknown[],
  context: Context,
  depth: number,
): Omit<Values, 'shape'> | undefined {
  const names = Object.keys(rows[0] as object);
  const isAlike = (row: unknown): boolean =>
    isPlainObject(row) &&
    Reflect.ownKeys(row).length === names.length &&
    names.every((name) => Object.hasOwn(row, name));
  if (names.length === 0 || !names.every(isStorableName) || !rows.every(isAlike)) return undefined;
  const columns: [string, Values][] = [];
  for (const name of names) {
    const cells = rows.map((row) => (row as Record<string, unknown>)[name]);
    const column = listValues(cells, [cells.length], context, depth + 1);
    if (!column || column.shape?.includes(0)) return undefined;
    columns.push([name, withArrayType(column, (column.shape?.length ?? 1) - 1)]);
  }
  return interleave(columns, rows.length);
}

/** Lists or arrays of one shape, as one array with their axes added. */
function stackedValues(
  rows: readonly unknown[],
  shape: readonly number[],
  context: Context,
  depth: number,
): Values | undefined {
  if (rows.every(Array.isArray)) {
    const { length } = rows[0];
    if (shape.length >= MAX_RANK || rows.some((row) => row.length !== length)) return undefined;
    // Rows can be shared, so that a small value could unfold without end.
    checkArrayLength(rows.length * length);
    return listValues(
      rows.flatMap((row) => Array.from(row)),
      [...shape, length],
      context,
      depth,
    );
  }
  if (rows.some((row) => Array.isArray(row) || row === null || row === undefined)) return undefined;
  const arrays = rows.map((row) => asNDArray(row, 'A row'));
  const [first] = arrays;
  const isAlike = ({ dtype, shape: own, attrs, enum: names }: NDArray): boolean =>
    dtype === first.dtype &&
    sameShape(own, first.shape) &&
    !names &&
    Object.keys(attrs).length === 0;
  const isVector = (array: NDArray): boolean =>
    array.dtype === first.dtype && array.shape.length === 1 && isNumericDtype(array.dtype);
  if (
    !arrays.every(isAlike) &&
    arrays.every(isVector) &&
    arrays.every(({ attrs }) => Object.keys(attrs).length === 0)
  ) {
    const vectors = arrays.map((array) => numericValues(array, undefined));
    const type: DataType = { class: 'vlen', size: 16, base: vectors[0].type };
    if (vectors.every((vector) => sameValue(vector.type, type.base)))
      return {
        type,
        shape,
        data: vectors.map(({ data }) => byteRange(data as Uint8Array).slice()),
      };
  }
  if (!arrays.every(isAlike) || shape.length + first.shape.length > MAX_RANK) return undefined;
  const all = [...shape, ...first.shape];
  if (!isNumericDtype(first.dtype))
    return listValues(
      arrays.flatMap(({ data }) => data as unknown[]),
      all,
      context,
      depth,
    );
  const data = newData(first.dtype, elementCount(all)) as unknown as Float64Array;
  for (const [row, array] of arrays.entries())
    data.set(array.data as Float64Array, row * first.data.length);
  return arrayValues(withData(first, data, all));
}

function scalarValues(
  kind: string,
  items: readonly unknown[],
  isField: boolean,
): Omit<Values, 'shape'> | undefined {
  if (kind === 'number') return numberListValues(items as number[]);
  if (kind === 'string') return textValues(items as string[], isField);
  if (kind === 'bigint') return integerValues(items);
  if (kind === 'boolean' || kind === 'Complex') return arrayValues(new NDArray(items));
  if (kind !== 'reference' && kind !== 'region') return undefined;
  const type = kind === 'region' ? REGION_REFERENCE : OBJECT_REFERENCE;
  return { type, data: encodeExactly(type, items) as Values['data'] };
}

/** What stands for null among items of each kind. */
const GAP_FILLERS = new Map<string, unknown>([
  ['number', Number.NaN],
  ['string', ''],
  ['reference', null],
  ['region', null],
]);

/** Items of one kind, in C order, as one dataset. Undefined when they need a group. */
function listValues(
  given: readonly unknown[],
  shape: readonly number[],
  context: Context,
  depth = 0,
): Values | undefined {
  if (given.length === 0) return { type: FLOAT64, shape, data: NO_BYTES };
  let items = given;
  const kinds = new Set<string>();
  let hasGaps = false;
  for (const item of items) {
    if (item === null || item === undefined) hasGaps = true;
    else kinds.add(kindOf(item));
  }
  if (kinds.delete('Date')) {
    items = Array.from(items, (item) =>
      kindOf(item ?? '') === 'Date' ? isoText(item as Date) : item,
    );
    kinds.add('string');
  }
  // Integers load as numbers where those are exact, so one column can have both.
  if (
    kinds.has('bigint') &&
    items.every((item) => typeof item === 'bigint' || Number.isSafeInteger(item))
  )
    kinds.delete('number');
  const [kind] = kinds;
  if (kinds.size !== 1 || depth > MAX_NESTING || (hasGaps && !GAP_FILLERS.has(kind)))
    return undefined;
  if (hasGaps) {
    const filler = GAP_FILLERS.get(kind);
    items = Array.from(items, (item) => item ?? filler);
    if (filler !== null)
      context.warn(
        'INEXACT',
        `Missing items were written as ${filler === '' ? 'empty text' : 'NaN'}.`,
      );
  }
  if (kind === 'Array') return stackedValues(items, shape, context, depth);
  const values =
    kind === 'Object' ? recordValues(items, context, depth) : scalarValues(kind, items, depth > 0);
  return values && { type: values.type, shape, data: values.data };
}

function ndarrayValues(
  array: NDArray,
  stored: DataType | undefined,
  context: Context,
  depth: number,
): Values | undefined {
  if (
    stored?.class === 'array' &&
    sameShape(array.shape.slice(-stored.shape.length), stored.shape)
  ) {
    const inner = ndarrayValues(array, stored.base, context, depth);
    return inner && withArrayType(inner, stored.shape.length);
  }
  if (isNumericDtype(array.dtype)) return numericValues(array, stored);
  checkIntact(array);
  const [items, shape] = [array.data as unknown[], [...array.shape]];
  if (shape.length > MAX_RANK) return undefined;
  const type = storedTypes.get(array) ?? stored;
  // A log in hickle's layout has Dates in NumPy's type, which other readers do not know.
  const textType = type && withTextFor(type, (part) => sameValue(part, DATE));
  const texts = textType && textType !== type && encodeExactly(textType, items.map(dateAsText));
  if (texts) return { type: textType, shape, data: texts };
  const data =
    type && dtypeOf(type) === array.dtype && encodeExactly(type, items, storedBytes.get(array));
  if (data) return { type, shape, data };
  if (items.length === 0 && array.dtype === 'string') return { type: TEXT, shape, data: [] };
  return listValues(items, shape, context, depth);
}

/** A Table's column as a field of a compound type. */
export function fieldValues(column: unknown, context: Context): Values | undefined {
  const values = Array.isArray(column)
    ? listValues(column, [column.length], context, 1)
    : ndarrayValues(asNDArray(column, 'A column'), undefined, context, 1);
  return values && withArrayType(values, (values.shape?.length ?? 1) - 1);
}

/**
 * The one dataset or attribute for a value, or undefined when it has none. `stored` is the type and
 * shape that it was loaded from, which are used again if they hold it.
 */
export function plainValues(
  value: unknown,
  context: Context,
  stored: Pick<Origin, 'type' | 'shape'> = {},
): Values | undefined {
  const { type, shape } = stored;
  if (value === null) {
    const empty = type ?? FLOAT64;
    if (type?.class === 'reference' && shape) return { type, shape: SCALAR, data: [{}] };
    return { type: empty, shape: null, data: isFlat(empty) ? NO_BYTES : [] };
  }
  if (Array.isArray(value)) return listValues(value, [value.length], context);
  const data =
    type &&
    !(value instanceof NDArray) &&
    elementCount(shape ?? null) === 1 &&
    encodeExactly(type, [value]);
  if (data) return { type, shape: shape as number[], data };
  if (kindOf(value) === 'Array')
    return ndarrayValues(asNDArray(value, 'An array'), type, context, 0);
  return listValues([value], SCALAR, context);
}
