// The end of a file that takes commits: docs/contributing/container.md, "The end of the file".

import { allocateSmall } from '../../../common/bytes.ts';
import type { MutableFile } from '../../../storage/storage.ts';
import { checksum } from '../io/checksum.ts';
import type { Input } from '../io/input.ts';
import { signature } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import type { Overwrite } from './last-chunks.ts';

const START = /* @__PURE__ */ signature('hcmt');
const TRAILER = /* @__PURE__ */ signature('hliv');
const TRAILER_SIZE = 16;
/** The slack of a file that nobody is committing to. */
export const RESTING_SLACK: number = 32 * 1024;
const MOST_SLACK = 8 * 2 ** 20;
/** A commit ends with its root, so only a file that was written whole has this much after it. */
const LONGEST_ROOT = 65536;

/** Every commit starts with bytes that are not zero, which show if it stopped half way. */
export function putStart(out: Output): void {
  out.u32(START);
}

/** `live` is a lower bound on the bytes that the file would have without its dead space. */
export function putTrailer(out: Output, live: number): void {
  out.begin();
  out.u32(TRAILER);
  out.u64(live);
  out.checksum();
}

export function readTrailer(input: Input, root: number): number {
  const { end } = input.file;
  const cursor = input.at(end - TRAILER_SIZE, TRAILER_SIZE);
  const { view, at } = cursor;
  const isWhole = view.getUint32(at + 12, true) === checksum(view, at, at + 12);
  if (isWhole && cursor.u32() === TRAILER) return Math.min(cursor.u64(), end);
  return end - root > LONGEST_ROOT ? end : 0;
}

/**
 * Writes after the end that the superblock gives, and keeps zeros ("slack") after that. libhdf5
 * takes a file's size before it reads the superblock, and calls the file truncated if a commit has
 * moved the end past that size in between.
 */
export class Tail {
  /** The size that slack must not take the file past. */
  limit = Infinity;
  hasWritten = false;
  readonly #file: MutableFile;
  readonly #base: number;
  readonly #start: number;
  readonly #grown: number;
  readonly #oldSize: number;
  readonly #overwritten: Overwrite[] = [];
  #size: number;

  /** `grown` is what the same writer has added before: a busy one gets more slack. */
  constructor(file: MutableFile, base: number, end: number, grown: number) {
    this.#file = file;
    this.#base = base;
    this.#start = base + end;
    this.#grown = grown;
    this.#size = file.size;
    this.#oldSize = file.size;
  }

  /** Whether a writer died in a commit. */
  async isDirty(): Promise<boolean> {
    const first = allocateSmall(Math.min(4, this.#size - this.#start));
    await this.#file.read(this.#start, first);
    return first.some(Boolean);
  }

  /** Removes all after the old end. */
  async cut(): Promise<void> {
    await this.#file.truncate(this.#start);
    this.#size = this.#start;
  }

  async write(parts: Uint8Array[], address: number): Promise<void> {
    const end = parts.reduce((sum, part) => sum + part.length, address);
    this.hasWritten = true;
    await this.reserve(end);
    await this.#file.write(this.#base + address, parts);
    this.#size = Math.max(this.#size, this.#base + end);
  }

  /** Writes into the unused end of an open chunk. */
  overwrite(overwrite: Overwrite): Promise<void> {
    this.#overwritten.push(overwrite);
    return this.#file.write(this.#base + overwrite.address, [overwrite.bytes]);
  }

  slackAfter(end: number): number {
    const grown = this.#grown + this.#base + end - this.#start;
    return Math.min(RESTING_SLACK + (this.#grown > 0 ? 4 * grown : 0), MOST_SLACK);
  }

  /** Gives the file its slack after `end`. A file works without, so failing to is no error. */
  async reserve(end: number): Promise<void> {
    const stop = this.#base + end;
    const slack = Math.max(Math.min(this.slackAfter(end), this.limit - stop), RESTING_SLACK);
    const isTooLarge = this.#size > Math.max(this.limit, stop + slack);
    if (this.#size >= stop + (slack * 7) / 8 && !isTooLarge) return;
    try {
      await this.#file.truncate(stop + slack);
      this.#size = stop + slack;
    } catch {}
  }

  /** Takes back all that was written, as far as the disk allows. */
  async undo(): Promise<void> {
    this.hasWritten = false;
    try {
      for (const { address, bytes } of this.#overwritten) {
        await this.#file.write(this.#base + address, [new Uint8Array(bytes.length)]);
      }
      await this.cut();
      await this.#file.truncate(this.#oldSize);
    } catch {}
  }
}
