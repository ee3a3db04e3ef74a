import { HickleError, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { abortable } from '../../storage/waiting.ts';
import type { ReadOptions } from '../config/options.ts';
import { loadersFor, type Runtime } from '../config/runtime.ts';
import { cacheOf } from '../file/file-cache.ts';
import type { OpenFile } from '../file/open-file.ts';
import type { FileProvider } from '../file/provider.ts';
import type { ReadContext } from '../items/context.ts';
import type { Item } from '../items/item.ts';
import { CallState } from './context.ts';
import { itemAt } from './location.ts';
import type { CallOptions } from './options.ts';

/** Does `work` for one item, and gives a failure that item's path. */
export async function workOn<T>(
  item: Item,
  context: ReadContext,
  work: () => Promise<T>,
): Promise<T> {
  try {
    context.job.checkAborted();
    const result = await work();
    await context.nameReferences();
    return result;
  } catch (error) {
    throw locate(error, item.path, 'DAMAGED');
  }
}

/** What a Store holds while it is open: its file, its default options, and the calls that are running. */
export class Session {
  readonly files: FileProvider;
  readonly options: ReadOptions;
  readonly #runtime: Runtime<never>;
  readonly #running = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(runtime: Runtime<never>, files: FileProvider, options: ReadOptions) {
    this.#runtime = runtime;
    this.files = files;
    this.options = options;
  }

  /** A job with the options of one call, and for the rest those of `open`. */
  job(own: CallOptions): Job {
    const shared = this.options;
    return new Job({
      limits: { ...shared.limits, ...own.limits },
      signal: own.signal ?? shared.signal,
      onProgress: own.onProgress ?? shared.onProgress,
      onWarning: own.onWarning ?? shared.onWarning,
    });
  }

  /** Runs `work` unless the Store is closed. `close` waits for it. */
  async track<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) {
      throw new HickleError('INVALID_ARGUMENT', 'This Store is closed. Open the file again.');
    }
    const running = work();
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
    }
  }

  /** Finds a location in a file that the caller holds. */
  async find(
    file: OpenFile,
    location: unknown,
    job: Job,
  ): Promise<{ item: Item; context: ReadContext }> {
    const { options } = this;
    job.checkAborted();
    const formats = this.#runtime.formats(loadersFor(this.#runtime, options.loaders), options);
    const context = new CallState(cacheOf(file), formats, job);
    return { item: await itemAt(context, options.path, location), context };
  }

  /** One whole call on the item at a location. */
  read<T>(
    location: unknown,
    job: Job,
    work: (item: Item, context: ReadContext) => Promise<T>,
  ): Promise<T> {
    const running = this.track(async () => {
      const file = await this.files.acquire(job);
      try {
        const { item, context } = await this.find(file, location, job);
        return await workOn(item, context, () => work(item, context));
      } finally {
        await this.files.release(file);
      }
    });
    // A request to a server may serve other calls too, so an aborted call only stops waiting for it.
    return abortable(running, job);
  }

  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#running).then(() => this.files.close());
    return this.#closing;
  }
}
