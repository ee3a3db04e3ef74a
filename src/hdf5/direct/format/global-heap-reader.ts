// HDF5 File Format Specification, III.E "Global Heap": reading.
import { type DataType, isFlat } from '../../datatype.ts';
import { Cursor, cursorOver } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { padTo8, u64At } from '../io/numbers.ts';
import {
  CHECKSUM,
  COLLECTION,
  LARGEST_USUAL_COLLECTION,
  PREFIX,
  SMALLEST_COLLECTION,
} from './global-heap.ts';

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

/** The one buffer of `borrow`. */
interface Lent {
  readonly buffer: Cursor;
  readonly starts: number[];
  /** The collections that have passed through it. */
  readonly addresses: Set<number>;
  /** The addresses between which it holds the file's bytes. */
  start: number;
  end: number;
  latest?: { readonly address: number; readonly collection: Collection };
}

export class GlobalHeapReader {
  readonly #input: Input;
  readonly #collections: Map<number, Collection>;
  #lent: Lent | undefined;

  constructor(input: Input, collections: Map<number, Collection>) {
    this.#collections = collections;
    this.#input = input;
  }

  /** The items that the next 16 bytes of `element` point at. With `borrows`, as for `borrow`. */
  read(element: Cursor, itemSize: number, borrows = false): Cursor {
    const length = element.u32() * itemSize;
    const items = length === 0 ? undefined : this.object(element, borrows);
    if (items && items.left !== length) throw missing();
    return items ?? element.part(0);
  }

  /** The object whose id is the next 12 bytes; none for the null id. */
  object(id: Cursor, borrows = false): Cursor | undefined {
    const address = id.u64();
    const index = id.u32();
    if (address === 0) return undefined;
    const known = borrows ? this.borrow(address) : this.#collection(address);
    const { cursor, starts } =
      known.isPartial && !known.starts[index] ? this.#load(address) : known;
    const start = starts[index];
    if (!start) throw missing();
    const end = start + PREFIX + cursor.view.getUint32(start + 8, true);
    return new Cursor(cursor.bytes, cursor.view, start + PREFIX, end);
  }

  /** Loads the collections that an array of elements points into, with their fetches together. */
  prepare(elements: Cursor, type: DataType): void {
    const input = this.#input;
    if (input.file.blocks.source.readSync || elements.left === 0) return;
    const { sealed, end } = input.file;
    const demands = demandsOf(elements, type);
    input.each(demands.length, (i) => {
      const { address, last, bytes, count } = demands[i];
      if (this.#collections.has(address)) return;
      const reach = Math.max(
        reachOf(last, bytes / count),
        sealed ? SMALLEST_COLLECTION + CHECKSUM : 0,
      );
      const guess = Math.min(reach, LARGEST_USUAL_COLLECTION, Math.max(end - address, PREFIX));
      input.fetch(address, guess);
      // Our checksum covers a whole collection.
      if (input.isSlicing && !sealed) this.#loadUpTo(address, last, guess);
      else this.#load(address);
    });
  }

  /**
   * A collection that is valid until another is borrowed. A local one is kept only when it is asked for
   * again after that, since fresh memory for each takes longer than reading it.
   */
  borrow(address: number): Collection {
    const { blocks, base, sealed } = this.#input.file;
    const { source } = blocks;
    if (this.#lent?.latest?.address === address) return this.#lent.latest.collection;
    if (!source.readSync || this.#collections.has(address) || this.#lent?.addresses.has(address)) {
      return this.#collection(address);
    }
    this.#lent ??= {
      buffer: cursorOver(new Uint8Array(LARGEST_BORROWED)),
      starts: [],
      addresses: new Set(),
      start: 0,
      end: 0,
    };
    const lent = this.#lent;
    const { buffer, starts, addresses } = lent;
    const read = (length: number): Cursor => {
      this.#input.check(address, length);
      if (address < lent.start || address + length > lent.end) {
        // Small collections that are asked for in order share a read.
        const goesOn = address > lent.start && address <= lent.end;
        const ahead = goesOn ? Math.min(2 * (lent.end - lent.start), LARGEST_BORROWED) : 0;
        const filled = Math.max(length, Math.min(ahead, this.#input.file.end - address));
        source.readSync?.(base + address, buffer.bytes.subarray(0, filled));
        lent.start = address;
        lent.end = address + filled;
      }
      const cursor = buffer.copy();
      cursor.skip(address - lent.start);
      return cursor.part(length);
    };
    addresses.add(address);
    lent.latest = undefined;
    const size = collectionSize(read(PREFIX)) + (sealed ? CHECKSUM : 0);
    if (size > LARGEST_BORROWED) return this.#load(address);
    this.#input.job.spendBytes(size);
    const stored = sealed ? read(size).verified('a global heap') : read(size);
    lent.latest = { address, collection: indexed(stored, starts.fill(0)) };
    return lent.latest.collection;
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

  /**
   * Reads as far as an object, through all those before it. To look only where its index predicts
   * would be a guess, since the data of another object can look like any run of headers.
   */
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

function demandsOf({ view, at, end }: Cursor, type: DataType): Demand[] {
  const demands = new Map<number, Demand>();
  let demand: Demand | undefined;
  const add = (place: number, itemSize: number): void => {
    const address = collectionOf(view, place);
    const length = view.getUint32(place, true);
    if (address === 0 || length === 0) return;
    if (demand?.address !== address) {
      demand = demands.get(address) ?? { address, last: 0, count: 0, bytes: 0 };
      demands.set(address, demand);
    }
    demand.last = Math.max(demand.last, view.getUint32(place + 12, true));
    demand.count++;
    demand.bytes += PREFIX + padTo8(length * itemSize);
  };
  // It recurses on the depth of a datatype, which is bounded.
  const visit = (type: DataType, start: number, stop: number): void => {
    if (isFlat(type) || type.class === 'reference') return;
    for (let place = start; place + type.size <= stop; place += type.size) {
      if (type.class === 'vlen-string') add(place, 1);
      else if (type.class === 'vlen') add(place, type.base.size);
      else if (type.class === 'array') visit(type.base, place, place + type.size);
      else if (type.class === 'compound') {
        for (const { type: field, offset } of type.members) {
          visit(field, place + offset, place + offset + field.size);
        }
      }
    }
  };
  visit(type, at, end);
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

/** The address of the collection that an element points into. */
export function collectionOf(view: DataView, element: number): number {
  return u64At(view, element + 4);
}

function missing(): Error {
  return damaged('variable-length data is missing from its heap');
}
