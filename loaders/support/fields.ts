import { HickleError } from '../../src/common/errors.ts';
import { defineField, isPlainObject } from '../../src/values/plain.ts';

/** Own enumerable fields. Symbol keys are among them, so that the dumper refuses them aloud. */
export function ownEntries(value: object): [string | symbol, unknown][] {
  const entries: [string | symbol, unknown][] = Object.entries(value);
  for (const symbol of Object.getOwnPropertySymbols(value)) {
    if (Object.getOwnPropertyDescriptor(value, symbol)?.enumerable) {
      entries.push([symbol, (value as Record<symbol, unknown>)[symbol]]);
    }
  }
  return entries;
}

/** The fields that were set on a Map, a Date or the like, or undefined. It suits `extra`. */
export function addedFields(value: object): object | undefined {
  const entries = ownEntries(value);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function isIndex(key: string): boolean {
  return /^(0|[1-9]\d{0,9})$/.test(key) && Number(key) < 2 ** 32 - 1;
}

// Listing the keys of a longer Array costs more than dumping it; counting its values does not.
const SHORT_ARRAY = 8192;

/** The same for an Array, such as the `groups` of a match. */
export function addedArrayFields(array: readonly unknown[], dense: boolean): object | undefined {
  if (dense && array.length > SHORT_ARRAY && Object.values(array).length === array.length) {
    return undefined;
  }
  const keys = Object.keys(array);
  // Indices come first.
  const first = keys.findLastIndex(isIndex) + 1;
  if (first === keys.length) return undefined;
  return Object.fromEntries(keys.slice(first).map((key) => [key, Reflect.get(array, key)]));
}

/** The `restore` that goes with them. */
export function restoreFields(value: object, extra: unknown): void {
  if (!isPlainObject(extra)) throw new HickleError('DAMAGED', 'Its added fields are not a dict.');
  for (const [key, field] of Object.entries(extra)) defineField(value, key, field);
}
