// The CF rules for missing and packed values, in the order and precision that xarray gives them.
import {
  ARRAY_CLASSES,
  type Dtype,
  type NumericDtype,
  type TypedArray,
} from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { malformed } from '../support.ts';

/** The attributes that `unpack` uses up. */
export const PACKING_ATTRIBUTES: readonly string[] = [
  '_FillValue',
  'missing_value',
  'scale_factor',
  'add_offset',
  '_Unsigned',
];

export function isReal(dtype: Dtype | undefined): dtype is NumericDtype {
  return /^(u?int|float)/.test(dtype ?? '');
}

function bitsOf(dtype: NumericDtype): number {
  return ARRAY_CLASSES[dtype].BYTES_PER_ELEMENT * 8;
}

function factor(attrs: Record<string, unknown>, name: string): number | undefined {
  const value = attrs[name];
  if (value === undefined || typeof value === 'number') return value;
  return malformed(`Its ${name} is not one number.`);
}

function withSign(array: NDArray, unsigned: unknown): NDArray {
  const stored = array.dtype;
  const dtype =
    unsigned === 'true'
      ? stored.replace(/^int/, 'uint')
      : unsigned === 'false'
        ? stored.replace(/^uint/, 'int')
        : stored;
  if (dtype === stored) return array;
  const { buffer, byteOffset, length } = array.data as TypedArray;
  return new NDArray(
    new ARRAY_CLASSES[dtype as NumericDtype](buffer, byteOffset, length),
    array.shape,
  );
}

/** The values that mean "missing", in the form that the stored elements have. */
function missingValues(attrs: Record<string, unknown>, dtype: NumericDtype): (number | bigint)[] {
  return [attrs._FillValue, attrs.missing_value]
    .flatMap((value) => (value instanceof NDArray ? Array.from(value.data as unknown[]) : [value]))
    .filter(
      (value) => typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value)),
    )
    .map((value) => {
      const isWide = dtype.endsWith('int64') && Number.isInteger(Number(value));
      if (isWide) return BigInt(value as number);
      return dtype === 'float32' ? Math.fround(Number(value)) : Number(value);
    });
}

/** Missing values as NaN, and packed ones scaled. `onRounded` hears of an integer past 2^53. */
export function unpack(
  stored: NDArray,
  attrs: Record<string, unknown>,
  onRounded: () => void,
): NDArray {
  if (!isReal(stored.dtype) || stored.enum) return stored;
  const array = withSign(stored, attrs._Unsigned);
  const missing = missingValues(attrs, stored.dtype);
  const [scale, offset] = [factor(attrs, 'scale_factor'), factor(attrs, 'add_offset')];
  if (missing.length === 0 && scale === undefined && offset === undefined) return array;
  const isFloat = stored.dtype.startsWith('float');
  const bits = bitsOf(stored.dtype);
  const isSingle = isFloat
    ? bits <= 32
    : bits <= 16 && (missing.length > 0 || offset === undefined);
  const round = isSingle ? Math.fround : Number;
  const [times, plus] = [round(scale ?? 1), round(offset ?? -0)];
  const [raw, from] = [stored.data, array.data] as TypedArray[];
  const to = isSingle ? new Float32Array(from.length) : new Float64Array(from.length);
  for (let i = 0; i < to.length; i++) to[i] = round(Number(from[i]) * times) + plus;
  for (const value of missing) {
    for (let i = 0; i < to.length; i++) if (raw[i] === value) to[i] = Number.NaN;
  }
  const isRounded = (value: number | bigint, at: number): boolean =>
    !Number.isNaN(to[at]) && !Number.isSafeInteger(Number(value));
  if (!isFloat && bits === 64 && (from as BigInt64Array).some(isRounded)) onRounded();
  return new NDArray(to, array.shape);
}
