// What the attributes of a variable say about missing and packed values, as netCDF4 reads them.
import { numberAttribute } from '../../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import { ARRAY_CLASSES, type Dtype, type NumericDtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';

type Scalar = number | bigint;
type Attributes = Record<string, unknown>;

/** How the stored numbers of a variable become its values. */
export interface Coding {
  /** The dtype of the stored numbers, with the sign that `_Unsigned` gives them. */
  readonly stored: NumericDtype;
  /** The dtype of the values. */
  readonly dtype: NumericDtype;
  /** The stored numbers that mean "missing". So do those outside `min` and `max`. */
  readonly missing: readonly Scalar[];
  readonly min?: Scalar;
  readonly max?: Scalar;
  readonly packing?: { readonly scale: number; readonly offset: number };
  /** The attributes that netCDF4 cannot use, and that are not used here either. */
  readonly ignored: readonly string[];
}

/** What netCDF reads where nothing was written and the variable has no `_FillValue`. */
export const DEFAULT_FILLS: ReadonlyMap<Dtype, Scalar | string> = new Map<Dtype, Scalar | string>([
  ['int8', -127],
  ['uint8', 255],
  ['int16', -32767],
  ['uint16', 65535],
  ['int32', -2147483647],
  ['uint32', 4294967295],
  ['int64', -9223372036854775806n],
  ['uint64', 18446744073709551614n],
  ['float32', 9.969209968386869e36],
  ['float64', 9.969209968386869e36],
  ['string', ''],
]);

export function isReal(dtype: Dtype | undefined): dtype is NumericDtype {
  return /^(u?int|float)/.test(dtype ?? '');
}

function sizeOf(dtype: NumericDtype): number {
  return ARRAY_CLASSES[dtype].BYTES_PER_ELEMENT;
}

export function itemsOf(attribute: unknown): unknown[] {
  if (attribute instanceof NDArray) return Array.from(attribute.data as unknown[]);
  return attribute === undefined ? [] : [attribute];
}

/** The element that an array of this dtype would hold for a value, wrapped or rounded to fit. */
export function cast(value: Scalar, dtype: NumericDtype): Scalar {
  const cell: { [index: number]: Scalar } = new ARRAY_CLASSES[dtype](1);
  const whole = typeof value === 'bigint' || !Number.isFinite(value) ? value : Math.trunc(value);
  if (!dtype.endsWith('int64')) cell[0] = Number(value);
  else cell[0] = Number.isFinite(Number(whole)) ? BigInt(whole) : 0n;
  return cell[0];
}

function fits(value: unknown, dtype: NumericDtype): value is Scalar {
  if (typeof value !== 'number' && typeof value !== 'bigint') return false;
  const held = cast(value, dtype);
  return Number.isNaN(value) ? Number.isNaN(held) : held <= value && held >= value;
}

function withSign(dtype: NumericDtype, unsigned: unknown): NumericDtype {
  const answer = String(unsigned).toLowerCase();
  if (answer === 'true') return dtype.replace(/^int/, 'uint') as NumericDtype;
  return answer === 'false' ? (dtype.replace(/^uint/, 'int') as NumericDtype) : dtype;
}

function packingOf(object: FileObject, ignored: string[]): Coding['packing'] {
  const names = ['scale_factor', 'add_offset'].filter((name) => findAttribute(object, name));
  if (names.some((name) => numberAttribute(object, name) === undefined)) {
    ignored.push(...names);
    return undefined;
  }
  const scale = numberAttribute(object, 'scale_factor') ?? 1;
  // Adding -0 changes nothing, where adding 0 would lose the sign of a zero.
  const offset = numberAttribute(object, 'add_offset') ?? -0;
  return names.length === 2 || scale !== 1 || offset !== 0 ? { scale, offset } : undefined;
}

/** As in NumPy: float32 where that holds both the stored numbers and the factors. */
function floatFor(stored: NumericDtype, factors: FileObject | undefined): NumericDtype {
  const isSingle = (name: string): boolean => {
    const type = factors && findAttribute(factors, name)?.type;
    return !type || (type.class === 'float' && type.size <= 4);
  };
  const isNarrow = sizeOf(stored) <= (stored.startsWith('float') ? 4 : 2);
  return isNarrow && isSingle('scale_factor') && isSingle('add_offset') ? 'float32' : 'float64';
}

/**
 * `none` is an array of the variable's type. `isFilled` tells whether netCDF filled the variable
 * before it was written.
 */
export function codingOf(
  object: FileObject,
  attrs: Attributes,
  none: NDArray<NumericDtype>,
  isFilled: boolean,
): Coding {
  const stored = none.enum ? none.dtype : withSign(none.dtype, attrs._Unsigned);
  const ignored: string[] = [];

  function numbersIn(name: string, mayRound = false): Scalar[] {
    const items = itemsOf(attrs[name]);
    // Many files mark floats by a double such as 1e20, which no float32 equals.
    const isUsable = (item: unknown): item is Scalar =>
      fits(item, none.dtype) ||
      fits(item, stored) ||
      (mayRound && stored === 'float32' && typeof item === 'number');
    if (items.every(isUsable)) return items.map((item) => cast(item, stored));
    ignored.push(name);
    return [];
  }

  const fills = numbersIn('_FillValue', true);
  const declared = [...fills, ...numbersIn('missing_value', true)];
  // Bytes are too few to spare one for the default, unless the variable was filled with it.
  const hasDefault =
    fills.length === 0 && stored === none.dtype && (isFilled || sizeOf(stored) > 1);
  const fallback = hasDefault ? itemsOf(DEFAULT_FILLS.get(stored)) : [];
  const range = numbersIn('valid_range');
  const [min, max] =
    range.length === 2 ? range : [numbersIn('valid_min')[0], numbersIn('valid_max')[0]];
  const packing = none.enum ? undefined : packingOf(object, ignored);
  const needsNaN = declared.length > 0 && !none.enum && !stored.startsWith('float');
  const dtype = packing || needsNaN ? floatFor(stored, packing && object) : stored;
  const missing = [...declared, ...(fallback as Scalar[])];
  return { stored, dtype, missing, min, max, packing, ignored };
}
