import { Worker, type WorkerOptions } from 'node:worker_threads';
import script from '../../../../generated/codec-node-worker.js';
import type { Thread, ThreadEvents } from './messages.ts';

/** The script is a string, so that it needs no file and survives any bundler. */
export function startThread({ onMessage, onFailure }: ThreadEvents): Thread {
  const options: WorkerOptions = {
    eval: true,
    // The process's own flags could preload code, or have the script read as a module.
    execArgv: [],
    env: {},
    resourceLimits: { maxYoungGenerationSizeMb: 2, codeRangeSizeMb: 16 },
  };
  // Bundlers take the argument of a plain `new Worker` for a file to bundle.
  const worker: Worker = Reflect.construct(Worker, [script, options]);
  worker.on('message', onMessage).on('messageerror', onFailure);
  worker.on('error', onFailure).on('exit', onFailure);
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    keepAlive: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
    stop: () => void worker.terminate(),
  };
}
