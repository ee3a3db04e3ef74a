import { byteRange } from '../../src/common/bytes.ts';
import { decodeLatin1 } from '../../src/common/text.ts';
import type { DumpContext } from '../../src/core/loader/loader.ts';
import { Complex } from '../../src/values/complex.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { builtinClassOf, isBuffer } from '../../src/values/plain.ts';

const keyArrays = new WeakMap<DumpContext, Set<object>>();

/** Whether an Array is a Map key or Set member in this dump, so that Python needs a tuple. */
export function isUsedAsKey(array: object, context: DumpContext): boolean {
  return keyArrays.get(context)?.has(array) ?? false;
}

function numberIdentity(value: number): string {
  return `n${Number.isInteger(value) ? BigInt(value) : value}`;
}

const serials = new WeakMap<object, number>();
let lastSerial = 0;

function objectIdentity(value: object): string | undefined {
  // A Python object that is a key here, such as a member of an enum, was one there.
  if (getOrigin(value)?.pickle) {
    if (!serials.has(value)) serials.set(value, ++lastSerial);
    return `p${serials.get(value)}`;
  }
  if (value instanceof Complex) {
    return value.im === 0 ? numberIdentity(value.re) : `c${value.re},${value.im}`;
  }
  if (isBuffer(value)) return `b${JSON.stringify(decodeLatin1(byteRange(value)))}`;
  const time = builtinClassOf(value) === 'Date' ? (value as Date).getTime() : undefined;
  return time !== undefined && Math.abs(time) < 6e13 ? `d${time}` : undefined;
}

// Deeper tuples are taken for cycles, which Python cannot hash.
const MAX_TUPLE_DEPTH = 8;

/** Text that is equal for keys that are equal in Python; undefined when it may not hash there. */
function identity(
  value: unknown,
  arrays: Map<object, string | undefined>,
  isList: (array: object) => boolean,
  depth = 0,
): string | undefined {
  if (value === null || value === undefined) return 'None';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `n${value}`;
  if (typeof value === 'number' || typeof value === 'boolean') return numberIdentity(Number(value));
  if (builtinClassOf(value) !== 'Array') return objectIdentity(value);
  const array = value as unknown[];
  if (arrays.has(array)) return arrays.get(array);
  if (isList(array) || depth > MAX_TUPLE_DEPTH || array.length > 10_000) return undefined;
  const parts = Array.from(array, (item) => identity(item, arrays, isList, depth + 1));
  const text = parts.includes(undefined) ? undefined : `(${parts})`;
  arrays.set(array, text && text.length < 2 ** 20 ? text : undefined);
  return arrays.get(array);
}

function isTextOrNumber(key: unknown): boolean {
  return typeof key === 'string' || typeof key === 'number';
}

/**
 * Whether Python can hash these keys and tell them all apart: there, `1`, `1n` and `true` are one
 * key. If so, the Arrays among them will be stored as tuples. `packed` has the objects that
 * are already in the pickle that the keys go into.
 */
export function claimAsKeys(
  keys: readonly unknown[],
  context: DumpContext,
  packed?: ReadonlySet<object>,
): boolean {
  if (keys.every(isTextOrNumber)) return true;
  const isList = (array: object): boolean =>
    (context.isStored(array) || packed?.has(array) === true) &&
    !Object.isFrozen(array) &&
    !isUsedAsKey(array, context);
  const arrays = new Map<object, string | undefined>();
  const identities = new Set(keys.map((key) => identity(key, arrays, isList)));
  if (identities.has(undefined) || identities.size < keys.length) return false;
  const claimed = keyArrays.get(context) ?? new Set();
  for (const array of arrays.keys()) claimed.add(array);
  keyArrays.set(context, claimed);
  return true;
}
