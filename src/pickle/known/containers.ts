import { setField } from '../../values/plain.ts';
import { type Py, textOf } from '../graph.ts';
import { kindOfCall, type Rebuilding } from './rebuilder.ts';

function checkDistinct(size: number, count: number, context: Rebuilding): void {
  if (size === count) return;
  const message = 'Keys or set members that differ in Python are equal here, and were merged.';
  context.warn('INEXACT', message, message);
}

export function arrayOf(items: readonly unknown[], context: Rebuilding, frozen = false): unknown[] {
  const array: unknown[] = [];
  context.later(items.length, () => {
    for (const item of items) array.push(context.member(item, array, array.length));
    if (frozen) Object.freeze(array);
  });
  return array;
}

export function setOf(members: readonly Py[], context: Rebuilding): Set<unknown> {
  const set = new Set();
  context.later(members.length, () => {
    for (const member of members) set.add(context.member(member));
    checkDistinct(set.size, members.length, context);
  });
  return set;
}

/** Whether every key is a `str`, as NumPy's strings are too. */
export function hasTextKeys(pairs: readonly Py[], context: Rebuilding): boolean {
  const isText = (key: Py): boolean =>
    textOf(key) !== undefined ||
    (kindOfCall(key) === 'numpy.scalar' && typeof context.value(key) === 'string');
  context.job.spendNodes(pairs.length >> 3);
  return pairs.every((key, i) => i % 2 === 1 || isText(key));
}

export function fillFields(target: object, pairs: readonly Py[], context: Rebuilding): void {
  context.later(pairs.length, () => {
    for (let i = 0; i < pairs.length; i += 2) {
      const key = context.value(pairs[i]) as string;
      setField(target, key, context.member(pairs[i + 1], target, key));
    }
  });
}

/** A plain object when every key is a string, else a Map. */
export function dictOf(pairs: readonly Py[], context: Rebuilding): object {
  if (hasTextKeys(pairs, context)) {
    const object = {};
    fillFields(object, pairs, context);
    return object;
  }
  const map = new Map();
  context.later(pairs.length, () => {
    for (let i = 0; i < pairs.length; i += 2) {
      const key = context.member(pairs[i]);
      map.set(key, context.member(pairs[i + 1], map, key));
    }
    checkDistinct(map.size, pairs.length / 2, context);
  });
  return map;
}
