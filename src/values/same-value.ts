import { isBareArray } from '../common/bare-array.ts';
import { byteRange } from '../common/bytes.ts';
import { builtinClassOf } from './plain.ts';

function sameBytes(first: ArrayBufferView, second: ArrayBufferView): boolean {
  if (first.byteLength !== second.byteLength) return false;
  if (first.buffer === second.buffer && first.byteOffset === second.byteOffset) return true;
  const [left, right] = [byteRange(first), byteRange(second)];
  for (let i = 0; i < left.length; i++) if (left[i] !== right[i]) return false;
  return true;
}

/** Whether it is of a class that keeps its whole state out of sight, but shows it as text. */
export function isShownAsText(value: unknown): boolean {
  const isKnown = [RegExp, URL, URLSearchParams].some((maker) => value instanceof maker);
  return isKnown || builtinClassOf(value).startsWith('Temporal.');
}

/** A short cut for long lists of numbers, whose keys would take long to list. */
function isSameList(first: object, second: object): boolean {
  if (!Array.isArray(first) || !Array.isArray(second) || first.length < 256) return false;
  if (first.length !== second.length || first.includes(undefined)) return false;
  return (
    first.every((item, i) => Object.is(item, second[i])) &&
    isBareArray(first) &&
    isBareArray(second)
  );
}

const BOXES = [Date, Number, String, Boolean, BigInt];

/** All that can be seen of an object, as one flat list. */
function stateOf(value: object): unknown[] {
  const parts: unknown[] = [];
  if (isShownAsText(value) || builtinClassOf(value) === 'DOMException') parts.push(String(value));
  else if (BOXES.some((maker) => value instanceof maker)) parts.push(value.valueOf());
  else if (/ArrayBuffer$/.test(builtinClassOf(value)))
    parts.push(new Uint8Array(value as ArrayBuffer));
  if (value instanceof Set) for (const member of value) parts.push(member);
  if (value instanceof Map) for (const [key, item] of value) parts.push(key, item);
  const keys = Array.isArray(value) ? Object.keys(value) : Reflect.ownKeys(value);
  if (Array.isArray(value)) parts.push(value.length);
  // Sorted, since only a change of content counts, and an Error's keys have no fixed order.
  else keys.sort((a, b) => (String(a) < String(b) ? -1 : 1));
  for (const key of keys) parts.push(key, Reflect.get(value, key));
  return parts;
}

/**
 * Whether two values have the same classes and content. It follows cycles without recursion.
 * Objects count as of one class when `classOf` gives the same for both.
 */
export function sameValue(
  original: unknown,
  current: unknown,
  classOf: (value: object) => unknown = Object.getPrototypeOf,
): boolean {
  const compared = new Map<object, Set<object>>();
  const pending: unknown[] = [original, current];
  while (pending.length > 0) {
    const [second, first] = [pending.pop(), pending.pop()];
    if (Object.is(first, second)) continue;
    if (typeof first !== 'object' || typeof second !== 'object' || !first || !second) return false;
    if (classOf(first) !== classOf(second)) return false;
    const partners = compared.get(second) ?? new Set();
    if (partners.has(first)) continue;
    compared.set(second, partners.add(first));
    if (ArrayBuffer.isView(first)) {
      if (sameBytes(first, second as ArrayBufferView)) continue;
      return false;
    }
    if (isSameList(first, second)) continue;
    const [left, right] = [stateOf(first), stateOf(second)];
    if (left.length !== right.length) return false;
    for (let i = 0; i < left.length; i++) {
      if (!Object.is(left[i], right[i])) pending.push(left[i], right[i]);
    }
  }
  return true;
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** The sort of a value, as far as a user sees it. Who changes this means to change the type. */
export function kindOf(value: unknown): string {
  if (!isObject(value)) return typeof value === 'bigint' ? 'number' : typeof value;
  const name = builtinClassOf(value) || Object.getPrototypeOf(value)?.constructor?.name;
  if (Array.isArray(value)) return Object.isFrozen(value) ? `frozen ${name}` : name;
  return name === 'NDArray' ? `${name} ${Reflect.get(value, 'dtype')}` : name;
}
