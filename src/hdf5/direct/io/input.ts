import { allocateBytes, byteRange } from '../../../common/bytes.ts';
import { FEW_PLACES, type Job } from '../../../common/job.ts';
import type { Blocks, Extent } from './blocks.ts';
import { Cursor, cursorOver } from './cursor.ts';
import { damaged } from './errors.ts';
import { Interner } from './interner.ts';

/** Thrown, and caught in this file, when a step needs a block that has not been fetched. */
const MISS = Symbol('miss');
/** A structure of up to this size does not count against the limits, however small the blocks are. */
const USUAL_STRUCTURE = 16 * 1024;
const LARGEST_STRUCTURE = 2 ** 32 - 1;

export interface OpenFile extends Extent {
  readonly blocks: Blocks;
  /** Written here and never opened for writing by another tool, so our extra checksums hold. */
  readonly sealed: boolean;
  readonly isOurs: boolean;
  readonly isBeingWritten: boolean;
  readonly sharedMessages?: SharedMessages;
  /** The caller lets links lead into other files. */
  readonly allowsExternal?: boolean;
}

/** Finds a message of some type by its id in the file's heaps of shared messages. */
export type SharedMessages = (input: Input, type: number, id: Cursor) => Cursor | undefined;

/**
 * One call's way into a file. Parsing is synchronous: over a remote source, a step that meets a
 * missing block is dropped, and `run` tries it again once the block is there.
 */
export class Input {
  readonly file: OpenFile;
  readonly job: Job;
  /** The tables of blocks of fractal heaps, checked. They can be long, and each look-up needs one. */
  readonly heapTables: Map<number, Cursor>;
  /** It serves one slice alone, which should fetch little besides what it needs. */
  isSlicing = false;
  #missing = new Set<number>();
  readonly #awaited = new Set<() => Promise<void>>();
  readonly #names = new Interner<string>();
  #block: Cursor | undefined;
  #blockAddress = 0;

  constructor(file: OpenFile, job: Job, heapTables: Map<number, Cursor> = new Map()) {
    this.heapTables = heapTables;
    this.file = file;
    this.job = job;
  }

  contains(address: number, length: number): boolean {
    return address >= 0 && length >= 0 && address + length <= this.file.end;
  }

  check(address: number, length: number): void {
    if (!this.contains(address, length)) throw damaged('an address lies outside it');
  }

  at(address: number, length: number): Cursor {
    const block = this.#block;
    const start = address - this.#blockAddress;
    if (block !== undefined && start >= 0 && length >= 0 && start + length <= block.end) {
      return new Cursor(block.bytes, block.view, start, start + length);
    }
    return this.#load(address, length);
  }

  /** Stops the current step until these bytes have been fetched. */
  fetch(address: number, length: number): void {
    this.check(address, length);
    const { size } = this.file.blocks;
    this.require(
      this.#hasAll(Math.floor(address / size), Math.ceil((address + length) / size) - 1),
    );
  }

  /** Bytes that HDF5 gives no checksum. In a sealed file, ours follows them. */
  guarded(address: number, length: number, structure: string): Cursor {
    if (!this.file.sealed) return this.at(address, length);
    return this.at(address, length + 4).verified(structure);
  }

  /** The next `length` bytes as text. Names repeat from group to group, so each is decoded once. */
  name(cursor: Cursor, length: number): string {
    return this.#names.get(cursor, length, readAllText, undefined);
  }

  /** Runs `step`, and tells whether it got to its end. */
  attempt<T>(step: (item: T) => void, item: T): boolean {
    try {
      step(item);
      return true;
    } catch (error) {
      if (error !== MISS) throw error;
      return false;
    }
  }

  /** Runs independent steps, so that all the blocks that they lack are fetched in one round. */
  each(count: number, step: (index: number) => void): void {
    let complete = true;
    for (let index = 0; index < count; index++) complete = this.attempt(step, index) && complete;
    if (!complete) throw MISS;
  }

  /** Stops the current step unless `complete`. */
  require(complete: boolean): void {
    if (!complete) throw MISS;
  }

  /** Stops the current step, which is tried again after `load`. For code that loads on first use. */
  waitFor(load: () => Promise<void>): never {
    this.#awaited.add(load);
    throw MISS;
  }

  /** Refuses a group that is past the limit on nodes by itself, before its links are read. */
  checkLinkCount(count: number): void {
    if (count > this.job.limits.nodes) this.job.spendNodes(count);
  }

  /** Repeats `step` until it has all of its blocks. */
  async run<T>(step: () => T): Promise<T> {
    const { blocks } = this.file;
    blocks.hold();
    try {
      for (;;) {
        this.job.checkAborted();
        try {
          return step();
        } catch (error) {
          if (error !== MISS) throw error;
        }
        const missing = this.#missing;
        this.#missing = new Set();
        await blocks.fetch(missing, this.#widenedRuns());
        for (const load of this.#awaited) {
          await load();
          this.#awaited.delete(load);
        }
      }
    } finally {
      blocks.release();
    }
  }

  /** Up to how many places at once the source may read around. */
  #widenedRuns(): number {
    if (this.job.isScattered) return 0;
    return this.isSlicing ? FEW_PLACES : Infinity;
  }

  #load(address: number, length: number): Cursor {
    this.check(address, length);
    if (length === 0) return cursorOver(new Uint8Array(0));
    const { blocks } = this.file;
    const first = Math.floor(address / blocks.size);
    const last = Math.floor((address + length - 1) / blocks.size);
    if (first !== last) return this.#join(address, length, first, last);
    this.require(this.#has(first));
    this.#block = blocks.get(first);
    this.#blockAddress = first * blocks.size;
    return this.at(address, length);
  }

  #has(index: number): boolean {
    if (this.file.blocks.get(index)) return true;
    this.#missing.add(index);
    return false;
  }

  #hasAll(first: number, last: number): boolean {
    let complete = true;
    for (let index = first; index <= last; index++) complete = this.#has(index) && complete;
    return complete;
  }

  #join(address: number, length: number, first: number, last: number): Cursor {
    const { blocks, base } = this.file;
    if (length > LARGEST_STRUCTURE) throw damaged('a structure claims more than 4 GiB');
    const isLarge = length > Math.max(blocks.size, USUAL_STRUCTURE);
    if (isLarge) this.job.spendBytes(length);
    if (isLarge && blocks.source.readSync) {
      const bytes = byteRange(allocateBytes(length));
      blocks.source.readSync(base + address, bytes);
      return cursorOver(bytes);
    }
    const complete = this.#hasAll(first, last);
    // Nothing was allocated, and the next try spends again.
    if (isLarge && !complete) this.job.spendBytes(-length);
    this.require(complete);
    const bytes = byteRange(allocateBytes(length));
    for (let index = first; index <= last; index++) {
      const start = index * blocks.size - address;
      const block = (blocks.get(index) as Cursor).bytes;
      bytes.set(block.subarray(Math.max(-start, 0), length - start), Math.max(start, 0));
    }
    return cursorOver(bytes);
  }
}

function readAllText(cursor: Cursor): string {
  return cursor.text(cursor.left);
}
