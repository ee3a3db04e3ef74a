import { Complex } from '../../values/complex.ts';
import { typeNameOf } from '../../values/value-info.ts';
import { FileValue, toJson } from '../json.ts';

export interface Tolerance {
  readonly absolute: number;
  /** A fraction of the larger magnitude. */
  readonly relative: number;
}

export type Numeric = number | bigint | Complex;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Complex;
}

function realGap(a: number | bigint, b: number | bigint): number {
  if (typeof a === 'number' && typeof b === 'number') {
    return a === b || (Number.isNaN(a) && Number.isNaN(b)) ? 0 : Math.abs(a - b);
  }
  // Past 2^53, neighbours become one float.
  const isWhole = [a, b].every((value) => typeof value === 'bigint' || Number.isInteger(value));
  return Math.abs(isWhole ? Number(BigInt(a) - BigInt(b)) : Number(a) - Number(b));
}

function partsOf(value: Numeric): [number | bigint, number] {
  return value instanceof Complex ? [value.re, value.im] : [value, 0];
}

/** How far apart two numbers are. NaN is at no distance from NaN, and at NaN from all else. */
export function gapBetween(a: Numeric, b: Numeric): number {
  if (typeof a !== 'object' && typeof b !== 'object') return realGap(a, b);
  const [left, right] = [partsOf(a), partsOf(b)];
  return Math.hypot(realGap(left[0], right[0]), realGap(left[1], right[1]));
}

export function isWithin(
  gap: number,
  a: Numeric,
  b: Numeric,
  { absolute, relative }: Tolerance,
): boolean {
  if (gap <= absolute) return true;
  if (relative === 0 || !Number.isFinite(gap)) return false;
  return gap <= absolute + relative * Math.max(gapBetween(a, 0), gapBetween(b, 0));
}

/** Text that is the same for equal keys, Set members and other values without parts. */
export function fingerprint(value: unknown): string {
  if (typeof value === 'string') return `"${value}`;
  const parts = Array.isArray(value) ? value.map(typeNameOf) : '';
  return `${typeNameOf(value)} ${parts} ${toJson(new FileValue(value))}`;
}

/** For two values of one type that have no parts. */
export function areEqual(a: unknown, b: unknown, tolerance: Tolerance): boolean {
  if (isNumeric(a) && isNumeric(b)) return isWithin(gapBetween(a, b), a, b, tolerance);
  return a === b || (typeof a === 'object' && fingerprint(a) === fingerprint(b));
}
