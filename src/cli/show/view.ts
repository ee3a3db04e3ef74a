import type { Job } from '../../common/job.ts';
import type { Range } from '../../hdf5/node.ts';
import type { LazyArray, Sliced } from '../../values/lazy-array.ts';
import { readChosen } from '../../values/read-selection.ts';
import {
  type AxisChoice,
  chooseIndices,
  chooseRange,
  parseSelection,
  type Selection,
  type Selector,
  selectedShape,
} from '../../values/selection.ts';

/** A run of positions on one axis of a view, from `start` up to `stop`. */
export type Span = readonly [start: number, stop: number];

function indexAlong({ range, reversed, indices }: AxisChoice, position: number): number {
  if (indices) return indices[position];
  return reversed ? range.stop - 1 - position * range.step : range.start + position * range.step;
}

function narrowed(choice: AxisChoice, [start, stop]: Span, length: number): AxisChoice {
  if (choice.indices) return chooseIndices(choice.indices.slice(start, stop));
  if (start === stop) return chooseRange([0, 0], length);
  const [first, last] = [indexAlong(choice, start), indexAlong(choice, stop - 1)];
  const { step } = choice.range;
  if (!choice.reversed) return chooseRange([first, last + 1, step], length);
  return chooseRange([first, last > 0 ? last - 1 : null, -step], length);
}

/** The part of an array that `--slice` chose, not yet read. */
export class View {
  readonly array: LazyArray;
  readonly selection: Selection;
  readonly shape: number[];
  /** For each axis of the view, what it takes of the array; of several lists, the first. */
  readonly choices: AxisChoice[];
  readonly #job: Job;

  constructor(array: LazyArray, selectors: readonly Selector[], job: Job) {
    this.array = array;
    this.selection = parseSelection(selectors, array.shape);
    this.shape = selectedShape(this.selection);
    this.choices = this.selection.axes.map(([axis]) => this.selection.choices[axis]);
    this.#job = job;
  }

  /** The index in the whole array of a position on an axis of the view; for lists, one for each. */
  labelOf(axis: number, position: number): string {
    const { choices, axes } = this.selection;
    return axes[axis].map((whole) => indexAlong(choices[whole], position)).join(',');
  }

  /** The index in the whole array of a position on the first axes of the view, as in `[3, :, :]`. */
  placeOf(index: readonly number[]): string {
    const { choices, axes } = this.selection;
    const parts = choices.map((choice, whole) => {
      const axis = axes.findIndex((along) => along.includes(whole));
      return axis < index.length ? indexAlong(choice, index[axis] ?? 0) : ':';
    });
    return `[${parts.join(', ')}]`;
  }

  /** A box of the view; by default all of it. */
  read(spans: readonly Span[] = this.shape.map((length) => [0, length])): Promise<Sliced> {
    return this.#read((choice, axis, length) => narrowed(choice, spans[axis], length));
  }

  /** A box in the order of the file. A range is of the array's axis, or of positions in a list. */
  readStored(ranges: readonly Range[]): Promise<Sliced> {
    return this.#read((choice, axis, length) => {
      const range = ranges[axis];
      return choice.indices ? narrowed(choice, [range.start, range.stop], length) : { range };
    });
  }

  #read(change: (choice: AxisChoice, axis: number, length: number) => AxisChoice): Promise<Sliced> {
    const { axes } = this.selection;
    const choices = this.selection.choices.map((choice, whole) => {
      const axis = axes.findIndex((along) => along.includes(whole));
      return axis < 0 ? choice : change(choice, axis, this.array.shape[whole]);
    });
    return readChosen(this.array, { choices, axes }, this.#job);
  }
}

/** All of an axis when it is no longer than `most`, and else `edge` positions at each end. */
export function endsOf(length: number, most: number, edge: number): Span[] {
  if (length <= most) return [[0, length]];
  return [
    [0, edge],
    [length - edge, length],
  ];
}
