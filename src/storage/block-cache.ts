import { gate } from './waiting.ts';

export const BLOCK_SIZE = 64 * 1024;
const MOST_BLOCKS = 512;
// A longer read goes straight to its destination: it is array data, seldom wanted twice.
const LARGEST_CACHED_READ = 4 * BLOCK_SIZE;
const LARGEST_REQUEST = 32 * 2 ** 20;
const LONGEST_RUN = 64;
// Moving one unwanted block is quicker than another round trip.
const LARGEST_GAP = 1;
const PARALLEL_REQUESTS = 6;

export type Read = (offset: number, into: Uint8Array) => Promise<void>;

interface Wanted {
  resolve(block: Uint8Array): void;
  reject(error: unknown): void;
}

/** Turns many small reads into few requests, and remembers the latest 32 MiB of them. */
export class BlockCache {
  readonly #size: number;
  readonly #request: Read;
  /** Least recently used first. */
  readonly #blocks = new Map<number, Promise<Uint8Array>>();
  #wanted = new Map<number, Wanted>();
  #lastEnd = -1;
  #streak = 0;

  constructor(size: number, request: Read, firstBlock?: Uint8Array) {
    const inTurn = gate(PARALLEL_REQUESTS);
    this.#size = size;
    this.#request = (offset, into) => inTurn(() => request(offset, into));
    if (firstBlock?.length === Math.min(size, BLOCK_SIZE)) {
      this.#blocks.set(0, Promise.resolve(firstBlock));
    }
  }

  async read(offset: number, into: Uint8Array): Promise<void> {
    if (into.length > LARGEST_CACHED_READ) return this.#readPast(offset, into);
    if (into.length === 0) return;
    const first = Math.floor(offset / BLOCK_SIZE);
    const count = Math.ceil((offset + into.length) / BLOCK_SIZE) - first;
    const pending = Array.from({ length: count }, (_, i) => this.#block(first + i));
    let done = 0;
    for (const block of await Promise.all(pending)) {
      const start = (offset + done) % BLOCK_SIZE;
      const piece = block.subarray(start, start + into.length - done);
      into.set(piece, done);
      done += piece.length;
    }
  }

  clear(): void {
    this.#blocks.clear();
  }

  async #readPast(offset: number, into: Uint8Array): Promise<void> {
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < into.length) {
        const start = next;
        next += LARGEST_REQUEST;
        await this.#request(offset + start, into.subarray(start, next));
      }
    };
    try {
      await Promise.all(Array.from({ length: PARALLEL_REQUESTS }, work));
    } finally {
      next = into.length;
    }
  }

  #block(index: number): Promise<Uint8Array> {
    let block = this.#blocks.get(index);
    if (!block && !this.#wanted.has(index)) {
      // Reads that start in the same turn of the event loop share their requests.
      if (this.#wanted.size === 0) setTimeout(() => this.#fetchWanted(), 0);
      block = this.#want(index);
    }
    return this.#touch(index, block as Promise<Uint8Array>);
  }

  #want(index: number): Promise<Uint8Array> {
    const block = new Promise<Uint8Array>((resolve, reject) => {
      this.#wanted.set(index, { resolve, reject });
    });
    block.catch(() => this.#blocks.get(index) === block && this.#blocks.delete(index));
    return block;
  }

  #touch(index: number, block: Promise<Uint8Array>): Promise<Uint8Array> {
    this.#blocks.delete(index);
    this.#blocks.set(index, block);
    return block;
  }

  #fetchWanted(): void {
    this.#readAhead();
    const wanted = this.#wanted;
    this.#wanted = new Map();
    const indices = [...wanted.keys()].sort((a, b) => a - b);
    for (let from = 0, to = 1; from < indices.length; to++) {
      const joins =
        indices[to] - indices[to - 1] <= LARGEST_GAP + 1 &&
        indices[to] - indices[from] < LONGEST_RUN;
      if (joins) continue;
      this.#fetchRun(indices.slice(from, to), wanted);
      from = to;
    }
    // Only here, so that a block is never dropped before it has been asked for.
    for (const index of this.#blocks.keys()) {
      if (this.#blocks.size <= MOST_BLOCKS) break;
      this.#blocks.delete(index);
    }
  }

  /** A reader that keeps asking for the very next block is given more each time. */
  #readAhead(): void {
    this.#streak = this.#wanted.has(this.#lastEnd) ? this.#streak + 1 : 0;
    let end = 0;
    for (const index of this.#wanted.keys()) end = Math.max(end, index + 1);
    const extra = Math.min(2 ** Math.max(this.#streak - 1, 0), LONGEST_RUN / 2) - 1;
    const limit = Math.min(end + extra, Math.ceil(this.#size / BLOCK_SIZE));
    for (; end < limit && !this.#blocks.has(end); end++) this.#touch(end, this.#want(end));
    this.#lastEnd = end;
  }

  async #fetchRun(indices: number[], wanted: Map<number, Wanted>): Promise<void> {
    const start = indices[0] * BLOCK_SIZE;
    const end = Math.min((indices[indices.length - 1] + 1) * BLOCK_SIZE, this.#size);
    try {
      const run = new Uint8Array(end - start);
      await this.#request(start, run);
      for (const index of indices) {
        // A copy, or one block that stays would keep its whole run alive.
        const at = index * BLOCK_SIZE - start;
        wanted.get(index)?.resolve(run.slice(at, at + BLOCK_SIZE));
      }
    } catch (error) {
      for (const index of indices) wanted.get(index)?.reject(error);
    }
  }
}
