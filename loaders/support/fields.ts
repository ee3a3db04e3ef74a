import { isBareArray } from '../../src/common/bare-array.ts';
import { HickleError } from '../../src/common/errors.ts';
import type { LoaderContext } from '../../src/core/loader/loader.ts';
import { defineField, isPlainObject } from '../../src/values/plain.ts';

/** Own enumerable fields. Symbol keys are among them, so that none is dropped in silence. */
export function ownEntries(value: object): [string | symbol, unknown][] {
  return withSymbols(Object.entries(value), value);
}

function withSymbols(entries: [string | symbol, unknown][], value: object): typeof entries {
  for (const symbol of Object.getOwnPropertySymbols(value)) {
    if (Object.getOwnPropertyDescriptor(value, symbol)?.enumerable) {
      entries.push([symbol, (value as Record<symbol, unknown>)[symbol]]);
    }
  }
  return entries;
}

const TAKES_NO_FIELDS = Object.freeze(Object.create(null));

/** Copying a field there throws. This finds symbols too, several times faster than listing them. */
function hasFields(value: object): boolean {
  try {
    Object.assign(TAKES_NO_FIELDS, value);
    return false;
  } catch {
    return true;
  }
}

/** The fields that were set on a Map, a Date or the like, or undefined. It suits `extra`. */
export function addedFields(value: object): object | undefined {
  return hasFields(value) ? Object.fromEntries(ownEntries(value)) : undefined;
}

function isIndex(key: string): boolean {
  return /^(0|[1-9]\d{0,9})$/.test(key) && Number(key) < 2 ** 32 - 1;
}

// Listing the keys of a longer Array costs more than dumping it.
const SHORT_ARRAY = 256;

/** The same for an Array, such as the `groups` of a match. */
export function addedArrayFields(array: readonly unknown[], dense: boolean): object | undefined {
  const isBare = dense && array.length > SHORT_ARRAY && isBareArray(array);
  const keys = isBare ? [] : Object.keys(array);
  const hasNames = !isBare && !(dense && keys.length === array.length);
  if (!hasNames && Object.getOwnPropertySymbols(array).length === 0) return undefined;
  // Indices come first.
  const names = keys.slice(keys.findLastIndex(isIndex) + 1);
  const entries = withSymbols(
    names.map((key) => [key, Reflect.get(array, key)]),
    array,
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** A loaded key as the name of a field. It is a symbol when a user's loader stores those. */
export function fieldName(key: unknown): string | symbol {
  if (typeof key === 'string' || typeof key === 'symbol') return key;
  throw new HickleError('DAMAGED', 'A field name is not text.');
}

const FEW_FIELDS = 16;

/** The `restore` that goes with them. */
export function restoreFields(value: object, extra: unknown, { job }: LoaderContext): void {
  if (!isPlainObject(extra)) throw new HickleError('DAMAGED', 'Its added fields are not a dict.');
  const entries = ownEntries(extra);
  // A file can give one large dict to many values, and so make far more fields than it holds.
  if (entries.length > FEW_FIELDS) job.spendNodes(entries.length);
  for (const [key, field] of entries) defineField(value, key, field);
}
