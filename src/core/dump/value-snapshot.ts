// A copy of a value, for a call that can walk it only later: an export, or `setAttrs`.
import { isBareArray } from '../../common/bare-array.ts';
import { hasCode, locate } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import { classInfoOf } from '../../values/class-info.ts';
import { NDArray } from '../../values/ndarray.ts';
import { getOrigin, setOrigin } from '../../values/origin.ts';
import { builtinClassOf, isBuffer, setField } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { storedBytes, storedTypes } from '../arrays/decode.ts';
import type { LoaderManager } from '../loader/manager.ts';
import { LARGEST_SNAPSHOT } from './snapshot.ts';

/** What an object or an item of a collection counts for. It bounds the time that a copy takes. */
const ITEM_BYTES = 8;
const SHORT_ARRAY = 256;
/** About what the copy of a small object takes on the heap. */
const OBJECT_BYTES = 256;

function bytesOf(value: object): number {
  if (Array.isArray(value)) return ITEM_BYTES * value.length;
  const name = builtinClassOf(value);
  if (name === 'Map' || name === 'Set') return ITEM_BYTES * (value as Set<unknown>).size;
  const isBinary = ArrayBuffer.isView(value) || name === 'ArrayBuffer';
  return isBinary ? (value as ArrayBuffer).byteLength : ITEM_BYTES;
}

/** A copy that `fill` completes. Undefined where not all its state can be seen. */
function shellOf(value: object): object | undefined {
  const name = builtinClassOf(value);
  if (Object.getPrototypeOf(value) === Object.prototype) return { ...value };
  if (isBuffer(value)) return Buffer.from(value);
  if (name === 'DataView') {
    const { buffer, byteOffset, byteLength } = value as DataView;
    return new DataView(buffer.slice(byteOffset, byteOffset + byteLength));
  }
  if (/^Array(Buffer)?$/.test(name) || (name && ArrayBuffer.isView(value)))
    return (value as Uint8Array).slice();
  if (name === 'Date') return new Date(value as Date);
  if (name === 'Map' || name === 'Set') return name === 'Map' ? new Map() : new Set();
  const prototype: object | null = Object.getPrototypeOf(value);
  // A module namespace has no prototype either.
  if (!prototype) return Symbol.toStringTag in value ? undefined : Object.create(null);
  const { kind, hasPrivate } = classInfoOf(prototype);
  if (kind !== 'Object' || hasPrivate) return undefined;
  if (!(value instanceof Table)) return Object.create(prototype);
  // Only the constructor of a Table records the order of its columns.
  const columns = value.columnNames.map((column) => [column, []] as const);
  return Object.setPrototypeOf(new Table(columns), prototype);
}

type CopyOf = (part: unknown) => unknown;

/** Gives the copy what the value remembers of its file. */
function copyOrigin(copy: object, value: object, copyOf: CopyOf): void {
  const origin = getOrigin(value);
  const floatKeys = origin?.forms?.floatKeys;
  if (floatKeys) {
    const forms = { ...origin.forms, floatKeys: new Set(Array.from(floatKeys, copyOf)) };
    setOrigin(copy, { ...origin, forms });
  } else if (origin) setOrigin(copy, origin);
  if (!(value instanceof NDArray)) return;
  const [type, bytes] = [storedTypes.get(value), storedBytes.get(value)];
  if (type) storedTypes.set(copy as NDArray, type);
  if (bytes) storedBytes.set(copy as NDArray, bytes);
}

function copyProperties(copy: object, value: object, copyOf: CopyOf): void {
  for (const key of Reflect.ownKeys(value)) {
    const property = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    if (property.get) property.get = property.get.bind(value);
    else if (property.enumerable && 'value' in property) property.value = copyOf(property.value);
    Object.defineProperty(copy, key, property);
  }
}

/** Listing the keys of a long Array costs more than copying it. */
function hasOnlyItems(value: object): value is unknown[] {
  if (!Array.isArray(value) || value.length <= SHORT_ARRAY) return false;
  return !value.includes(undefined) && isBareArray(value);
}

function fill(copy: object, value: object, copyOf: CopyOf): void {
  copyOrigin(copy, value, copyOf);
  if (ArrayBuffer.isView(value)) return;
  if (Object.getPrototypeOf(value) === Object.prototype) {
    for (const [key, field] of Object.entries(copy))
      if (typeof field === 'object') setField(copy, key, copyOf(field));
  } else if (hasOnlyItems(value)) {
    for (let at = 0; at < value.length; at++) (copy as unknown[])[at] = copyOf(value[at]);
  } else copyProperties(copy, value, copyOf);
  if (copy instanceof Map)
    for (const [key, item] of value as Map<unknown, unknown>) copy.set(copyOf(key), copyOf(item));
  if (copy instanceof Set) for (const member of value as Set<unknown>) copy.add(copyOf(member));
  if (Object.isFrozen(value)) Object.freeze(copy);
}

/**
 * A deep copy with the same classes, sharing and origins, if asked for or if that is cheap; else the
 * value itself. An instance with a user's loader, or with hidden state, is not copied.
 */
export function snapshotOf<T>(root: T, loaders: LoaderManager, isAsked: boolean): T {
  const own = loaders.ownCreators;
  const copies = new Map<object, object>();
  let room = isAsked ? Number.POSITIVE_INFINITY : LARGEST_SNAPSHOT;
  const copyOf = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    room -= bytesOf(value);
    const copy = room >= 0 && !own.some((loader) => loader.test?.(value)) && shellOf(value);
    if (copy) copies.set(value, copy);
    return copy || value;
  };
  try {
    const result = copyOf(root) as T;
    // The loop also reaches the copies that it adds, so nothing recurses.
    for (const [value, copy] of copies) {
      if (room < 0) break;
      checkHeapRoom(OBJECT_BYTES);
      fill(copy, value, copyOf);
    }
    return room < 0 ? root : result;
  } catch (error) {
    const isTooLarge = error instanceof RangeError || hasCode(error, 'LIMIT_EXCEEDED');
    if (isTooLarge && isAsked) throw locate(error, '', 'LIMIT_EXCEEDED');
    // Such as for a transferred buffer. The walk meets it again, and names its path.
    return root;
  }
}
