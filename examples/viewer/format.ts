import { Complex, type Info, MaskedArray, NDArray, Quantity } from 'hickle-ts/browser';

const MOST_ITEMS = 12;

export const count = (value: number): string => value.toLocaleString('en');

export function formatNumber(value: number, digits = 6): string {
  if (!Number.isFinite(value) || Number.isSafeInteger(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(value) < 1e-4 || Math.abs(value) >= 1e9 ? rounded.toExponential() : `${rounded}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${formatNumber(bytes / 1000 ** power, 3)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

function formatItems(items: Iterable<unknown>, format: (item: unknown) => string): string {
  const texts: string[] = [];
  for (const item of items) {
    if (texts.length === MOST_ITEMS) return `${texts.join(', ')}, …`;
    texts.push(format(item));
  }
  return texts.join(', ');
}

function* elementsOf(array: NDArray | MaskedArray): Iterable<unknown> {
  const { stride, size } = array instanceof MaskedArray ? array.data : array;
  for (let at = 0; at < size; at++) {
    yield array.get(...array.shape.map((length, axis) => Math.floor(at / stride[axis]) % length));
  }
}

/** A short text for any value. Its depth is bounded, so a cycle ends. */
export function formatValue(value: unknown, longest = 300, depth = 2): string {
  if (typeof value === 'number') return formatNumber(value, longest > 300 ? 17 : 6);
  if (typeof value !== 'object' || value === null || value instanceof RegExp) {
    const text = String(value);
    return text.length > longest ? `${text.slice(0, longest)}…` : text;
  }
  const inner = (item: unknown): string => formatValue(item, 60, depth - 1);
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  if (value instanceof URL) return value.href;
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  if (value instanceof Complex) {
    return `${inner(value.re)} ${value.im < 0 ? '−' : '+'} ${inner(Math.abs(value.im))}i`;
  }
  if (depth <= 0) return '…';
  if (value instanceof Quantity) return `${inner(value.value)} ${value.unit}`;
  if (value instanceof NDArray || value instanceof MaskedArray) {
    const items = formatItems(elementsOf(value), inner);
    return value.shape.length === 0 ? items : `[${items}]`;
  }
  if (value instanceof ArrayBuffer) return inner(new Uint8Array(value));
  if (Symbol.iterator in value) return `[${formatItems(value as Iterable<unknown>, inner)}]`;
  const field = (name: unknown): string => `${name}: ${inner(Reflect.get(value, String(name)))}`;
  return `{ ${formatItems(Object.keys(value), field)} }`;
}

export function formatKey(key: unknown): string {
  return key === '' ? '""' : typeof key === 'number' ? String(key) : formatValue(key);
}

/** A few words on what a node is, for its row in the tree. */
export function summarise({ kind, type, dtype, shape, length }: Info): string {
  if (shape?.length) return `${dtype ?? kind} ${shape.join('×')}`;
  return length === undefined ? (dtype ?? type) : `${count(length)} item${length === 1 ? '' : 's'}`;
}
