import { recycleBuffer } from '../../../common/buffer-pool.ts';
import type { Job } from '../../../common/job.ts';
import { Output } from './output.ts';

/** Enough to make the cost of a call vanish, and little enough to report progress and to abort. */
export const BATCH_BYTES: number = 16 * 2 ** 20;

/** Chunks leave in smaller batches, so that few buffers serve all of them. */
const CHUNK_BATCH_BYTES = 2 ** 20;

type Write = (parts: Uint8Array[], address: number) => Promise<void>;

/** An `Output` that is passed on to storage in batches. */
export class Stream {
  readonly out: Output;
  readonly #write: Write;
  readonly #job: Job;
  #flushed: number;
  #arrayBytes = 0;
  readonly #copies: boolean;
  readonly #chunks: Uint8Array[] = [];
  #writing: Promise<void> | undefined;

  /** With `copies`, `write` is done with its parts when it resolves. */
  constructor(address: number, write: Write, job: Job, copies = false, firstPage?: Uint8Array) {
    this.#copies = copies;
    this.out = new Output(address, firstPage);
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

  /** Adds a chunk, whose buffer goes back to the pool. A write may go on until `settle` or `flush`. */
  async attachChunk(bytes: Uint8Array): Promise<void> {
    this.out.attach(bytes);
    if (this.#copies) this.#chunks.push(bytes);
    if (this.out.address - this.#flushed < (this.#copies ? CHUNK_BATCH_BYTES : BATCH_BYTES)) return;
    await this.#writing;
    this.#writing = this.#writeBatch();
    // Its failure is reported by the next call.
    this.#writing.catch(() => {});
  }

  /** Resolves when no write is under way, whether or not the last one failed. */
  async settle(): Promise<void> {
    await this.#writing?.catch(() => {});
  }

  /** Adds all of `other`, which must have started at this stream's address. */
  attachAll(other: Output): void {
    for (const part of other.take()) this.out.attach(part);
  }

  async flush(): Promise<void> {
    if (this.#writing) await this.#writing;
    return this.#writeBatch();
  }

  async #writeBatch(): Promise<void> {
    this.#job.checkAborted();
    const parts = this.out.take();
    const [address, done, chunks] = [this.#flushed, this.#arrayBytes, this.#chunks.splice(0)];
    this.#flushed = this.out.address;
    this.#arrayBytes = 0;
    if (parts.length > 0) await this.#write(parts, address);
    for (const bytes of chunks) recycleBuffer(bytes);
    if (done > 0) this.#job.advance(done);
  }
}
