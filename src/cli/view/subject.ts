import { HickleError } from '../../common/errors.ts';
import type { JobOptions } from '../../common/job.ts';
import type { Range } from '../../hdf5/node.ts';
import type { Info, Location, Store } from '../../index.ts';
import type { Sliced } from '../../values/lazy-array.ts';
import { faultOf } from '../faults.ts';
import { misuse } from '../settings.ts';
import type { ArrayQuery, Interval, Path, Step } from './protocol.ts';

/** What one request reads with. */
export interface Reader {
  readonly store: Store;
  readonly isRemote: boolean;
  readonly options: JobOptions;
}

/** A value in the file, not yet read. */
export interface Subject extends Reader {
  readonly location: Location;
  /** The way to it from the root; empty if a reference led to it. */
  readonly keys: readonly unknown[];
  readonly info: Info;
}

export async function locatedAt(reader: Reader, location: Location): Promise<Subject> {
  const { store, isRemote, options } = reader;
  const info = await store.info(location, { signal: options.signal });
  return {
    store,
    isRemote,
    options,
    location,
    keys: Array.isArray(location) ? location : [],
    info,
  };
}

/** A column of a table, or a field of an array of records. */
export function fieldOf(subject: Subject, field: string): Promise<Subject> {
  return locatedAt(subject, [...subject.keys, field]);
}

/** For what only adorns a view: a failure gives undefined, unless nothing more can be read. */
export function optional<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => void faultOf(error));
}

export function stepOf(key: unknown, at: number): Step {
  return typeof key === 'string' || Number.isSafeInteger(key) ? (key as Step) : { at };
}

export async function subjectAt(reader: Reader, path: Path): Promise<Subject> {
  const keys: unknown[] = [];
  for (const step of path) {
    if (typeof step !== 'object') keys.push(step);
    else keys.push((await reader.store.keys(keys, reader.options))[step.at]);
  }
  return locatedAt(reader, keys);
}

/** The axes that `slice` takes: a table has only its rows, and a list its items. */
export function shapeOf({ kind, shape, length }: Info): readonly number[] {
  return kind === 'table' || !shape ? [length ?? 0] : shape;
}

export function isIndex(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** The part of an interval that lies within a length, since the file may have shrunk. */
export function clip([start, stop]: Interval, length: number): Range {
  if (!isIndex(start) || !isIndex(stop)) throw misuse('An interval is two whole numbers.');
  const end = Math.min(stop, length);
  return { start: Math.min(start, end), stop: end, step: 1 };
}

/** One element on each axis, apart from the axes that are shown. */
export function selectionOf(
  { info }: Subject,
  { index }: ArrayQuery,
  shown: readonly (readonly [axis: number, interval?: Interval])[],
): Range[] {
  const shape = shapeOf(info);
  const intervals = new Map(shown.map(([axis, interval]) => [axis, interval]));
  if (intervals.size < shown.length || shown.some(([axis]) => !(isIndex(axis) && axis in shape))) {
    throw misuse(`The axes to show must be different ones of the ${shape.length} that there are.`);
  }
  return shape.map((length, axis) => {
    if (intervals.has(axis)) return clip(intervals.get(axis) ?? [0, length], length);
    return clip([index[axis], index[axis] + 1], length);
  });
}

export function readRanges(subject: Subject, ranges: readonly Range[]): Promise<Sliced> {
  const { store, location, options } = subject;
  const selection = ranges.map(({ start, stop, step }) => [start, stop, step]);
  return store.slice<Sliced>(location, selection, options);
}

export function changedMeanwhile(): HickleError {
  return new HickleError('SOURCE_CHANGED', 'The array got smaller while it was being read.');
}
