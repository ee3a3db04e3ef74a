// Numbers as text. The viewer's page uses these too, so nothing here needs Node.
import { Complex } from '../values/complex.ts';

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

/** Milliseconds since 1970 as ISO text, with a fraction of a second only if there is one. */
export function formatTime(time: number): string {
  return new Date(time).toJSON()?.replace('.000Z', 'Z') ?? 'Invalid Date';
}
