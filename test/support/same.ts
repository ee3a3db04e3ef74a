import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';

const bytesOf = (value) =>
  ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : Buffer.from(value);

/** What an object holds that its own properties do not show. */
function hiddenParts(value) {
  if (value instanceof Map) return [...value].flat();
  if (value instanceof Set) return [...value];
  if (value instanceof RegExp) return [value.source, value.flags];
  if (value instanceof Float32Array || value instanceof Float64Array) return [...value];
  if (
    ArrayBuffer.isView(value) ||
    value instanceof ArrayBuffer ||
    value instanceof SharedArrayBuffer
  ) {
    return [bytesOf(value).toString('hex')];
  }
  const hasPrimitive = [Date, Number, String, Boolean, BigInt].some(
    (kind) => value instanceof kind,
  );
  return hasPrimitive ? [value.valueOf()] : [];
}

/**
 * Stricter than any deep equality: the same classes, key order, holes, enumerability and frozen
 * Arrays, and the same sharing and cycles.
 */
export function assertSame(actual, expected) {
  const forth = new Map();
  const back = new Map();
  const queue = [[actual, expected, 'value']];
  for (const [a, e, place] of queue) {
    const check = (holds, what) => {
      if (holds) return;
      throw new AssertionError({
        message: `${place}: ${what}\ngot  ${inspect(a)}\nwant ${inspect(e)}`,
      });
    };
    if (typeof e !== 'object' || e === null || typeof a !== 'object' || a === null) {
      check(Object.is(a, e), 'differs');
      continue;
    }
    if (forth.has(a) || back.has(e)) {
      check(forth.get(a) === e && back.get(e) === a, 'is shared differently');
      continue;
    }
    forth.set(a, e);
    back.set(e, a);
    check(Object.getPrototypeOf(a) === Object.getPrototypeOf(e), 'has another class');
    if (e instanceof URL || e instanceof URLSearchParams) {
      check(String(a) === String(e), 'differs');
      continue;
    }
    const [aParts, eParts] = [hiddenParts(a), hiddenParts(e)];
    check(aParts.length === eParts.length, 'has another size');
    for (const [i, part] of eParts.entries()) queue.push([aParts[i], part, `${place}<${i}>`]);
    if (ArrayBuffer.isView(e)) continue;
    if (Array.isArray(e)) check(Object.isFrozen(a) === Object.isFrozen(e), 'is frozen differently');
    check(JSON.stringify(Object.keys(a)) === JSON.stringify(Object.keys(e)), 'has other keys');
    const names = Object.getOwnPropertyNames(e);
    check(names.length === Object.getOwnPropertyNames(a).length, 'has other hidden keys');
    for (const name of names) queue.push([a[name], e[name], `${place}.${name}`]);
  }
}
