import { type InspectOptions, inspect } from 'node:util';
import { printable } from '../common/text.ts';
import { Complex } from '../values/complex.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { elementAt, NDArray } from '../values/ndarray.ts';
import { asWritten } from './numbers.ts';
import { hasColor, terminalWidth } from './terminal.ts';

export { asWritten, formatCount, plural, rounded } from './numbers.ts';

const SHORT = 60;

/** The arrays that are being printed, since one of objects may hold itself. */
const inspecting = new Set<object>();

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
  const isColored = (options.colors ?? hasColor()) && escaped === plain;
  return isColored ? inspect(value, { ...settings, colors: true }) : escaped;
}

/** A value on one short line, escaped. */
export function briefly(value: unknown, width: number = SHORT): string {
  const options = { depth: 1, breakLength: Number.POSITIVE_INFINITY, compact: true };
  const line = inspect(value, { ...options, maxArrayLength: 8, maxStringLength: width });
  return printable(line.length > width ? `${line.slice(0, width - 1)}…` : line);
}
