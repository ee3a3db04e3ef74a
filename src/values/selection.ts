// What a selection means, by NumPy's rules. NDArrays, Stores and the command all go by this.
import { HickleError } from '../common/errors.ts';
import { type Range, rangeLength } from '../hdf5/node.ts';
import { typedArrayName } from './dtype.ts';

type Bound = number | null | undefined;

/**
 * What to take of one axis: an index, `[start, stop, step?]`, `{ indices }`, or null for all of it.
 * `'...'` stands for all the axes that the other selectors leave.
 */
export type Selector =
  | number
  | readonly Bound[]
  | { readonly indices: ArrayLike<number | bigint> }
  | null
  | '...'
  // In a variable, TypeScript widens '...' to string.
  | (string & {});

/** What a selector takes of an axis of known length. */
export interface AxisChoice {
  /** For a list, it runs from the least of the indices to the greatest. */
  readonly range: Range;
  readonly reversed?: boolean;
  /** An index leaves its axis out of the result. */
  readonly dropped?: boolean;
  /** A list of indices, none of them negative. */
  readonly indices?: readonly number[];
}

export interface Selection {
  /** One for each axis of the array. */
  readonly choices: readonly AxisChoice[];
  /** For each axis of the result, the array's axes that it runs along: one, or those of all lists. */
  readonly axes: readonly (readonly number[])[];
}

const FORMS = "an index, [start, stop, step?] of whole numbers, { indices: [...] }, '...' or null";
const NOTHING: Range = { start: 0, stop: 0, step: 1 };

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

function isBound(bound: unknown): boolean {
  const isEndless = typeof bound === 'number' && Math.abs(bound) === Number.POSITIVE_INFINITY;
  return bound === null || bound === undefined || Number.isInteger(bound) || isEndless;
}

export function chooseRange([from, to, by]: readonly Bound[], length: number): AxisChoice {
  const step = by ?? 1;
  const [low, high] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (at: number): number => Math.min(Math.max(at < 0 ? at + length : at, low), high);
  const first = typeof from === 'number' ? clamp(from) : step > 0 ? low : high;
  const end = typeof to === 'number' ? clamp(to) : step > 0 ? high : low;
  const count = Math.ceil((end - first) / step);
  if (count <= 0) return { range: NOTHING };
  const last = first + (count - 1) * step;
  const [start, stop] = [Math.min(first, last), Math.max(first, last) + 1];
  return { range: { start, stop, step: count > 1 ? Math.abs(step) : 1 }, reversed: step < 0 };
}

export function chooseIndices(indices: readonly number[]): AxisChoice {
  let [start, stop] = [indices[0] ?? 0, 0];
  for (const index of indices) {
    if (index < start) start = index;
    if (index >= stop) stop = index + 1;
  }
  return { range: { start, stop, step: 1 }, indices };
}

function checkedIndex(given: unknown, length: number, axis: number): number {
  const index = (typeof given === 'bigint' ? Number(given) : given) as number;
  if (!Number.isInteger(index)) throw invalid(`The indices on axis ${axis} must be whole numbers.`);
  if (index < -length || index >= length) {
    throw invalid(`The index ${given} is outside axis ${axis}, whose length is ${length}.`);
  }
  return index < 0 ? index + length : Math.abs(index);
}

function listIn(selector: object): ArrayLike<unknown> | undefined {
  const { indices, ...others } = selector as { indices?: unknown[] };
  const isList = Array.isArray(indices) || typedArrayName(indices);
  return isList && Object.keys(others).length === 0 ? indices : undefined;
}

function chooseAxis(selector: unknown, length: number, axis: number): AxisChoice {
  if (selector === null || selector === undefined) return chooseRange([], length);
  if (Number.isInteger(selector)) {
    const start = checkedIndex(selector, length, axis);
    return { range: { start, stop: start + 1, step: 1 }, dropped: true };
  }
  const list = Object.hasOwn(selector, 'indices') && listIn(selector);
  if (list) return chooseIndices(Array.from(list, (index) => checkedIndex(index, length, axis)));
  const isRange = Array.isArray(selector) && [2, 3].includes(selector.length);
  if (!isRange || !selector.every(isBound)) throw invalid(`Axis ${axis} needs ${FORMS}.`);
  if (selector[2] === 0 || !Number.isFinite(selector[2] ?? 1)) {
    throw invalid(`The step on axis ${axis} must be a whole number other than 0.`);
  }
  return chooseRange(selector, length);
}

/** Several lists are walked together, and one of a single index goes with every point. */
function pairLists(choices: AxisChoice[]): void {
  const lengths = new Set(choices.flatMap(({ indices }) => indices?.length ?? []));
  if (lengths.size < 2) return;
  if (lengths.size > 2 || !lengths.has(1)) {
    throw invalid(
      `Lists of indices are paired, so they must be of one length, not ${[...lengths].join(' and ')}. ` +
        'For every combination, slice by one list and then by the other.',
    );
  }
  for (const [axis, { range, indices }] of choices.entries()) {
    if (indices?.length === 1) choices[axis] = { range, dropped: true };
  }
}

/** `gap` is the axis at which `'...'` stood, or -1. */
function resultAxes(choices: readonly AxisChoice[], gap: number): number[][] {
  const all = [...choices.keys()];
  const lists = all.filter((axis) => choices[axis].indices);
  const indexed = all.filter((axis) => choices[axis].indices || choices[axis].dropped);
  const axes = all.filter((axis) => !indexed.includes(axis)).map((axis) => [axis]);
  if (lists.length === 0) return axes;
  // NumPy puts the axis of the lists first when a range or '...' stands between any two indices.
  const [first, last] = [indexed[0], indexed[indexed.length - 1]];
  const isSplit = last - first >= indexed.length || (gap > first && gap <= last);
  return axes.toSpliced(isSplit ? 0 : first, 0, lists);
}

/** Checks selectors against a shape. Axes that they leave out stay whole. */
export function parseSelection(selectors: unknown, shape: readonly number[]): Selection {
  if (!Array.isArray(selectors)) throw invalid(`A selection is an Array with ${FORMS} per axis.`);
  const gap = selectors.indexOf('...');
  if (selectors.lastIndexOf('...') !== gap) throw invalid("A selection can have only one '...'.");
  const count = selectors.length - Number(gap >= 0);
  if (count > shape.length) {
    throw invalid(`The selection has ${count} axes, but the shape is [${shape}].`);
  }
  const all = gap < 0 ? selectors : selectors.toSpliced(gap, 1, ...Array(shape.length - count));
  const choices = shape.map((length, axis) => chooseAxis(all[axis], length, axis));
  pairLists(choices);
  return { choices, axes: resultAxes(choices, gap) };
}

export function lengthOf({ range, indices }: AxisChoice): number {
  return indices?.length ?? rangeLength(range);
}

export function selectedShape({ choices, axes }: Selection): number[] {
  return axes.map(([axis]) => lengthOf(choices[axis]));
}

/** The same selection for an array with more axes, such as a wide column of a Table. */
export function extendSelection(selection: Selection, shape: readonly number[]): Selection {
  const more = [...shape.keys()].slice(selection.choices.length);
  return {
    choices: [...selection.choices, ...more.map((axis) => chooseRange([], shape[axis]))],
    axes: [...selection.axes, ...more.map((axis) => [axis])],
  };
}
