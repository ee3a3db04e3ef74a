// HDF5 File Format Specification, VII.C and VII.D: what fixed and extensible arrays have in common.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';

/** A block's signature, version, kind of entry and the address of its array's header. */
export const BLOCK_PREFIX = 14;
export const CHECKSUM_BYTES = 4;
const STRUCTURE = 'an index of chunks';

export interface ArrayScan {
  /** The first wanted entry from `number` on, or `Infinity`. */
  next(number: number): number;
  visit(number: number, entry: Cursor): void;
}

/** The fields of an array's header, from the size of an entry on. */
export function readArrayHeader(input: Input, address: number, kind: number, size: number): Cursor {
  const header = input.at(address, size).verified(STRUCTURE);
  header.expect(kind, 0, STRUCTURE);
  header.skip(1);
  return header;
}

/** Bits count from the top of each byte. */
export function isBitSet(bits: Uint8Array, place: number): boolean {
  return (bits[Math.floor(place / 8)] & (0x80 >> (place % 8))) !== 0;
}

/** Reads the blocks and pages of one array, for one scan. */
export class ArrayBlocks {
  readonly #input: Input;
  readonly #header: number;
  readonly #entrySize: number;
  readonly #scan: ArrayScan;
  #bytesRead = 0;

  constructor(input: Input, header: number, entrySize: number, scan: ArrayScan) {
    this.#input = input;
    this.#header = header;
    this.#entrySize = entrySize;
    this.#scan = scan;
    if (entrySize < 8) throw damaged(`${STRUCTURE} is malformed`);
  }

  /** The `size` bytes between a block's prefix and its checksum. */
  block(address: number, kind: number, size: number): Cursor {
    const block = this.#verified(address, BLOCK_PREFIX + size);
    block.expect(kind, 0, `a block of ${STRUCTURE}`);
    block.skip(1);
    if (block.address() !== this.#header) throw damaged(`a block belongs to another ${STRUCTURE}`);
    return block;
  }

  /** Visits the wanted ones among the next `count` entries of `block`, which start at `first`. */
  entries(block: Cursor, first: number, count: number): void {
    const size = this.#entrySize;
    const entries = block.part(count * size);
    const start = entries.at;
    const scan = this.#scan;
    for (let number = scan.next(first); number < first + count; number = scan.next(number + 1)) {
      entries.at = start + (number - first) * size;
      scan.visit(number, entries.part(size));
    }
  }

  /** The same for entries in pages, which lie end to end from `address`, each with a checksum. */
  pages(
    address: number,
    first: number,
    count: number,
    pageLength: number,
    isWritten: (page: number) => boolean,
  ): void {
    const size = this.#entrySize;
    this.eachWanted(first, Math.ceil(count / pageLength), pageLength, (page) => {
      if (!isWritten(page)) return;
      const length = Math.min(pageLength, count - page * pageLength);
      const at = address + page * (pageLength * size + CHECKSUM_BYTES);
      this.entries(this.#verified(at, length * size), first + page * pageLength, length);
    });
  }

  /** Of `count` parts with `length` entries each, enters those that have a wanted entry. */
  eachWanted(first: number, count: number, length: number, enter: (part: number) => void): void {
    const partFrom = (part: number): number =>
      Math.floor((this.#scan.next(first + part * length) - first) / length);
    let complete = true;
    for (let part = partFrom(0); part < count; part = partFrom(part + 1)) {
      complete = this.#input.attempt(enter, part) && complete;
    }
    this.#input.require(complete);
  }

  #verified(address: number, size: number): Cursor {
    // Many addresses could lead to one block, which would multiply the work.
    this.#bytesRead += size;
    if (this.#bytesRead > this.#input.file.end) throw damaged(`the blocks of ${STRUCTURE} overlap`);
    return this.#input.at(address, size + CHECKSUM_BYTES).verified(STRUCTURE);
  }
}
