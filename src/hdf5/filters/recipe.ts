import type { StoredFilter } from '../engine.ts';

export type Direction = 'encode' | 'decode';

/** A chunk as a file holds it. Bit `i` of the mask is set where filter `i` was skipped. */
export interface FilteredChunk {
  readonly bytes: Uint8Array;
  readonly filterMask: number;
}

/** What to do with the chunks of one dataset. It is plain data, so that a worker can follow it. */
export interface Recipe {
  readonly filters: readonly StoredFilter[];
  readonly direction: Direction;
  readonly chunkBytes: number;
  readonly usesKernels: boolean;
}

/** Takes a result, which lasts until it returns. For over `LONGEST_COPY` bytes it may be async. */
export type UseChunk = (chunk: FilteredChunk) => void | Promise<void>;

/** Follows a recipe for one chunk, at once where nothing waits. Calls may overlap. */
export type RunFilters = (chunk: FilteredChunk, use: UseChunk) => Promise<void> | void;

export interface Runner {
  /** How many calls of `run` to keep in flight. */
  readonly lanes: number;
  readonly run: RunFilters;
}
