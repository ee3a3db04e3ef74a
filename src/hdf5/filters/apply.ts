// Runs a dataset's filters on one chunk, on this thread.

import { pooledCopy, recycleBuffer, takeBuffer } from '../../common/buffer-pool.ts';
import { LONGEST_COPY } from '../chunks/box.ts';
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
import { SHUFFLE } from './names.ts';
import type { Recipe, RunFilters } from './recipe.ts';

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
  readonly #buffers: Uint8Array[] = [];
  #kept: { original: Uint8Array; copy: Uint8Array } | undefined;

  constructor(codecs: Codecs, kernels: Kernels | undefined) {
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

  #own(bytes: Uint8Array): Uint8Array {
    this.#buffers.push(bytes);
    return bytes;
  }

  release(): void {
    for (const bytes of this.#buffers) recycleBuffer(bytes);
  }
}

/** Loads what the recipe needs. */
export async function loadPipeline(recipe: Recipe, codecs: Codecs): Promise<RunFilters> {
  const { direction, chunkBytes } = recipe;
  const [stages, kernels] = await Promise.all([
    loadStages(recipe, codecs),
    recipe.usesKernels
      ? import('./kernels/load.ts').then((it) => it.loadKernels(codecs))
      : undefined,
  ]);
  return async ({ bytes: input, filterMask: skipped }, use) => {
    const step = new ChunkStep(codecs, kernels);
    let bytes = input;
    let filterMask = 0;
    try {
      kernels?.workspace.clear();
      for (const { place, filter, parameters, planes, limit } of stages) {
        if ((skipped >>> place) & 1) continue;
        step.parameters = parameters;
        step.planes = planes;
        step.limit = limit;
        let result =
          direction === 'decode' ? filter.decode(bytes, step) : filter.encode?.(bytes, step);
        // Nothing else waits, so that the workspace is this chunk's up to `use`.
        if (result instanceof Promise) {
          if (direction === 'encode') bytes = step.keep(bytes);
          result = await result;
          kernels?.workspace.clear();
        }
        if (result) bytes = result;
        else filterMask += 2 ** place;
      }
      if (direction === 'decode' && bytes.length !== chunkBytes) {
        throw wrongSize(bytes.length, chunkBytes);
      }
      await use({ bytes: bytes.length > LONGEST_COPY ? step.keep(bytes) : bytes, filterMask });
    } finally {
      step.release();
    }
  };
}
