import { HickleError, type Warning } from './errors.ts';
import { checkHeapRoom } from './heap.ts';

/** The most that one call may take on. */
export interface Limits {
  /** Levels of nesting. Default 1,000. */
  depth: number;
  /** HDF5 groups and datasets. Default 20 million. */
  nodes: number;
  /** Decoded bytes. Default 8 GiB. */
  bytes: number;
}

/** Array bytes moved so far. `total` can grow as more of a file is seen. */
export interface Progress {
  /** The bytes that have been written or read. */
  readonly done: number;
  /** The bytes that are known to be part of the call. */
  readonly total: number;
}

export interface JobOptions {
  /** The most that the call may take on. */
  limits?: Partial<Limits>;
  /** Aborts the call, and leaves the file as it was. */
  signal?: AbortSignal;
  /** Called as array data is written or read. */
  onProgress?: (progress: Progress) => void;
  /** Gets the warnings, which otherwise go to the console. */
  onWarning?: (warning: Warning) => void;
}

/** A remote source may read around this many places of one slice. More would add up. */
export const FEW_PLACES = 8;

/** One call's limits, abort signal, progress and warnings, passed down through every layer. */
export class Job {
  readonly limits: Limits;
  readonly signal: AbortSignal | undefined;
  /** It reads a file whose bytes have to be fetched. */
  isRemote = false;
  readonly #options: JobOptions;
  #warned: Set<string> | undefined;
  #scatterings = 0;
  #nodes = 0;
  #bytes = 0;
  #done = 0;
  #total = 0;

  constructor(options: JobOptions = {}) {
    const { depth = 1000, nodes = 20_000_000, bytes = 8 * 2 ** 30 } = options.limits ?? {};
    this.limits = { depth, nodes, bytes };
    this.signal = options.signal;
    this.#options = options;
  }

  /** It reads at many places far apart, so the bytes around each are not worth fetching. */
  get isScattered(): boolean {
    return this.#scatterings > 0;
  }

  checkAborted(): void {
    if (this.signal?.aborted) {
      throw new HickleError('ABORTED', 'The call was aborted.', { cause: this.signal.reason });
    }
  }

  checkDepth(depth: number): void {
    if (depth > this.limits.depth) throw this.#refusal('depth', 'levels of nesting');
  }

  spendNodes(count: number): void {
    this.#nodes += count;
    if (!(this.#nodes <= this.limits.nodes)) throw this.#refusal('nodes', 'nodes');
    // Not an estimate: it makes sure that the heap is looked at every few thousand nodes.
    checkHeapRoom(Math.min(count, 2 ** 14) * 256);
  }

  /** Call before allocating, so that a claimed size is refused and never tried. */
  spendBytes(count: number): void {
    this.#bytes += count;
    if (!(this.#bytes <= this.limits.bytes)) throw this.#refusal('bytes', 'decoded bytes');
  }

  /** Returns a function that takes back all spending since now, for work that starts again. */
  checkpoint(): () => void {
    const [nodes, bytes, done, total] = [this.#nodes, this.#bytes, this.#done, this.#total];
    return (): void => {
      this.#nodes = nodes;
      this.#bytes = bytes;
      // Progress never runs backwards: what was done in vain joins the total.
      this.#total = total + (this.#done - done);
    };
  }

  /** Announces array bytes that `advance` will report. */
  expect(bytes: number): void {
    this.#total += bytes;
  }

  /** Announces reads at this many places that lie far apart. */
  expectPlaces(count: number): void {
    if (count > FEW_PLACES) this.#scatterings++;
  }

  /** Runs a part of the call that reads at many such places. */
  scattered<T>(work: () => Promise<T>): Promise<T> {
    this.#scatterings++;
    return work().finally(() => this.#scatterings--);
  }

  advance(bytes: number): void {
    // Work that was under way at an abort reports nothing more.
    this.checkAborted();
    this.#done += bytes;
    this.#options.onProgress?.({ done: this.#done, total: Math.max(this.#total, this.#done) });
    this.checkAborted();
  }

  /** Warnings with the same `once` key are given one time per call. */
  warn(code: Warning['code'], message: string, path = '', once?: string): void {
    if (once !== undefined) {
      this.#warned ??= new Set();
      if (this.#warned.has(once)) return;
      this.#warned.add(once);
    }
    const warning = { code, path, message: path ? `${path}: ${message}` : message };
    if (this.#options.onWarning) this.#options.onWarning(warning);
    else console.warn(`hickle-ts: ${warning.message}`);
  }

  #refusal(limit: keyof Limits, unit: string): HickleError {
    return new HickleError(
      'LIMIT_EXCEEDED',
      `More than ${this.limits[limit]} ${unit}. If that is expected, raise limits.${limit}.`,
    );
  }
}
