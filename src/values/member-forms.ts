// What a file said about the members of a container, and their JavaScript values do not: that a
// whole number was a float, that a Set was a frozenset, and the order of keys such as "2024", which
// an object lists first.

import { addToOrigin, getOrigin, type MemberForms } from './origin.ts';
import { kindOf } from './same-value.ts';

function formsOf(container: object): MemberForms {
  const found = getOrigin(container)?.forms;
  if (found) return found;
  const forms = {};
  addToOrigin(container, { forms });
  return forms;
}

/** Notes that the member of an Array, Map or object at `key` was a float, such as `1.0`. */
export function noteFloat(container: object, key: unknown): void {
  const own = formsOf(container);
  if (Array.isArray(container)) {
    own.floatItems ??= [];
    own.floatItems[key as number] = true;
  } else {
    own.floatKeys ??= new Set();
    own.floatKeys.add(key);
  }
}

export function wasFloat(container: object, key: unknown): boolean {
  const { forms: own, python } = getOrigin(container) ?? {};
  if (python?.values) return python.values.type.class === 'float';
  return own?.floatItems?.[key as number] ?? own?.floatKeys?.has(key) ?? false;
}

/** Notes the Python class of a member, in words that continue "Python's". */
export function noteClass(container: object, key: unknown, item: unknown, name: string): void {
  let classes = getOrigin(container)?.classes;
  if (!classes) {
    classes = new Map();
    addToOrigin(container, { classes });
  }
  classes.set(key, { name, kind: kindOf(item) });
}

/** The class that was noted at `key`, unless another kind of value has taken that place. */
export function notedClass(container: object, key: unknown, item: unknown): string | undefined {
  const noted = getOrigin(container)?.classes?.get(key);
  return noted && noted.kind === kindOf(item) ? noted.name : undefined;
}

export const DATE = 'date';
export const NAIVE_DATETIME = 'datetime without a zone';

/** Notes the class of all Dates in an NDArray at once, since a column can have millions. */
export function noteDateClass(array: object, dateClass: string | undefined): void {
  if (dateClass) addToOrigin(array, { dateClass });
}

/** Notes the order of an object's keys, if the object itself lists them in another. */
export function noteKeyOrder(object: object, keys: readonly string[]): void {
  if (Object.keys(object).some((key, at) => key !== keys[at])) formsOf(object).order = keys;
}

/** The keys of an object in their noted order, and then any that were added. */
export function keysInOrder(object: object): string[] {
  const keys = Object.keys(object);
  const order = getOrigin(object)?.forms?.order;
  if (!order) return keys;
  const present = new Set(keys);
  return [...new Set([...order.filter((key) => present.has(key)), ...keys])];
}
