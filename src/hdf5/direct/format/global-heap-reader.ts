// HDF5 File Format Specification, III.E "Global Heap": reading.
import { Cursor, cursorOver } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { padTo8 } from '../io/numbers.ts';
import { COLLECTION, PREFIX } from './global-heap.ts';

/** An element's length, and the address and index of its object. */
export const ELEMENT_SIZE = 16;
const LARGEST_BORROWED = 2 ** 18;

export interface Collection {
  readonly cursor: Cursor;
  /** Where the header of each object starts, by its index; 0 or undefined for none. */
  readonly starts: number[];
}

export class GlobalHeapReader {
  readonly #input: Input;
  readonly #collections: Map<number, Collection>;
  /** The one buffer of `borrow`, and the collections that have passed through it. */
  #lent: { buffer: Cursor; starts: number[]; addresses: Set<number> } | undefined;

  constructor(input: Input, collections: Map<number, Collection>) {
    this.#collections = collections;
    this.#input = input;
  }

  /** The items that the next 16 bytes of `element` point at. */
  read(element: Cursor, itemSize: number): Cursor {
    const length = element.u32() * itemSize;
    const items = length === 0 ? undefined : this.object(element);
    if (items && items.left !== length) throw missing();
    return items ?? element.part(0);
  }

  /** The object whose id is the next 12 bytes; none for the null id. */
  object(id: Cursor): Cursor | undefined {
    const address = id.u64();
    const index = id.u32();
    if (address === 0) return undefined;
    const { cursor, starts } = this.#collection(address);
    const start = starts[index];
    if (!start) throw missing();
    const end = start + PREFIX + cursor.view.getUint32(start + 8, true);
    return new Cursor(cursor.bytes, cursor.view, start + PREFIX, end);
  }

  /** Loads the collections that an array of elements points into, in one round of fetches. */
  prepare({ view, at, end }: Cursor): void {
    if (this.#input.file.blocks.source.readSync) return;
    const addresses = new Set<number>();
    for (let place = at, last = 0; place < end; place += ELEMENT_SIZE) {
      const address = addressAt(view, place);
      if (address === last || view.getUint32(place, true) === 0) continue;
      if (address !== 0) addresses.add(address);
      last = address;
    }
    const list = [...addresses];
    this.#input.each(list.length, (i) => this.#collection(list[i]));
  }

  /**
   * A collection that is valid until the next call. A local one is kept only when it is asked for
   * a second time, since fresh memory for each takes longer than reading it.
   */
  borrow(address: number): Collection {
    const { blocks, base, sealed } = this.#input.file;
    const { source } = blocks;
    if (!source.readSync || this.#collections.has(address) || this.#lent?.addresses.has(address)) {
      return this.#collection(address);
    }
    this.#lent ??= {
      buffer: cursorOver(new Uint8Array(LARGEST_BORROWED)),
      starts: [],
      addresses: new Set(),
    };
    const { buffer, starts, addresses } = this.#lent;
    const read = (length: number): Cursor => {
      this.#input.check(address, length);
      source.readSync?.(base + address, buffer.bytes.subarray(0, length));
      return buffer.copy().part(length);
    };
    addresses.add(address);
    const size = collectionSize(read(PREFIX)) + (sealed ? 4 : 0);
    if (size > LARGEST_BORROWED) return this.#load(address);
    this.#input.job.spendBytes(size);
    return indexed(sealed ? read(size).verified('a global heap') : read(size), starts.fill(0));
  }

  #collection(address: number): Collection {
    return this.#collections.get(address) ?? this.#load(address);
  }

  #load(address: number): Collection {
    const size = collectionSize(this.#input.at(address, PREFIX));
    const collection = indexed(this.#input.guarded(address, size, 'a global heap'), []);
    this.#collections.set(address, collection);
    return collection;
  }
}

function collectionSize(prefix: Cursor): number {
  prefix.expect(COLLECTION, 1, 'a global heap');
  prefix.skip(3);
  return prefix.u64();
}

function indexed(cursor: Cursor, starts: number[]): Collection {
  const { view, end } = cursor;
  for (let at = cursor.skip(PREFIX) + PREFIX; end - at >= PREFIX; ) {
    const index = view.getUint16(at, true);
    if (index === 0) break;
    const size = view.getUint32(at + 8, true);
    if (size > end - at - PREFIX || view.getUint32(at + 12, true) !== 0) {
      throw damaged('an object runs past its global heap');
    }
    starts[index] = at;
    at += PREFIX + padTo8(size);
  }
  return { cursor, starts };
}

/** Of the collection that an element points into. */
export function addressAt(view: DataView, element: number): number {
  const high = view.getUint32(element + 8, true);
  const low = view.getUint32(element + 4, true);
  return high === 0 ? low : high * 2 ** 32 + low;
}

function missing(): Error {
  return damaged('variable-length data is missing from its heap');
}
