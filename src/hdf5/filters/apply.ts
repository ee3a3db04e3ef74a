// Runs a dataset's filters on one chunk, on this thread.

import { pooledCopy, recycleBuffer, takeBuffer } from '../../common/buffer-pool.ts';
import { LONGEST_COPY } from '../chunks/box.ts';
import type { StoredFilter } from '../engine.ts';
import type { Codecs } from './codecs.ts';
import {
  type DecodeStep,
  damagedChunk,
  type EncodeStep,
  type Filter,
  MAX_CHUNK_BYTES,
  wrongSize,
} from './filter.ts';
import type { Kernels } from './kernels/load.ts';
import { loadFilter } from './load-filter.ts';
import { BLOSC, BLOSC_CODECS, SHUFFLE, ZSTD } from './names.ts';
import type { Recipe, RunFilters, UseChunk } from './recipe.ts';

/** A chunk's mask has one bit for each filter. */
const MAX_FILTERS = 32;

interface Stage {
  readonly place: number;
  readonly filter: Filter;
  readonly parameters: readonly number[];
  readonly planes: number;
  readonly limit: number;
}

async function loadStages(recipe: Recipe, codecs: Codecs): Promise<Stage[]> {
  const { filters, chunkBytes } = recipe;
  if (filters.length > MAX_FILTERS) throw damagedChunk(`has ${filters.length} filters`);
  // However many filters a file stacks up, they get no more room than this.
  const ceiling = Math.min(2 * chunkBytes + 4096, MAX_CHUNK_BYTES);
  const stages: Stage[] = [];
  let limit = chunkBytes;
  for (const [place, stored] of filters.entries()) {
    const filter = await loadFilter(stored, recipe, codecs);
    const planes = filters[place - 1]?.id === SHUFFLE ? filters[place - 1].parameters[0] : 1;
    stages.push({ place, filter, parameters: stored.parameters, planes, limit });
    limit = Math.min(filter.bound(limit), ceiling);
  }
  return recipe.direction === 'encode' ? stages : stages.reverse();
}

/** The step of one chunk, which moves from filter to filter and owns the chunk's buffers. */
class ChunkStep implements EncodeStep, DecodeStep {
  parameters: readonly number[] = [];
  planes = 1;
  limit = 0;
  readonly codecs: Codecs;
  readonly kernels: Kernels | undefined;
  /** The mask that the chunk came with, and that of the filters which have declined it here. */
  readonly skipped: number;
  filterMask = 0;
  readonly #buffers: Uint8Array[] = [];
  #kept: { original: Uint8Array; copy: Uint8Array } | undefined;

  constructor(codecs: Codecs, kernels: Kernels | undefined, skipped: number) {
    this.skipped = skipped;
    this.codecs = codecs;
    this.kernels = kernels;
  }

  scratch(length: number): Uint8Array {
    return this.kernels?.workspace.allocate(length) ?? this.#own(takeBuffer(length));
  }

  allocate(length: number): Uint8Array {
    if (length > this.limit) throw damagedChunk(`expands past its size of ${this.limit} bytes`);
    return this.scratch(length);
  }

  keep(bytes: Uint8Array): Uint8Array {
    if (!this.kernels?.workspace.holds(bytes)) return bytes;
    if (this.#kept?.original !== bytes)
      this.#kept = { original: bytes, copy: this.#own(pooledCopy(bytes)) };
    return this.#kept.copy;
  }

  /** Notes that a filter left `bytes` as they are. */
  decline(place: number, bytes: Uint8Array): Uint8Array {
    this.filterMask += 2 ** place;
    return bytes;
  }

  #own(bytes: Uint8Array): Uint8Array {
    this.#buffers.push(bytes);
    return bytes;
  }

  release(): void {
    for (const bytes of this.#buffers) recycleBuffer(bytes);
  }
}

function usesZstd({ id, parameters }: StoredFilter): boolean {
  return id === ZSTD || (id === BLOSC && parameters[6] === BLOSC_CODECS.zstd);
}

async function kernelsFor({ filters, direction }: Recipe, codecs: Codecs): Promise<Kernels> {
  const loading = (await import('./kernels/load.ts')).loadKernels(codecs);
  if (!filters.some(usesZstd)) return loading;
  const kernels = await loading;
  // A chunk of blosc names its own codec, so only one that needs zstd may fail for the lack of it.
  await kernels.load(`zstd-${direction}r`).catch(() => {});
  return kernels;
}

/** Loads what the recipe needs. */
export async function loadPipeline(recipe: Recipe, codecs: Codecs): Promise<RunFilters> {
  const { direction, chunkBytes } = recipe;
  const [stages, kernels] = await Promise.all([
    loadStages(recipe, codecs),
    recipe.usesKernels ? kernelsFor(recipe, codecs) : undefined,
  ]);
  /** Nothing waits but a filter, so that the workspace is this chunk's from there up to `use`. */
  const runFrom = (
    first: number,
    input: Uint8Array,
    step: ChunkStep,
    use: UseChunk,
  ): Promise<void> | void => {
    let bytes = input;
    kernels?.workspace.clear();
    for (let i = first; i < stages.length; i++) {
      const { place, filter, parameters, planes, limit } = stages[i];
      if ((step.skipped >>> place) & 1) continue;
      step.parameters = parameters;
      step.planes = planes;
      step.limit = limit;
      const result =
        direction === 'decode' ? filter.decode(bytes, step) : filter.encode?.(bytes, step);
      if (result instanceof Promise) {
        const before = direction === 'encode' ? step.keep(bytes) : bytes;
        return result.then((after) =>
          runFrom(i + 1, after ?? step.decline(place, before), step, use),
        );
      }
      bytes = result ?? step.decline(place, bytes);
    }
    if (direction === 'decode' && bytes.length !== chunkBytes) {
      throw wrongSize(bytes.length, chunkBytes);
    }
    const { filterMask } = step;
    return use({ bytes: bytes.length > LONGEST_COPY ? step.keep(bytes) : bytes, filterMask });
  };
  return ({ bytes, filterMask }, use) => {
    const step = new ChunkStep(codecs, kernels, filterMask);
    try {
      const running = runFrom(0, bytes, step, use);
      return running ? running.finally(() => step.release()) : step.release();
    } catch (error) {
      step.release();
      throw error;
    }
  };
}
