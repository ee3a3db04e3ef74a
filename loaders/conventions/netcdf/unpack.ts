// Applies a variable's coding to its numbers, and to the attributes that are in their units.
import type { FileObject } from '../../../src/core/file/objects.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import { numericDtypeOf } from '../../../src/values/decode-numbers.ts';
import { ARRAY_CLASSES, type TypedArray } from '../../../src/values/dtype.ts';
import { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { narrowInteger, setField } from '../../../src/values/plain.ts';
import { type Coding, cast, itemsOf } from './coding.ts';

/** Undefined when nothing is missing. */
function maskOf(numbers: TypedArray, { missing, min, max }: Coding): Uint8Array | undefined {
  const { length } = numbers;
  let mask: Uint8Array | undefined;
  for (const value of missing) {
    const first = numbers.indexOf(value as never);
    if (first < 0) continue;
    mask ??= new Uint8Array(length);
    for (let i = first; i < length; i++) if (numbers[i] === value) mask[i] = 1;
  }
  if (min === undefined && max === undefined) return mask;
  const [low, high] = [min ?? Number.NEGATIVE_INFINITY, max ?? Number.POSITIVE_INFINITY];
  for (let i = 0; i < length; i++) {
    if (!(numbers[i] < low || numbers[i] > high)) continue;
    mask ??= new Uint8Array(length);
    mask[i] = 1;
  }
  return mask;
}

function scaled(numbers: TypedArray, { stored, dtype, packing }: Coding): TypedArray {
  if (!packing && dtype === stored) return numbers;
  const { scale = 1, offset = -0 } = packing ?? {};
  const values = new ARRAY_CLASSES[dtype](numbers.length) as Float32Array | Float64Array;
  if (dtype === 'float32') {
    // NumPy rounds the product before it adds.
    for (let i = 0; i < values.length; i++)
      values[i] = Math.fround((numbers[i] as number) * scale) + offset;
  } else for (let i = 0; i < values.length; i++) values[i] = Number(numbers[i]) * scale + offset;
  return values;
}

/**
 * The values of stored numbers, which it may overwrite. A missing float is NaN, and missing integers
 * make a MaskedArray. `onRounded` hears of an integer past 2^53 that became a float.
 */
export function unpack(
  array: NDArray,
  coding: Coding,
  onRounded: () => void,
): NDArray | MaskedArray {
  const { stored, dtype } = coding;
  const { buffer, byteOffset, length } = array.data as TypedArray;
  const numbers = new ARRAY_CLASSES[stored](buffer, byteOffset, length);
  const mask = maskOf(numbers, coding);
  const data = scaled(numbers, coding);
  const values = new NDArray(data, array.shape, { dtype, enum: array.enum });
  if (!dtype.startsWith('float')) return mask ? new MaskedArray(values, mask) : values;
  if (mask) for (let i = 0; i < length; i++) if (mask[i]) data[i] = Number.NaN;
  const isRounded = (number: bigint, at: number): boolean =>
    !mask?.[at] && !Number.isSafeInteger(Number(number));
  if (stored.endsWith('int64') && (numbers as BigInt64Array).some(isRounded)) onRounded();
  return values;
}

const USED_UP = ['_FillValue', 'missing_value', 'scale_factor', 'add_offset', '_Unsigned'];
export const LIMITS: readonly string[] = ['valid_range', 'valid_min', 'valid_max'];
/** The attributes that hold values of their variable. */
export const VALUE_ATTRIBUTES: readonly string[] = [...LIMITS, 'actual_range', 'flag_values'];
const OPPOSITES = new Map([
  ['valid_min', 'valid_max'],
  ['valid_max', 'valid_min'],
]);

/** The attributes of the values: without those that the coding used up, and with ranges unpacked. */
export function unpackedAttributes(
  object: FileObject & { kind: 'dataset' },
  attrs: Record<string, unknown>,
  coding: Coding,
): Record<string, unknown> {
  const { stored, dtype, packing, ignored } = coding;
  const isReversed = (packing?.scale ?? 1) < 0;
  const own = numericDtypeOf(object.type);

  function isInStoredUnits(name: string): boolean {
    if (LIMITS.includes(name)) return !ignored.includes(name);
    const type = findAttribute(object, name)?.type;
    if (!type || numericDtypeOf(type) !== own) return false;
    // CF wants `actual_range` unpacked, so only a type that the values lack shows that it is not.
    return name === 'actual_range' ? dtype !== own : /^flag_(values|masks)$/.test(name);
  }
  function inNewUnits(name: string, value: unknown): unknown {
    const items = itemsOf(value).map((item) => cast(item as number, stored));
    const numbers = new NDArray(items, [items.length], { dtype: stored }).data as TypedArray;
    const values = name === 'flag_masks' ? numbers : scaled(numbers, coding);
    if (isReversed && name.endsWith('_range')) values.reverse();
    if (value instanceof NDArray) return new NDArray(values, value.shape);
    return typeof values[0] === 'bigint' ? narrowInteger(values[0]) : values[0];
  }

  const result = {};
  for (const [name, value] of Object.entries(attrs)) {
    if (USED_UP.includes(name) && !ignored.includes(name)) continue;
    if (!isInStoredUnits(name) || value === null) setField(result, name, value);
    else setField(result, (isReversed && OPPOSITES.get(name)) || name, inNewUnits(name, value));
  }
  return result;
}
