// A copy of a value, for a call that can walk it only later: an export, or `setAttrs`.
import { isBareArray } from '../../common/bare-array.ts';
import { hasCode, locate } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import { classInfoOf } from '../../values/class-info.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { getOrigin, setOrigin } from '../../values/origin.ts';
import { builtinClassOf, defineField, isBuffer } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { storedBytes, storedTypes } from '../arrays/decode.ts';
import type { LoaderManager } from '../loader/manager.ts';
import { LARGEST_SNAPSHOT } from './snapshot.ts';

/** What an item of an Array, Map or Set counts for. */
const ITEM_BYTES = 8;
const SHORT_ARRAY = 256;
/** About what the copy of a small object takes on the heap. */
const OBJECT_BYTES = 256;

function bytesOf(value: object): number {
  if (Array.isArray(value)) return ITEM_BYTES * value.length;
  const name = builtinClassOf(value);
  if (name === 'Map' || name === 'Set') return ITEM_BYTES * (value as Set<unknown>).size;
  const isBinary = ArrayBuffer.isView(value) || name === 'ArrayBuffer';
  return isBinary ? (value as ArrayBuffer).byteLength : 0;
}

/** A copy without the value's fields and members. Undefined where not all its state can be seen. */
function shellOf(value: object): object | undefined {
  const name = builtinClassOf(value);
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

function fill(copy: object, value: object, copyOf: (part: unknown) => unknown): void {
  const origin = getOrigin(value);
  if (origin) setOrigin(copy, origin);
  const type = storedTypes.get(value as NDArray);
  if (type) storedTypes.set(copy as NDArray, type);
  const bytes = storedBytes.get(value as NDArray);
  if (bytes) storedBytes.set(copy as NDArray, bytes);
  if (ArrayBuffer.isView(value)) return;
  let fields = value;
  // Listing the keys of a long Array costs more than copying it.
  if (
    Array.isArray(copy) &&
    copy.length > SHORT_ARRAY &&
    !copy.includes(undefined) &&
    isBareArray(value as unknown[])
  ) {
    copy.forEach((item, at) => {
      copy[at] = copyOf(item);
    });
    fields = {};
  } else if (copy instanceof Map) {
    for (const [key, item] of value as Map<unknown, unknown>) copy.set(copyOf(key), copyOf(item));
  } else if (copy instanceof Set) {
    for (const member of value as Set<unknown>) copy.add(copyOf(member));
  }
  for (const key of Reflect.ownKeys(fields)) {
    const property = Object.getOwnPropertyDescriptor(fields, key) as PropertyDescriptor;
    // A getter stays one, since it could make new objects without end.
    if (property.enumerable && 'value' in property) defineField(copy, key, copyOf(property.value));
    else
      Object.defineProperty(
        copy,
        key,
        property.get ? { ...property, get: property.get.bind(value) } : property,
      );
  }
  if (origin?.forms?.floatKeys && copy instanceof Map) {
    const floatKeys = new Set(Array.from(origin.forms.floatKeys, copyOf));
    setOrigin(copy, { ...origin, forms: { ...origin.forms, floatKeys } });
  }
  if (Object.isFrozen(value)) Object.freeze(copy);
}

/**
 * A deep copy with the same classes, sharing and origins, if asked for or if that is cheap; else the
 * value itself. An instance with a user's loader, or with hidden state, is not copied.
 */
export function snapshotOf<T>(root: T, loaders: LoaderManager, isAsked: boolean): T {
  const own = loaders.creators.filter((loader) => !loaders.isBuiltin(loader));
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
