// HDF5 File Format Specification, III.E "Global Heap": reading.
import { Cursor, cursorOver } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { padTo8 } from '../io/numbers.ts';
import { COLLECTION, LARGEST_USUAL_COLLECTION, PREFIX } from './global-heap.ts';

/** An element's length, and the address and index of its object. */
export const ELEMENT_SIZE = 16;
const LARGEST_BORROWED = 2 ** 18;

export interface Collection {
  readonly cursor: Cursor;
  /** Where the header of each object starts, by its index; 0 or undefined for none. */
  readonly starts: number[];
  /** Only its first objects were read. */
  readonly isPartial: boolean;
}

/** What some elements want of one collection. */
interface Demand {
  readonly address: number;
  /** The highest index. */
  last: number;
  count: number;
  /** What those objects take in the collection. */
  bytes: number;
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
    const known = this.#collection(address);
    const { cursor, starts } =
      known.isPartial && !known.starts[index] ? this.#load(address) : known;
    const start = starts[index];
    if (!start) throw missing();
    const end = start + PREFIX + cursor.view.getUint32(start + 8, true);
    return new Cursor(cursor.bytes, cursor.view, start + PREFIX, end);
  }

  /** Loads the collections that an array of elements points into, with their fetches together. */
  prepare(elements: Cursor, itemSize: number): void {
    const input = this.#input;
    if (input.file.blocks.source.readSync) return;
    const demands = demandsOf(elements, itemSize);
    input.each(demands.length, (i) => {
      const { address, last, bytes, count } = demands[i];
      if (this.#collections.has(address)) return;
      const guess = Math.min(reachOf(last, bytes / count), LARGEST_USUAL_COLLECTION);
      input.fetch(address, Math.min(guess, Math.max(input.file.end - address, PREFIX)));
      // Our checksum covers a whole collection.
      if (input.isSlicing && !input.file.sealed) this.#loadUpTo(address, last, guess);
      else this.#load(address);
    });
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

  /** An object is found only through all those before it, but the ones after it need no fetching. */
  #loadUpTo(address: number, last: number, guess: number): void {
    const size = collectionSize(this.#input.at(address, PREFIX));
    for (let length = guess, tries = 0; length < size && tries < 2; tries++) {
      const collection = indexed(this.#input.at(address, length), [], true);
      if (collection.starts[last]) {
        this.#collections.set(address, collection);
        return;
      }
      length = reachOf(last, length / Math.max(collection.starts.length - 1, 1));
    }
    this.#load(address);
  }
}

function demandsOf({ view, at, end }: Cursor, itemSize: number): Demand[] {
  const demands = new Map<number, Demand>();
  let demand: Demand | undefined;
  for (let place = at; place < end; place += ELEMENT_SIZE) {
    const address = addressAt(view, place);
    const length = view.getUint32(place, true);
    if (address === 0 || length === 0) continue;
    if (demand?.address !== address) {
      demand = demands.get(address) ?? { address, last: 0, count: 0, bytes: 0 };
      demands.set(address, demand);
    }
    demand.last = Math.max(demand.last, view.getUint32(place + 12, true));
    demand.count++;
    demand.bytes += PREFIX + padTo8(length * itemSize);
  }
  return [...demands.values()];
}

/** Where the object of this index is likely to have ended, among objects of about that size. */
function reachOf(index: number, objectSize: number): number {
  return PREFIX + Math.ceil(index * objectSize * 1.05);
}

function collectionSize(prefix: Cursor): number {
  prefix.expect(COLLECTION, 1, 'a global heap');
  prefix.skip(3);
  return prefix.u64();
}

function indexed(cursor: Cursor, starts: number[], isPartial = false): Collection {
  const { view, end } = cursor;
  for (let at = cursor.skip(PREFIX) + PREFIX; end - at >= PREFIX; ) {
    const index = view.getUint16(at, true);
    if (index === 0) break;
    const size = view.getUint32(at + 8, true);
    if (size > end - at - PREFIX || view.getUint32(at + 12, true) !== 0) {
      if (isPartial) break;
      throw damaged('an object runs past its global heap');
    }
    starts[index] = at;
    at += PREFIX + padTo8(size);
  }
  return { cursor, starts, isPartial };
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
