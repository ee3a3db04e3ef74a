import type { Source } from '../../../storage/storage.ts';
import { runInLanes } from '../../chunks/lanes.ts';
import { type Cursor, cursorOver } from './cursor.ts';

const KEPT_BYTES = 32 * 2 ** 20;
const LONGEST_RUN = 64;
export const PARALLEL_READS = 8;

/** The part of a source that holds an HDF5 file. Addresses count from `base` and stop at `end`. */
export interface Extent {
  readonly base: number;
  readonly end: number;
}

/** A cache of the blocks of a file in which metadata was looked for. */
export class Blocks {
  readonly source: Source;
  readonly size: number;
  readonly #extent: Extent;
  readonly #cache = new Map<number, Cursor>();
  #holders = 0;

  constructor(source: Source, extent: Extent, size: number) {
    this.source = source;
    this.size = size;
    this.#extent = extent;
  }

  /** Undefined when the block is remote and has yet to be fetched. */
  get(index: number): Cursor | undefined {
    const cached = this.#cache.get(index);
    if (cached) return cached;
    const { source } = this;
    const bytes = this.#allocate(index, 1);
    const offset = this.#extent.base + index * this.size;
    if (source.readSync) source.readSync(offset, bytes);
    else if (!source.readCached?.(offset, bytes)) return undefined;
    if (source.readSync || this.#holders === 0) this.#trim();
    const block = cursorOver(bytes);
    this.#cache.set(index, block);
    return block;
  }

  /** Asks for all at once, so that the source can choose its requests. It also limits them. */
  async fetch(indices: Iterable<number>, mostWidenedRuns: number): Promise<void> {
    const runs: { first: number; count: number }[] = [];
    for (const index of [...indices].sort((a, b) => a - b)) {
      const run = runs.at(-1);
      if (run && run.first + run.count === index && run.count < LONGEST_RUN) run.count++;
      else runs.push({ first: index, count: 1 });
    }
    const { source } = this;
    const isExact = runs.length > mostWidenedRuns;
    const read = (isExact && source.readExact) || source.read;
    await runInLanes(runs, runs.length, async ({ first, count }) => {
      const bytes = this.#allocate(first, count);
      await read.call(source, this.#extent.base + first * this.size, bytes);
      for (let i = 0; i < count; i++) {
        this.#cache.set(first + i, cursorOver(bytes.subarray(i * this.size, (i + 1) * this.size)));
      }
    });
  }

  /** Keeps every fetched block until `release`, so that a step that is tried again gets further. */
  hold(): void {
    this.#holders++;
  }

  release(): void {
    if (--this.#holders === 0) this.#trim();
  }

  clear(): void {
    this.#cache.clear();
  }

  #trim(): void {
    if (this.#cache.size * this.size > KEPT_BYTES) this.#cache.clear();
  }

  #allocate(first: number, count: number): Uint8Array {
    const length = Math.min(count * this.size, this.#extent.end - first * this.size);
    // With a byte to spare, no view spans the buffer, which would give it away to its receiver.
    return new Uint8Array(new ArrayBuffer(length + 1), 0, length);
  }
}
