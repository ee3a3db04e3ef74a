import { byteRange } from '../../src/common/bytes.ts';

function sameBytes(first: ArrayBufferView, second: ArrayBufferView): boolean {
  if (first.byteLength !== second.byteLength) return false;
  if (first.buffer === second.buffer && first.byteOffset === second.byteOffset) return true;
  const [left, right] = [byteRange(first), byteRange(second)];
  for (let i = 0; i < left.length; i++) if (left[i] !== right[i]) return false;
  return true;
}

/** All that can be seen of an object, as one flat list. */
function partsOf(value: object): unknown[] {
  const parts: unknown[] = [];
  if (value instanceof Date) parts.push(value.getTime());
  if (value instanceof Set) for (const member of value) parts.push(member);
  if (value instanceof Map) for (const [key, item] of value) parts.push(key, item);
  const keys = Array.isArray(value) ? Object.keys(value) : Reflect.ownKeys(value);
  if (Array.isArray(value)) parts.push(value.length);
  // Sorted, since only a change of content counts, and an Error's keys have no fixed order.
  else keys.sort((a, b) => (String(a) < String(b) ? -1 : 1));
  for (const key of keys) parts.push(key, Reflect.get(value, key));
  return parts;
}

/** Whether `current` still has the content of `original`. It follows cycles without recursion. */
export function sameValue(original: unknown, current: unknown): boolean {
  const compared = new Map<object, Set<object>>();
  const pending: unknown[] = [original, current];
  while (pending.length > 0) {
    const [second, first] = [pending.pop(), pending.pop()];
    if (Object.is(first, second)) continue;
    if (typeof first !== 'object' || typeof second !== 'object' || !first || !second) return false;
    if (Object.getPrototypeOf(first) !== Object.getPrototypeOf(second)) return false;
    const partners = compared.get(second) ?? new Set();
    if (partners.has(first)) continue;
    compared.set(second, partners.add(first));
    if (ArrayBuffer.isView(first)) {
      if (sameBytes(first, second as ArrayBufferView)) continue;
      return false;
    }
    const [left, right] = [partsOf(first), partsOf(second)];
    if (left.length !== right.length) return false;
    for (let i = 0; i < left.length; i++) {
      if (!Object.is(left[i], right[i])) pending.push(left[i], right[i]);
    }
  }
  return true;
}
