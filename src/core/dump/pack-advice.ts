import type { Description } from '../loader/loader.ts';

/** About what packing saves for each small value: its header, attributes and link. */
const SAVED_BYTES = 190;
const WORTH_SAYING_BYTES = 10e6;

/** Finds a collection that `pack` would make over 10 MB smaller. */
export class PackAdvice {
  #values = 0;
  /** How many values there had been at the last one that packing cannot hold. */
  #lastUnpackable = -1;
  /** The same count at the start of each open container. */
  readonly #starts: number[] = [];

  count({ values, attrs, rawAttrs, jsType, members }: Description): void {
    this.#values++;
    if (members || rawAttrs || jsType === null || (values && attrs))
      this.#lastUnpackable = this.#values;
  }

  enter(): void {
    this.#starts.push(this.#values);
  }

  /** Ends a container, and gives the advice for it if there is any. */
  leave(): string | undefined {
    const start = this.#starts.pop() ?? 0;
    const count = this.#values - start;
    if (count * SAVED_BYTES <= WORTH_SAYING_BYTES || this.#lastUnpackable >= start)
      return undefined;
    return (
      `Each of these ${count} small values is an HDF5 object of its own. pack: true would save ` +
      `about ${Math.round((count * SAVED_BYTES) / 1e6)} MB and most of the time; pack: false stops this warning.`
    );
  }
}
