import { elementsOf } from '../values/classes.ts';
import { isNumericDtype, slotsOf } from '../values/dtype.ts';
import type { Sliced } from '../values/lazy-array.ts';
import { MaskedArray } from '../values/masked-array.ts';
import type { NDArray } from '../values/ndarray.ts';
import type { ComplexPart } from './view/protocol.ts';

const PARTS: Record<ComplexPart, (re: number, im: number) => number> = {
  magnitude: Math.hypot,
  real: (re) => re,
  imaginary: (_, im) => im,
  phase: (re, im) => Math.atan2(im, re),
};

export function isNumberLike(value: unknown): boolean {
  return ['number', 'bigint', 'boolean'].includes(typeof value) || value instanceof Date;
}

/** The elements as floats, with NaN for one that is masked or is no number. */
export function floatsOf(part: Sliced, complexPart: ComplexPart = 'magnitude'): Float64Array {
  const { data, size, dtype } = elementsOf(part) as NDArray;
  const mask = part instanceof MaskedArray ? part.mask.data : undefined;
  const numbers = data as Float64Array;
  if (dtype === 'float64' && !mask) return numbers;
  const floats = new Float64Array(size);
  if (slotsOf(dtype) === 2) {
    const take = PARTS[complexPart];
    for (let at = 0; at < size; at++) floats[at] = take(numbers[2 * at], numbers[2 * at + 1]);
  } else if (isNumericDtype(dtype) && !dtype.endsWith('int64')) floats.set(numbers);
  else
    for (let at = 0; at < size; at++) floats[at] = isNumberLike(data[at]) ? Number(data[at]) : NaN;
  if (mask) for (let at = 0; at < size; at++) if (mask[at]) floats[at] = Number.NaN;
  return floats;
}
