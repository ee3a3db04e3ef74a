import type { Job } from '../../../common/job.ts';
import { Output } from './output.ts';

/** Enough to make the cost of a call vanish, and little enough to report progress and to abort. */
export const BATCH_BYTES: number = 16 * 2 ** 20;

type Write = (parts: Uint8Array[], address: number) => Promise<void>;

/** An `Output` that is passed on to storage in batches. */
export class Stream {
  readonly out: Output;
  readonly #write: Write;
  readonly #job: Job;
  #flushed: number;
  #arrayBytes = 0;

  constructor(address: number, write: Write, job: Job) {
    this.out = new Output(address);
    this.#flushed = address;
    this.#write = write;
    this.#job = job;
  }

  get isFull(): boolean {
    return this.out.address - this.#flushed >= BATCH_BYTES;
  }

  /** Adds array data, which counts as progress once it is written. */
  attachArray(part: Uint8Array): void {
    this.out.attach(part);
    this.#arrayBytes += part.length;
  }

  /** Adds all of `other`, which must have started at this stream's address. */
  attachAll(other: Output): void {
    for (const part of other.take()) this.out.attach(part);
  }

  async flush(): Promise<void> {
    this.#job.checkAborted();
    const parts = this.out.take();
    if (parts.length > 0) await this.#write(parts, this.#flushed);
    this.#flushed = this.out.address;
    const done = this.#arrayBytes;
    this.#arrayBytes = 0;
    if (done > 0) this.#job.advance(done);
  }
}
