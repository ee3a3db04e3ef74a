import { HickleError, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { abortable } from '../../storage/waiting.ts';
import type { ReadOptions } from '../config/options.ts';
import { loadersFor, type Runtime } from '../config/runtime.ts';
import { cacheOf } from '../file/file-cache.ts';
import type { OpenFile } from '../file/open-file.ts';
import type { FileProvider } from '../file/provider.ts';
import type { Format, ReadContext } from '../items/context.ts';
import type { Item } from '../items/item.ts';
import { CallState } from './context.ts';
import { itemAt } from './location.ts';
import type { CallOptions } from './options.ts';

type Work<T> = (item: Item, context: ReadContext) => Promise<T>;

/** Does `work` for one item, and gives a failure that item's path. */
export async function workOn<T>(item: Item, context: ReadContext, work: Work<T>): Promise<T> {
  try {
    context.job.checkAborted();
    const result = await work(item, context);
    const naming = context.nameReferences();
    if (naming) await naming;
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
  #running = 0;
  #onIdle: (() => void) | undefined;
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
      limits: own.limits ? { ...shared.limits, ...own.limits } : shared.limits,
      signal: own.signal ?? shared.signal,
      onProgress: own.onProgress ?? shared.onProgress,
      onWarning: own.onWarning ?? shared.onWarning,
    });
  }

  /** Runs `work` unless the Store is closed. `close` waits for it. */
  async track<T>(work: () => Promise<T>): Promise<T> {
    this.#beginCall();
    try {
      return await work();
    } finally {
      this.#endCall();
    }
  }

  /** Finds a location in a file that the caller holds. */
  async find(
    file: OpenFile,
    location: unknown,
    job: Job,
  ): Promise<{ item: Item; context: ReadContext }> {
    const context = this.#contextFor(file, job);
    return { item: await itemAt(context, this.options.path, location), context };
  }

  /** One whole call on the item at a location. */
  read<T>(location: unknown, job: Job, work: Work<T>): Promise<T> {
    // A request to a server may serve other calls too, so an aborted call only stops waiting for it.
    return abortable(this.#read(location, job, work), job);
  }

  close(): Promise<void> {
    this.#closing ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      if (this.#running === 0) resolve();
    }).then(() => this.files.close());
    return this.#closing;
  }

  // A program may make a call for each of thousands of objects, so this awaits as little as it can.
  async #read<T>(location: unknown, job: Job, work: Work<T>): Promise<T> {
    const { files } = this;
    this.#beginCall();
    let file: OpenFile | undefined;
    try {
      file = files.acquireOpen() ?? (await files.acquire(job));
      const context = this.#contextFor(file, job);
      return await workOn(await itemAt(context, this.options.path, location), context, work);
    } finally {
      const closing = file && files.release(file);
      if (closing) await closing.finally(() => this.#endCall());
      else this.#endCall();
    }
  }

  #contextFor(file: OpenFile, job: Job): ReadContext {
    job.checkAborted();
    return new CallState(cacheOf(file), this.#formats, job);
  }

  readonly #formats = (): readonly Format[] =>
    this.#runtime.formats(loadersFor(this.#runtime, this.options.loaders), this.options);

  #beginCall(): void {
    if (this.#closing) {
      throw new HickleError('INVALID_ARGUMENT', 'This Store is closed. Open the file again.');
    }
    this.#running++;
  }

  #endCall(): void {
    if (--this.#running === 0) this.#onIdle?.();
  }
}
