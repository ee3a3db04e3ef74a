import { HickleError } from '../common/errors.ts';
import type { Range } from '../hdf5/node.ts';
import { elementsOf, mapArrays } from './classes.ts';
import type { LazyArray, Sliced } from './lazy-array.ts';
import type { NDArray } from './ndarray.ts';
import { gather, wholeRange, withData } from './slicing.ts';

type Bound = number | null | undefined;

/** What to take of one axis: an index, `[start, stop, step?]`, or null for all of it. */
export type Selector = number | readonly Bound[] | null;

export interface AxisChoice {
  readonly range: Range;
  readonly reversed?: boolean;
  /** An index leaves its axis out of the result. */
  readonly dropped?: boolean;
}

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

function isBound(bound: unknown): boolean {
  const isEndless = typeof bound === 'number' && Math.abs(bound) === Number.POSITIVE_INFINITY;
  return bound === null || bound === undefined || Number.isInteger(bound) || isEndless;
}

function chooseRange([from, to, by]: readonly Bound[], length: number): AxisChoice {
  const step = by ?? 1;
  const [low, high] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (at: number): number => Math.min(Math.max(at < 0 ? at + length : at, low), high);
  const first = typeof from === 'number' ? clamp(from) : step > 0 ? low : high;
  const end = typeof to === 'number' ? clamp(to) : step > 0 ? high : low;
  const count = Math.ceil((end - first) / step);
  if (count <= 0) return { range: wholeRange(0) };
  const last = first + (count - 1) * step;
  const [start, stop] = [Math.min(first, last), Math.max(first, last) + 1];
  return { range: { start, stop, step: count > 1 ? Math.abs(step) : 1 }, reversed: step < 0 };
}

export function chooseAxis(selector: unknown, length: number, axis: number): AxisChoice {
  if (selector === null || selector === undefined) return { range: wholeRange(length) };
  if (typeof selector === 'number' && Number.isInteger(selector)) {
    if (selector < -length || selector >= length) {
      throw invalid(`The index ${selector} is outside axis ${axis}, whose length is ${length}.`);
    }
    const start = selector < 0 ? selector + length : Math.abs(selector);
    return { range: { start, stop: start + 1, step: 1 }, dropped: true };
  }
  const isRange = Array.isArray(selector) && [2, 3].includes(selector.length);
  if (!isRange || !selector.every(isBound)) {
    throw invalid(`Axis ${axis} needs an index, [start, stop, step?] of whole numbers, or null.`);
  }
  if (selector[2] === 0 || !Number.isFinite(selector[2] ?? 1)) {
    throw invalid(`The step on axis ${axis} must be a whole number other than 0.`);
  }
  return chooseRange(selector, length);
}

function reverse(array: NDArray, choices: readonly AxisChoice[]): NDArray {
  let offset = 0;
  const strides = array.stride.map((stride, axis) => {
    if (!choices[axis]?.reversed) return stride;
    offset += (array.shape[axis] - 1) * stride;
    return -stride;
  });
  return gather(array, offset, array.shape, strides);
}

/** Reads what NumPy would give for the selection. Axes that it leaves out stay whole. */
export async function readSelection(array: LazyArray, selection: unknown): Promise<Sliced> {
  const { shape } = array;
  if (!Array.isArray(selection)) {
    throw invalid('A selection is an Array with an index, [start, stop, step?] or null per axis.');
  }
  if (selection.length > shape.length) {
    throw invalid(`The selection has ${selection.length} axes, but the shape is [${shape}].`);
  }
  const choices = shape.map((length, axis) => chooseAxis(selection[axis], length, axis));
  let part = await array.read(choices.map(({ range }) => range));
  if (choices.some(({ reversed }) => reversed)) {
    part = mapArrays(part, (elements) => reverse(elements, choices));
  }
  // One row of a Table is still a Table.
  if (!elementsOf(part) || !choices.some(({ dropped }) => dropped)) return part;
  return mapArrays(part, (elements) => {
    const kept = elements.shape.filter((_, axis) => !choices[axis].dropped);
    return withData(elements, elements.data, kept);
  });
}
