import { rangeLength } from '../../hdf5/node.ts';
import type { LazyArray, Sliced } from '../../values/lazy-array.ts';
import { type AxisChoice, readSelection, type Selector } from '../../values/selection.ts';

/** A run of positions on one axis of a view, from `start` up to `stop`. */
export type Span = readonly [start: number, stop: number];

/** The part of an array that `--slice` chose, not yet read. */
export class View {
  readonly array: LazyArray;
  readonly choices: readonly AxisChoice[];
  /** The axes of the array that the view keeps, and their lengths. */
  readonly axes: number[];
  readonly shape: number[];

  constructor(array: LazyArray, choices: readonly AxisChoice[]) {
    this.array = array;
    this.choices = choices;
    this.axes = [...choices.keys()].filter((axis) => !choices[axis].dropped);
    this.shape = this.axes.map((axis) => rangeLength(choices[axis].range));
  }

  /** The index in the whole array of a position on an axis of the view. */
  indexOf(axis: number, position: number): number {
    const { range, reversed } = this.choices[this.axes[axis]];
    return range.start + (reversed ? this.shape[axis] - 1 - position : position) * range.step;
  }

  /** A box of the view; by default all of it. */
  read(spans: readonly Span[] = this.shape.map((length) => [0, length])): Promise<Sliced> {
    const selection = this.choices.map(({ range, reversed, dropped }, whole): Selector => {
      if (dropped) return range.start;
      const axis = this.axes.indexOf(whole);
      const [start, stop] = spans[axis];
      if (start === stop) return [0, 0];
      const [first, last] = [this.indexOf(axis, start), this.indexOf(axis, stop - 1)];
      return reversed
        ? [first, last > 0 ? last - 1 : null, -range.step]
        : [first, last + 1, range.step];
    });
    return readSelection(this.array, selection);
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
