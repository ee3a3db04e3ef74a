import type { Range } from '../../node.ts';

export function compareIndices(a: readonly number[], b: readonly number[]): number {
  for (let axis = 0; axis < a.length; axis++) if (a[axis] !== b[axis]) return a[axis] - b[axis];
  return 0;
}

/** The chunks that hold selected elements. A chunk's index is its place in the grid of chunks. */
export class ChunkSelection {
  readonly #ranges: readonly Range[];
  readonly #chunks: readonly number[];

  /** No range is empty. */
  constructor(ranges: readonly Range[], chunks: readonly number[]) {
    this.#ranges = ranges;
    this.#chunks = chunks;
  }

  has(index: readonly number[]): boolean {
    for (let axis = 0; axis < index.length; axis++) {
      if (this.#nextOnAxis(axis, index[axis]) !== index[axis]) return false;
    }
    return true;
  }

  /** The first selected chunk at or after `index` in C order. */
  next(index: readonly number[]): readonly number[] | undefined {
    let axis = index.findIndex((place, axis) => this.#nextOnAxis(axis, place) !== place);
    if (axis < 0) return index;
    let place = this.#nextOnAxis(axis, index[axis]);
    while (place === undefined && --axis >= 0) place = this.#nextOnAxis(axis, index[axis] + 1);
    if (place === undefined) return undefined;
    const next = [...index.slice(0, axis), place];
    while (next.length < index.length) next.push(this.#nextOnAxis(next.length, 0) as number);
    return next;
  }

  /** Whether a selected chunk lies from `first` to `last` in C order. An absent bound is open. */
  overlaps(first: readonly number[] | undefined, last: readonly number[] | undefined): boolean {
    const next = this.next(first ?? this.#chunks.map(() => 0));
    return next !== undefined && (last === undefined || compareIndices(next, last) <= 0);
  }

  #nextOnAxis(axis: number, place: number): number | undefined {
    const { start, stop, step } = this.#ranges[axis];
    const length = this.#chunks[axis];
    const element = start + Math.max(0, Math.ceil((place * length - start) / step)) * step;
    return element < stop ? Math.floor(element / length) : undefined;
  }
}
