// One queue of chunks, served by the workers and by the main thread between its other work.

import { inOwnTurn, nextTurn } from '../../../common/event-loop.ts';
import { loadPipeline } from '../apply.ts';
import type { Codecs } from '../codecs.ts';
import { loadKernels } from '../kernels/load.ts';
import type { Recipe, RunFilters, Runner } from '../recipe.ts';
import { FilterWorker } from './filter-worker.ts';

const IDLE_MILLISECONDS = 5000;

interface Spread {
  readonly workers: number;
  /** The chunks would hold the event loop too long, so the main thread takes them only as a last resort. */
  readonly workersOnly: boolean;
  /** How many chunks a worker is given at a time. */
  readonly load: number;
}

interface Task extends Spread {
  /** Runs it on a worker, or without one on this thread. */
  start(worker?: FilterWorker): void;
}

// Taken at import, since a user's fake timers would never fire.
const { setTimeout, clearTimeout } = globalThis;

const queue: Task[] = [];
let workers: FilterWorker[] = [];
/** Set once a worker has failed. All work is then done on this thread. */
let workersFail = false;
let hasTurn = false;
let idleTimer: ReturnType<typeof setTimeout> | undefined;
let lastRecipeId = 0;

function stopWorkers(): void {
  const stopping = workers;
  workers = [];
  for (const worker of stopping) worker.stop();
}

function nextForThisThread(): number {
  return queue.findIndex(({ workersOnly }) => !workersOnly || workers.length === 0);
}

/** One chunk in each turn, so that the workers' answers are heard in between. */
function takeTurn(): void {
  hasTurn = false;
  const next = nextForThisThread();
  if (next >= 0) queue.splice(next, 1)[0].start();
  dispatch();
}

function dispatch(): void {
  if (workers.some(({ state }) => state === 'gone')) {
    workersFail = true;
    workers = workers.filter(({ state }) => state !== 'gone');
  }
  for (let load = 0; load < (queue[0]?.load ?? 0); load++) {
    for (const worker of workers) {
      if (worker.state === 'ready' && worker.load === load) queue.shift()?.start(worker);
    }
  }
  if (!hasTurn && nextForThisThread() >= 0) {
    hasTurn = true;
    nextTurn().then(takeTurn);
  }
  const isBusy = queue.length > 0 || workers.some(({ load }) => load > 0);
  for (const worker of workers) worker.keepAlive(isBusy);
  clearTimeout(idleTimer);
  if (isBusy || workers.length === 0) return;
  idleTimer = setTimeout(stopWorkers, IDLE_MILLISECONDS);
  idleTimer.unref?.();
}

export async function spreadOverThreads(
  recipe: Recipe,
  codecs: Codecs,
  spread: Spread,
): Promise<Runner> {
  // Where WebAssembly finds no address space, starting a worker can end the process.
  const { isNative } = await loadKernels(codecs);
  while (isNative && !workersFail && workers.length < spread.workers) {
    workers.push(new FilterWorker(codecs, dispatch));
  }
  const recipeId = ++lastRecipeId;
  let pipeline: Promise<RunFilters> | undefined;
  const run: RunFilters = async (chunk, use) => {
    const attempt = async (worker?: FilterWorker): Promise<boolean> => {
      if (worker) return worker.run(recipeId, recipe, chunk, use);
      pipeline ??= loadPipeline(recipe, codecs);
      const runHere = await pipeline;
      await inOwnTurn(() => runHere(chunk, use));
      return true;
    };
    for (let isDone = false; !isDone; ) {
      isDone = await new Promise<boolean>((resolve) => {
        queue.push({ ...spread, start: (worker) => resolve(attempt(worker)) });
        dispatch();
      });
    }
  };
  return { lanes: (2 * spread.load - 1) * (spread.workers + 1), run };
}
