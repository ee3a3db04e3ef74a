// Reads a selection out of something that can only read ranges.
import type { Job } from '../common/job.ts';
import { elementCount, rangeLength } from '../hdf5/node.ts';
import { mapArrays } from './classes.ts';
import { dataBytes } from './gather.ts';
import type { LazyArray, Sliced } from './lazy-array.ts';
import { select } from './ndarray.ts';
import {
  type AxisChoice,
  extendSelection,
  parseSelection,
  type Selection,
  selectedShape,
} from './selection.ts';
import { Table } from './table.ts';

const hasLists = ({ choices }: Selection): boolean => choices.some(({ indices }) => indices);

/** The same choice within a part that holds only its range. */
function within(choice: AxisChoice): AxisChoice {
  const { range, indices } = choice;
  return {
    ...choice,
    range: { start: 0, stop: rangeLength(range), step: 1 },
    indices: indices?.map((index) => index - range.start),
  };
}

/** Reads the one box that holds the whole selection, and takes the selection from that. */
export async function readBox(
  array: LazyArray,
  { choices, axes }: Selection,
  job: Job,
): Promise<Sliced> {
  const part = await array.read(choices.map(({ range }) => range));
  // One row of a Table is a Table.
  const kept = part instanceof Table ? [[0]] : axes;
  const selection = { choices: choices.map(within), axes: kept };
  const isInOrder = !choices.some(({ reversed, indices }) => reversed || indices);
  if (isInOrder && kept.length === choices.length) return part;
  return mapArrays(part, (elements) => {
    const whole = extendSelection(selection, elements.shape);
    // A list can repeat an index any number of times.
    if (hasLists(whole))
      job.spendBytes(dataBytes(elements.dtype, elementCount(selectedShape(whole))));
    return select(elements, whole, isInOrder);
  });
}

export async function readChosen(
  array: LazyArray,
  selection: Selection,
  job: Job,
): Promise<Sliced> {
  if (!hasLists(selection)) return readBox(array, selection, job);
  if (array.readPoints) return array.readPoints(selection);
  return (await import('./read-points.ts')).readPoints(array, selection, job);
}

/** Reads what NumPy would give for the selectors. */
export function readSelection(array: LazyArray, selectors: unknown, job: Job): Promise<Sliced> {
  return readChosen(array, parseSelection(selectors, array.shape), job);
}
