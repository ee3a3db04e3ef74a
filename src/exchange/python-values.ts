// Python's values, as the readers of its formats build them.
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { TIME_CUT } from '../pickle/numpy-time.ts';
import { scalarAt } from '../values/columns.ts';
import {
  DATE,
  NAIVE_DATETIME,
  noteClass,
  notedClass,
  noteFloat,
  noteKeyOrder,
  wasFloat,
} from '../values/member-forms.ts';
import type { NDArray } from '../values/ndarray.ts';
import { isPythonInt, setField } from '../values/plain.ts';
import { isFinerThanDate, parseTime } from './dates.ts';
import { Float } from './floats.ts';

/** The classes that some format can write again. */
export const FROZENSET = 'frozenset';
export const TIME = 'time';
export const ZONED_DATETIME = 'datetime in another zone than UTC';

/** A value that does not tell its Python class, as a reader hands it to a container. */
export class Classed {
  readonly value: unknown;
  readonly name: string;
  readonly path: string;

  constructor(value: unknown, name: string, path: string) {
    [this.value, this.name, this.path] = [value, name, path];
  }
}

/** A float as a reader hands it to a container. */
export function floatOf(number: number): number | Float {
  return isPythonInt(number) ? new Float(number) : number;
}

export function numpyScalarOf(array: NDArray, path: string): Classed {
  const value = scalarAt(array, 0);
  const item = array.dtype.startsWith('float') ? floatOf(value as number) : value;
  return new Classed(item, `NumPy scalar of ${array.dtype}`, path);
}

/** Undefined for text that is no ISO date. */
export function dateOf(text: unknown, path: string, job: Job): Date | Classed | undefined {
  const time = typeof text === 'string' ? parseTime(text) : Number.NaN;
  if (Number.isNaN(time)) return undefined;
  if (isFinerThanDate(text as string)) job.warn('INEXACT', TIME_CUT, path, TIME_CUT);
  const date = new Date(time);
  const zone = /:\d\d(?:[.,]\d+)? ?(Z|UTC|[-+][\d:]+)?$/i.exec(text as string);
  if (!zone?.[1]) return new Classed(date, zone ? NAIVE_DATETIME : DATE, path);
  return /[1-9]/.test(zone[1]) ? new Classed(date, ZONED_DATETIME, path) : date;
}

/** The value of a member. A whole float or a class is noted on its container, where there is one for that. */
export function unwrap(item: unknown, job: Job, container?: object, key?: unknown): unknown {
  if (item instanceof Classed) {
    const value = unwrap(item.value, job, container, key);
    const message = `Python's ${item.name} will not be exported as one: it is a key, a set member or the whole value.`;
    if (container) noteClass(container, key, value, item.name);
    else job.warn('INEXACT', message, item.path, message);
    return value;
  }
  if (!(item instanceof Float)) return item;
  const message =
    'A whole float, such as 1.0, became an integer: it is a key, a set member or the whole value.';
  if (container) noteFloat(container, key);
  else job.warn('INEXACT', message, '', message);
  return item.value;
}

/** Undoes `unwrap`, for a member that moves to another container. */
export function rewrap(container: object, key: unknown, item: unknown, path: string): unknown {
  const value = wasFloat(container, key) ? new Float(item as number) : item;
  const name = notedClass(container, key, item);
  return name ? new Classed(value, name, path) : value;
}

/** Replaces each `Float` and `Classed` in the Array itself. */
export function listOf(items: unknown[], job: Job): unknown[] {
  for (let at = 0; at < items.length; at++) items[at] = unwrap(items[at], job, items, at);
  return items;
}

function checkDistinct(size: number, count: number, job: Job): void {
  const message = 'Keys or set members that differ in the file are equal here, and were merged.';
  if (size < count) job.warn('INEXACT', message, '', message);
}

export function setOf(items: readonly unknown[], job: Job): Set<unknown> {
  const set = new Set(items.map((item) => unwrap(item, job)));
  checkDistinct(set.size, items.length, job);
  return set;
}

/** A plain object when every key is a string, else a Map. */
export function dictOf(given: readonly (readonly [unknown, unknown])[], job: Job): object {
  const pairs = given.map((pair) =>
    pair[0] instanceof Classed ? ([unwrap(pair[0], job), pair[1]] as const) : pair,
  );
  if (pairs.every((pair): pair is [string, unknown] => typeof pair[0] === 'string')) {
    const object = {};
    for (const [key, item] of pairs) setField(object, key, unwrap(item, job, object, key));
    const keys = [...new Set(pairs.map(([key]) => key))];
    checkDistinct(keys.length, pairs.length, job);
    noteKeyOrder(object, keys);
    return object;
  }
  const map = new Map();
  for (const [wrapped, item] of pairs) {
    const key = unwrap(wrapped, job);
    map.set(key, unwrap(item, job, map, key));
  }
  checkDistinct(map.size, pairs.length, job);
  return map;
}

export function warnOfUnknown(type: string, path: string, job: Job): void {
  const message = `The type ${quote(type)} is not known here. It was loaded as the data that the file has for it.`;
  job.warn('RECOVERED', message, path, `unknown ${type}`);
}
