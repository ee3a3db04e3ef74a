import type { Tile } from './tiles.ts';

/** What a position on an axis of the selection adds to the number of its cell. */
export type CellOffset = (axis: number, position: number) => number;

/** An array reduced to a few cells, each with the mean and the extremes of its finite elements. */
export class Bins {
  readonly counts: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** If the selection is a line: the position of each cell's extremes in it. */
  readonly minAt: Float64Array;
  readonly maxAt: Float64Array;
  readonly #sums: Float64Array;
  readonly #offsetOf: CellOffset;

  constructor(cells: number, offsetOf: CellOffset) {
    this.counts = new Float64Array(cells);
    this.min = new Float64Array(cells).fill(Number.POSITIVE_INFINITY);
    this.max = new Float64Array(cells).fill(Number.NEGATIVE_INFINITY);
    this.minAt = new Float64Array(cells);
    this.maxAt = new Float64Array(cells);
    this.#sums = new Float64Array(cells);
    this.#offsetOf = offsetOf;
  }

  /** `values` are the tile's elements in C order. */
  add({ first, count }: Tile, values: Float64Array): void {
    const offsets = count.map((length, axis) => {
      const along = new Int32Array(length);
      for (let at = 0; at < length; at++) along[at] = this.#offsetOf(axis, first[axis] + at);
      return along;
    });
    const inner = offsets.pop() as Int32Array;
    const index = offsets.map(() => 0);
    const start = Math.max(...first);
    const { counts, min, max, minAt, maxAt } = this;
    const sums = this.#sums;
    for (let at = 0; at < values.length; ) {
      let base = 0;
      for (let axis = 0; axis < index.length; axis++) base += offsets[axis][index[axis]];
      for (let i = 0; i < inner.length; i++, at++) {
        const value = values[at];
        if (!Number.isFinite(value)) continue;
        const cell = base + inner[i];
        sums[cell] += value;
        counts[cell]++;
        if (value < min[cell]) {
          min[cell] = value;
          minAt[cell] = start + at;
        }
        if (value > max[cell]) {
          max[cell] = value;
          maxAt[cell] = start + at;
        }
      }
      for (let axis = index.length - 1; axis >= 0 && ++index[axis] === count[axis]; axis--) {
        index[axis] = 0;
      }
    }
  }

  /** One number for each cell, or NaN for a cell that got no finite element. */
  values(reduction: 'mean' | 'min' | 'max'): Float64Array {
    return this.counts.map((count, cell) => {
      if (count === 0) return Number.NaN;
      if (reduction !== 'mean') return (reduction === 'min' ? this.min : this.max)[cell];
      // A sum can overflow, or be rounded, to beyond the elements.
      return Math.min(Math.max(this.#sums[cell] / count, this.min[cell]), this.max[cell]);
    });
  }
}
