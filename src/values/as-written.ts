import { Complex } from './complex.ts';
import type { Dtype } from './dtype.ts';

/** The number with the fewest digits that stands for the same float32. */
function shortest(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return value === 0 ? value : candidate;
  }
  return Number(value.toPrecision(9));
}

/** An element without the digits that widening to float64 gave it. */
export function asWritten(element: unknown, dtype: Dtype): unknown {
  if (dtype === 'float32' || dtype === 'float16') return shortest(element as number);
  if (dtype !== 'complex64') return element;
  const { re, im } = element as Complex;
  return new Complex(shortest(re), shortest(im));
}
