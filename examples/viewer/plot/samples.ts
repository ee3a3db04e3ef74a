/** One axis of an array, of which every `step`th element was read. */
export interface Axis {
  readonly name: string;
  readonly length: number;
  readonly step: number;
}

/** What a plot shows: values in C order, and remarks for its caption. */
export interface Samples {
  readonly values: Float64Array;
  readonly axes: readonly Axis[];
  readonly notes: readonly string[];
}

export type Span = readonly [from: number, to: number];

/** The least and greatest of the finite values, if there are any, and how many others there are. */
export function measure(values: Float64Array): { span?: Span; missing: number } {
  let [least, greatest, missing] = [Infinity, -Infinity, 0];
  for (const value of values) {
    if (!Number.isFinite(value)) missing++;
    else {
      least = Math.min(least, value);
      greatest = Math.max(greatest, value);
    }
  }
  return missing === values.length ? { missing } : { span: [least, greatest], missing };
}

/** A span that has a width, even for a constant array. */
export function spanOf(values: Float64Array): Span {
  const [from, to] = measure(values).span ?? [0, 1];
  const margin = from === to ? Math.abs(from) / 10 || 1 : 0;
  return [from - margin, to + margin];
}

/** Where a value lies in a span, from 0 to 1. The halves keep the widest span from overflowing. */
export function fraction(value: number, [from, to]: Span): number {
  return (value / 2 - from / 2) / (to / 2 - from / 2);
}
