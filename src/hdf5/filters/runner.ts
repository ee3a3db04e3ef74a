// Decides how the chunks of one dataset are filtered: with or without kernels, and on which threads.

import type { StoredFilter } from '../engine.ts';
import { loadPipeline } from './apply.ts';
import type { Codecs } from './codecs.ts';
import { chunkTime } from './costs.ts';
import { GZIP } from './names.ts';
import type { Direction, Runner } from './recipe.ts';
import { homeOf } from './support.ts';

/** Up to this many bytes in all, JavaScript is done before the kernels would have loaded. */
const KERNEL_BYTES = 128 * 1024;
/** A larger chunk does not fit in the workspace at each of its stages. */
const LARGEST_KERNEL_CHUNK = 8 * 2 ** 20;

/** More would wait for this thread, which copies every chunk. */
const MOST_WORKERS = 16;

// In milliseconds of work.
/** The most that this thread takes on at once. */
const LONGEST_CHUNK = 6;
/** A chunk that takes less is not worth two messages. */
const SHORTEST_SENT_CHUNK = 0.1;
/** A worker takes about a third of this to start. */
const WORK_PER_WORKER = 120;
const PAUSE = 1000;

// Many small datasets add up to a large job.
let bytesSoFar = 0;
let recentWork = 0;
let lastStart = 0;

export async function startRunner(
  filters: readonly StoredFilter[],
  direction: Direction,
  chunkBytes: number,
  count: number,
  codecs: Codecs,
): Promise<Runner> {
  const time = chunkTime(filters, direction, chunkBytes);
  const now = performance.now();
  recentWork = (now - lastStart < PAUSE ? recentWork : 0) + time * count;
  lastStart = now;
  bytesSoFar += chunkBytes * count;

  const usesKernels =
    (bytesSoFar > KERNEL_BYTES && chunkBytes <= LARGEST_KERNEL_CHUNK) ||
    filters.some(({ id }) => homeOf(id, codecs.plugins) === 'kernels');
  const recipe = { filters, direction, chunkBytes, usesKernels };
  const isLong = time > LONGEST_CHUNK;
  // This thread takes part unless the chunks are long. A caller's plugins stay on it.
  const workers = Math.min(
    MOST_WORKERS,
    isLong ? codecs.cores : codecs.cores - 1,
    Math.max(Number(isLong), Math.floor(recentWork / WORK_PER_WORKER)),
  );
  const hasZlib = filters.some(({ id }) => id === GZIP);
  const zlibLanes = hasZlib ? 2 * codecs.concurrency + 2 : 1;
  if (workers < 1 || time < SHORTEST_SENT_CHUNK || codecs.plugins) {
    return { lanes: zlibLanes, run: await loadPipeline(recipe, codecs) };
  }
  const { spreadOverThreads } = await import('./threads/queue.ts');
  return spreadOverThreads(recipe, codecs, { workers, isLong });
}
