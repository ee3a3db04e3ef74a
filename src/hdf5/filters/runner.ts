// Decides how the chunks of one dataset are filtered: with or without kernels, and on which threads.

import { clock } from '../../common/event-loop.ts';
import type { StoredFilter } from '../engine.ts';
import { loadPipeline } from './apply.ts';
import type { Codecs } from './codecs.ts';
import { chunkTime } from './costs.ts';
import { GZIP } from './names.ts';
import type { Direction, Runner } from './recipe.ts';
import { homeOf } from './support.ts';

/** Up to this many bytes in all, JavaScript is done before the kernels would have loaded. */
const KERNEL_BYTES = 128 * 1024;
/** From this size on, a dataset is deflated in parts. */
const GZIP_PARTS_BYTES = 32 * 1024;

/** More would wait for this thread, which copies every chunk. */
const MOST_WORKERS = 16;
/** Short chunks that a worker holds, so that it has work while this thread is busy with one. */
const WORKER_LOAD = 4;

// In milliseconds of work.
/** The most that this thread takes on at once. */
const LONGEST_CHUNK = 6;
/** A chunk that takes less is not worth two messages. */
const SHORTEST_SENT_CHUNK = 0.1;
/** A worker takes about a third of this to start. */
const WORK_PER_WORKER = 120;
/** Work adds up towards a worker only as far as it takes more than this share of the time. */
const LIGHT_USE = 0.25;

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
  const now = clock();
  recentWork = Math.max(0, recentWork - LIGHT_USE * (now - lastStart)) + time * count;
  // More would start no further worker now, only keep them starting long afterwards.
  recentWork = Math.min(recentWork, MOST_WORKERS * WORK_PER_WORKER);
  lastStart = now;
  bytesSoFar += chunkBytes * count;

  const hasZlib = filters.some(({ id }) => id === GZIP);
  // gzip writes other bytes with kernels than without, so earlier calls must have no say in that.
  const isLarge =
    hasZlib && direction === 'encode'
      ? chunkBytes * count >= GZIP_PARTS_BYTES
      : bytesSoFar > KERNEL_BYTES;
  const homes = filters.map(({ id }) => homeOf(id, codecs.plugins));
  const usesKernels = isLarge || homes.includes('kernels');
  const recipe = { filters, direction, chunkBytes, usesKernels };
  const isLong = time > LONGEST_CHUNK;
  // Starting libhdf5 is one long step too, which is worth a worker unless the dataset is small.
  const workersOnly = isLong || (homes.includes('libhdf5') && time * count > WORK_PER_WORKER / 6);
  const workers = Math.min(
    MOST_WORKERS,
    workersOnly ? codecs.cores : codecs.cores - 1,
    Math.max(Number(workersOnly), Math.floor(recentWork / WORK_PER_WORKER)),
  );
  const zlibLanes = hasZlib ? 2 * codecs.concurrency + 2 : 1;
  // A caller's plugins stay on this thread.
  if (workers < 1 || time < SHORTEST_SENT_CHUNK || homes.includes('plugin')) {
    return { lanes: zlibLanes, run: await loadPipeline(recipe, codecs) };
  }
  const { spreadOverThreads } = await import('./threads/queue.ts');
  return spreadOverThreads(recipe, codecs, {
    workers,
    workersOnly,
    load: isLong ? 1 : WORKER_LOAD,
  });
}
