import { type InspectOptions, inspect } from 'node:util';
import { printable } from '../common/text.ts';
import { Complex } from '../values/complex.ts';
import type { Dtype } from '../values/dtype.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { elementAt, NDArray } from '../values/ndarray.ts';
import { hasColor, terminalWidth } from './terminal.ts';

const SHORT = 60;

/** The arrays that are being printed, since one of objects may hold itself. */
const inspecting = new Set<object>();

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

function inspectArray(
  this: NDArray | MaskedArray,
  depth: number | null,
  options: InspectOptions,
): string {
  const [array, mask] = this instanceof MaskedArray ? [this.data, this.mask.data] : [this];
  const head = `${mask ? 'MaskedArray' : 'NDArray'} ${array.dtype} [${array.shape.join(', ')}]`;
  const { size, shape, dtype } = array;
  const isLong = size > (options.maxArrayLength ?? Number.POSITIVE_INFINITY);
  if (size === 0 || isLong || (depth ?? 0) < 0 || inspecting.has(this)) return head;
  const elements = Array.from({ length: size }, (_, at) =>
    mask?.[at] ? null : asWritten(elementAt(array, at), dtype),
  );
  const nested = new NDArray(elements, shape, { dtype: 'object' }).toArray();
  const levels = depth === null ? null : depth + shape.length;
  inspecting.add(this);
  try {
    return `${head} ${inspect(nested, { ...options, depth: levels })}`;
  } finally {
    inspecting.delete(this);
  }
}

/** Makes `inspect` print our values as what they mean, and not as their fields. */
export function teachInspect(): void {
  const teach = (prototype: object, value: unknown): void =>
    void Object.defineProperty(prototype, inspect.custom, { value, configurable: true });
  teach(NDArray.prototype, inspectArray);
  teach(MaskedArray.prototype, inspectArray);
  teach(Complex.prototype, Complex.prototype.toString);
}

/** A value as Node prints it, escaped: `inspect` lets some text through, such as an Error's. */
export function formatValue(value: unknown, options: InspectOptions = {}): string {
  const settings = { breakLength: Math.min(terminalWidth(), 100), ...options };
  const plain = inspect(value, settings);
  const escaped = plain.split('\n').map(printable).join('\n');
  // Once there are colours, ours cannot be told from a file's.
  return hasColor() && escaped === plain ? inspect(value, { ...settings, colors: true }) : escaped;
}

/** A value on one short line, escaped. */
export function briefly(value: unknown, width: number = SHORT): string {
  const options = { depth: 1, breakLength: Number.POSITIVE_INFINITY, compact: true };
  const line = inspect(value, { ...options, maxArrayLength: 8, maxStringLength: width });
  return printable(line.length > width ? `${line.slice(0, width - 1)}…` : line);
}
