// Numbers as text. The viewer's page uses these too, so nothing here needs Node.
import { Complex } from '../values/complex.ts';
import type { Dtype } from '../values/dtype.ts';

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A number to six digits, for the eye. */
export function rounded(value: number | bigint | Complex): string {
  if (value instanceof Complex) return String(new Complex(+rounded(value.re), +rounded(value.im)));
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
  const near = Number(value.toPrecision(6));
  // Zeros in place of the digits that were cut would pass for an exact integer.
  return Math.abs(near) >= 1e6 ? near.toExponential() : String(near);
}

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

/** Milliseconds since 1970 as ISO text, with a fraction of a second only if there is one. */
export function formatTime(time: number): string {
  return new Date(time).toJSON()?.replace('.000Z', 'Z') ?? 'Invalid Date';
}
