import { slotsOf } from '../../values/dtype.ts';
import type { NDArray } from '../../values/ndarray.ts';
import type { Tile } from '../tiles.ts';
import type { View } from './view.ts';

const MAX_ROWS = 32;

/** An array boiled down to a small grid of means over its one or two longest axes. */
export class Bins {
  /** The axes of the view that run down and across; only across for a sparkline. */
  readonly axes: number[];
  readonly rows: number;
  readonly columns: number;
  readonly #view: View;
  readonly #sums: Float64Array;
  readonly #counts: Float64Array;

  constructor(view: View, width: number) {
    const lengths = view.shape;
    const long = [...lengths.keys()].filter((axis) => lengths[axis] > 1);
    const longest = long.sort((a, b) => lengths[b] - lengths[a] || b - a).slice(0, 2);
    this.axes = longest.sort((a, b) => a - b);
    const sizes = this.axes.map((axis) => lengths[axis]);
    const [height, breadth] = sizes.length === 2 ? sizes : [1, sizes[0]];
    // A picture keeps its proportions, unless that would leave too little of one side.
    const scale = Math.min(MAX_ROWS / height, width / breadth);
    const fit = (length: number): number =>
      Math.min(length, Math.max(Math.round(length * scale), 16));
    [this.rows, this.columns] = [fit(height), Math.min(fit(breadth), width)];
    this.#view = view;
    this.#sums = new Float64Array(this.rows * this.columns);
    this.#counts = new Float64Array(this.rows * this.columns);
  }

  add(tile: Tile, { data, dtype, size }: NDArray, mask?: Uint8Array): void {
    const offsets = tile.count.map((_, axis) => this.#offsets(tile, axis));
    const inner = offsets.pop() as Int32Array;
    const index = offsets.map(() => 0);
    const numbers = data as Float64Array;
    const isComplex = slotsOf(dtype) === 2;
    const [sums, counts] = [this.#sums, this.#counts];
    for (let at = 0; at < size; ) {
      let base = 0;
      for (let axis = 0; axis < index.length; axis++) base += offsets[axis][index[axis]];
      for (let i = 0; i < inner.length; i++, at++) {
        const value = isComplex
          ? Math.hypot(numbers[2 * at], numbers[2 * at + 1])
          : Number(numbers[at]);
        if (mask?.[at] || !Number.isFinite(value)) continue;
        sums[base + inner[i]] += value;
        counts[base + inner[i]]++;
      }
      for (let axis = index.length - 1; axis >= 0 && ++index[axis] === tile.count[axis]; axis--) {
        index[axis] = 0;
      }
    }
  }

  /** Row by row, with NaN for a cell that got no finite number. */
  means(): Float64Array {
    return this.#sums.map((sum, cell) => sum / this.#counts[cell]);
  }

  /** What each position of the tile on one axis adds to the number of its cell. */
  #offsets({ first, count }: Tile, axis: number): Int32Array {
    const offsets = new Int32Array(count[axis]);
    if (!this.axes.includes(axis)) return offsets;
    const [bins, stride] =
      axis === this.axes.at(-1) ? [this.columns, 1] : [this.rows, this.columns];
    const length = this.#view.shape[axis];
    const { reversed } = this.#view.choices[axis];
    for (let at = 0; at < offsets.length; at++) {
      const position = reversed ? length - 1 - first[axis] - at : first[axis] + at;
      offsets[at] = Math.floor((position * bins) / length) * stride;
    }
    return offsets;
  }
}
