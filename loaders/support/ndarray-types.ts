// Chooses the HDF5 type for records and bytes: one from which every element loads back as it is.
import { byteRange } from '../../src/common/bytes.ts';
import { hasLoneSurrogate } from '../../src/common/text.ts';
import { isStorableName } from '../../src/core/arrays/attributes.ts';
import { dtypeOf, shapeOf, storedTypes } from '../../src/core/arrays/decode.ts';
import { MAX_RANK, STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import { holdsText, utf8Length } from '../../src/core/arrays/encode-items.ts';
import {
  BOOL,
  type CompoundType,
  compoundType,
  type DataType,
  FLOAT64,
  INT64,
  isBool,
  isDate,
  stringType,
  TEXT,
} from '../../src/hdf5/datatype.ts';
import { sameShape } from '../../src/values/as-ndarray.ts';
import { Complex } from '../../src/values/complex.ts';
import { complexPart } from '../../src/values/decode-numbers.ts';
import { isNumericDtype } from '../../src/values/dtype.ts';
import { narrowToHalves } from '../../src/values/float.ts';
import { elementAt, NDArray } from '../../src/values/ndarray.ts';
import { isBuffer, isExactly, isPlainObject, isPythonInt } from '../../src/values/plain.ts';

type Row = Record<string, unknown>;

// Deeper records are taken for cycles.
const MAX_NESTING = 16;

function holdsFloat(size: number, value: unknown): boolean {
  if (typeof value !== 'number' || size > 8) return false;
  if (size === 8) return true;
  if (!Object.is(Math.fround(value), value)) return false;
  return size === 4 || narrowToHalves(Float32Array.of(value)) !== undefined;
}

/** A bigint that a number could hold would come back as a number. */
function holdsInteger(size: number, signed: boolean, value: unknown): boolean {
  if (typeof value === 'bigint') {
    const kept = signed ? BigInt.asIntN(size * 8, value) : BigInt.asUintN(size * 8, value);
    return kept === value && !Number.isSafeInteger(Number(value));
  }
  if (typeof value !== 'number' || !isPythonInt(value)) return false;
  const span = 2 ** (size * 8);
  return signed ? value >= -span / 2 && value < span / 2 : value >= 0 && value < span;
}

function holdsArray(base: DataType, shape: readonly number[], array: NDArray): boolean {
  if (array.dtype !== dtypeOf(base) || !sameShape(array.shape, shapeOf(base, shape))) return false;
  if (base.class === 'array') return holdsArray(base.base, [...shape, ...base.shape], array);
  if (!isPlainObject(array.attrs) || Object.keys(array.attrs).length > 0) return false;
  const members = base.class === 'enum' && !isBool(base) ? base.members : [];
  if (Object.keys(array.enum ?? {}).length !== members.length) return false;
  if (!members.every(({ name, value }) => String(array.enum?.[name]) === String(value)))
    return false;
  if (array.size !== array.shape.reduce((count, length) => count * length, 1)) return false;
  if (array.dtype.includes('int')) return true;
  for (let i = 0; i < array.size; i++) if (!holds(base, elementAt(array, i))) return false;
  return true;
}

function hasFields(value: unknown, names: readonly { name: string }[]): value is Row {
  if (!isPlainObject(value)) return false;
  const keys = Reflect.ownKeys(value);
  return keys.length === names.length && keys.every((key, i) => key === names[i].name);
}

/** Whether `value`, stored as `type`, loads as the same value. */
function holds(type: DataType, value: unknown): boolean {
  const part = complexPart(type);
  if (part) {
    // h5py knows only its own names for the parts.
    if (type.class !== 'compound' || type.members[0].name !== 'r') return false;
    return isExactly(value, Complex) && [value.re, value.im].every((x) => holdsFloat(part.size, x));
  }
  switch (type.class) {
    case 'float':
      return holdsFloat(type.size, value);
    case 'integer':
      return type.size <= 8 && holdsInteger(type.size, type.signed, value);
    case 'enum':
      return isBool(type) ? typeof value === 'boolean' : holds(type.base, value);
    case 'string':
      return typeof value === 'string' && holdsText(type, value);
    case 'vlen-string':
      return typeof value === 'string' && !value.includes('\0') && !hasLoneSurrogate(value);
    case 'opaque':
      if (isDate(type)) return isExactly(value, Date) && Reflect.ownKeys(value).length === 0;
      return !type.tag && isBuffer(value) && byteRange(value).length === type.size;
    case 'array':
      return isExactly(value, NDArray) && holdsArray(type.base, type.shape, value);
    case 'vlen':
      return isExactly(value, NDArray) && holdsArray(type.base, value.shape.slice(0, 1), value);
    case 'compound':
      return (
        hasFields(value, type.members) &&
        type.members.every((member) => holds(member.type, value[member.name]))
      );
    default:
      return false;
  }
}

export function holdsAll(type: DataType | undefined, values: readonly unknown[]): type is DataType {
  // findIndex visits holes, which every() skips.
  return type !== undefined && values.findIndex((value) => !holds(type, value)) < 0;
}

export function textTypes(values: readonly unknown[]): DataType[] {
  let [width, total] = [1, 0];
  for (const value of values) {
    const length = typeof value === 'string' ? utf8Length(value) : 0;
    width = Math.max(width, length);
    total += length;
  }
  const isMostlyPadding = width * values.length > 4 * total + 16 * values.length + 4096;
  return isMostlyPadding ? [TEXT] : [stringType(width)];
}

function recordType(
  rows: readonly unknown[],
  stored: DataType | undefined,
  depth: number,
): CompoundType | undefined {
  const fields = isPlainObject(rows[0]) ? Object.keys(rows[0]).map((name) => ({ name })) : [];
  if (fields.length === 0 || rows.findIndex((row) => !hasFields(row, fields)) >= 0)
    return undefined;
  const before = new Map(
    stored?.class === 'compound' ? stored.members.map((m) => [m.name, m]) : [],
  );
  const members: [string, DataType][] = [];
  for (const { name } of fields) {
    const column = (rows as Row[]).map((row) => row[name]);
    const type = isStorableName(name) && typeFor(column, before.get(name)?.type, depth + 1);
    if (!type) return undefined;
    members.push([name, type]);
  }
  const type = compoundType(members);
  // Fields named like the parts of a complex number would load as one.
  return complexPart(type) ? undefined : type;
}

function arrayTypes(arrays: readonly unknown[]): DataType[] {
  const { dtype, shape } = arrays[0] as NDArray;
  if (shape.length === 0 || shape.length > MAX_RANK || shape.includes(0)) return [];
  const [base] = isNumericDtype(dtype)
    ? [STORED_DTYPES[dtype].type]
    : textTypes(arrays.flatMap((array) => (array instanceof NDArray ? array.data : [])));
  const size = shape.reduce((product, length) => product * length, base.size);
  return [{ class: 'array', size, base, shape: [...shape] }];
}

function candidates(values: readonly unknown[]): DataType[] {
  const [first] = values;
  if (typeof first === 'string') return textTypes(values);
  if (first instanceof NDArray) return arrayTypes(values);
  return [INT64, STORED_DTYPES.uint64.type, FLOAT64, BOOL, STORED_DTYPES.complex128.type];
}

/** `stored` if it holds all of the values, else a type that does, if there is one. */
export function typeFor(
  values: readonly unknown[],
  stored: DataType | undefined,
  depth = 0,
): DataType | undefined {
  if (holdsAll(stored, values)) return stored;
  if (values.length === 0 || depth > MAX_NESTING) return undefined;
  if (isPlainObject(values[0])) return recordType(values, stored, depth);
  return candidates(values).find((type) => holdsAll(type, values));
}

/** The type of the one dataset for an array of bytes or of objects, where it was read from one. */
export function keptTypeOf(array: NDArray): DataType | undefined {
  const stored = storedTypes.get(array);
  const items = array.data as unknown[];
  if (array.dtype === 'object') return holdsAll(stored, items) ? stored : undefined;
  if (stored?.class !== 'string' || stored.utf8) return undefined;
  const type = typeFor(items, stored);
  return type?.class === 'string' ? type : undefined;
}
