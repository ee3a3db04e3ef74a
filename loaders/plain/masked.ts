// HDF5 has no masks, so a missing element is a value that the attribute `_FillValue` names.

import { isNumericDtype, slotsOf } from '../../src/values/dtype.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { noPlainForm } from './elements.ts';

/** What netCDF takes for missing in a variable of this dtype that has no `_FillValue`. */
function defaultFill(isSigned: boolean, bits: bigint): bigint {
  const margin = bits === 64n ? 2n : 1n;
  return isSigned ? margin - 2n ** (bits - 1n) : 2n ** bits - margin;
}

/** An integer that no unmasked element has: the array's `_FillValue`, or one near netCDF's default. */
function unusedInteger({ data: array, mask }: MaskedArray): {
  fill: number | bigint;
  isDefault: boolean;
} {
  const { dtype, attrs } = array;
  const bits = BigInt(8 * (array.data as Int8Array).BYTES_PER_ELEMENT);
  const isSigned = dtype.startsWith('int');
  const usual = defaultFill(isSigned, bits);
  const given = attrs._FillValue;
  const candidates = Array.from(
    { length: 256 },
    (_, step) => usual + BigInt(isSigned ? step : -step),
  );
  if (typeof given === 'bigint' || Number.isInteger(given))
    candidates.unshift(BigInt(given as number));
  for (const candidate of candidates) {
    const wrapped = (isSigned ? BigInt.asIntN : BigInt.asUintN)(Number(bits), candidate);
    const fill = bits === 64n ? wrapped : Number(wrapped);
    const isUsed = (array.data as unknown[]).some(
      (element, at) => element === fill && !mask.data[at],
    );
    if (!isUsed) return { fill, isDefault: given === undefined && wrapped === usual };
  }
  throw noPlainForm(`No ${dtype} value is free to stand for the masked elements.`);
}

/** A field has no `_FillValue`, so integers with gaps become floats where those are exact. */
export function asFloats(column: MaskedArray): MaskedArray {
  const { data: array, mask } = column;
  if (!/int|bool/.test(array.dtype) || array.enum || !mask.data.includes(1)) return column;
  const numbers = Float64Array.from(array.data as Iterable<number | bigint>, Number);
  if (numbers.some((number, at) => !mask.data[at] && !Number.isSafeInteger(number))) return column;
  return new MaskedArray(new NDArray(numbers, array.shape, { attrs: array.attrs }), mask);
}

/** The array with its masked elements replaced, and with `_FillValue` if they are numbers. */
export function filled(masked: MaskedArray): NDArray {
  const { data: array, mask } = new MaskedArray(masked.data, masked.mask);
  if (!mask.data.includes(1)) return array;
  // No third value fits in a boolean.
  if (array.dtype === 'bool')
    return filled(
      new MaskedArray(
        new NDArray(new Int8Array(array.data as Uint8Array), array.shape, { attrs: array.attrs }),
        mask,
      ),
    );
  const { fill, isDefault = false } = array.dtype.includes('int')
    ? unusedInteger(masked)
    : { fill: isNumericDtype(array.dtype) ? Number.NaN : null };
  // A netCDF variable that relied on the default goes on doing so, since `_FillValue` makes floats of it.
  const needsName = !(isDefault && (array.dims || array.shape.length === 0) && getOrigin(array));
  const slots = slotsOf(array.dtype);
  const data = (array.data as unknown[]).map((element, at) =>
    mask.data[Math.floor(at / slots)] ? fill : element,
  );
  if (fill === null) return new NDArray(data, array.shape, { dtype: 'object', attrs: array.attrs });
  const attrs = slots === 1 && needsName ? { ...array.attrs, _FillValue: fill } : array.attrs;
  return new NDArray(data, array.shape, { dtype: array.dtype, enum: array.enum, attrs });
}
