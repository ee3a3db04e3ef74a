// HDF5 File Format Specification, III.E "Global Heap": reading.
import { decodeLatin1 } from '../../../common/text.ts';
import { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { padTo8 } from '../io/numbers.ts';
import { COLLECTION, PREFIX } from './global-heap.ts';

/** An element's length, and the address and index of its object. */
const ELEMENT_SIZE = 16;
const LONGEST_SHORT_TEXT = 256;
const LARGEST_TEXT = 2 ** 20;

interface Collection {
  readonly cursor: Cursor;
  /** Where it starts in the cursor's bytes. */
  readonly start: number;
  /** Where the header of each object starts, by its index. */
  readonly starts: readonly (number | undefined)[];
  /** All of it with one character for each byte, once it is read as many strings. */
  text?: string;
}

export class GlobalHeapReader {
  readonly #input: Input;
  readonly #collections = new Map<number, Collection>();

  constructor(input: Input) {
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
    if (start === undefined) throw missing();
    const end = start + PREFIX + cursor.view.getUint32(start + 8, true);
    return new Cursor(cursor.bytes, cursor.view, start + PREFIX, end);
  }

  /** Loads the collections that an array of elements points into, in one round of fetches. */
  prepare({ view, at, end }: Cursor): void {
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
   * Steps over the elements that point at short ASCII strings, and adds those to `strings`. Cutting
   * them from one string for a whole collection is several times faster than decoding each.
   */
  readAscii(elements: Cursor, strings: unknown[]): void {
    const { view, end } = elements;
    let bytesRead = 0;
    while (elements.at < end && view.getUint32(elements.at, true) > 0) {
      const address = addressAt(view, elements.at);
      const collection = this.#collections.get(address);
      if (!collection) break;
      const before = elements.at;
      bytesRead += cutStrings(collection, address, elements, strings);
      if (elements.at === before) break;
    }
    this.#input.job.spendBytes(bytesRead);
  }

  #collection(address: number): Collection {
    return this.#collections.get(address) ?? this.#load(address);
  }

  #load(address: number): Collection {
    const prefix = this.#input.at(address, PREFIX);
    prefix.expect(COLLECTION, 1, 'a global heap');
    prefix.skip(3);
    const cursor = this.#input.guarded(address, prefix.u64(), 'a global heap');
    const start = cursor.skip(PREFIX);
    const collection = { cursor, start, starts: objectStarts(cursor) };
    this.#collections.set(address, collection);
    return collection;
  }
}

function objectStarts({ view, at: first, end }: Cursor): number[] {
  const starts: number[] = [];
  for (let at = first; end - at >= PREFIX; ) {
    const index = view.getUint16(at, true);
    if (index === 0) break;
    const size = view.getUint32(at + 8, true);
    if (size > end - at - PREFIX || view.getUint32(at + 12, true) !== 0) {
      throw damaged('an object runs past its global heap');
    }
    starts[index] = at;
    at += PREFIX + padTo8(size);
  }
  return starts;
}

function addressAt(view: DataView, element: number): number {
  const high = view.getUint32(element + 8, true);
  const low = view.getUint32(element + 4, true);
  return high === 0 ? low : high * 2 ** 32 + low;
}

/** The part of `readAscii` within one collection. Returns the bytes of the strings. */
function cutStrings(
  collection: Collection,
  address: number,
  elements: Cursor,
  strings: unknown[],
): number {
  const { cursor, starts } = collection;
  const { bytes, view: heap } = cursor;
  const { view, end } = elements;
  const base = collection.start;
  if (cursor.end - base > LARGEST_TEXT) return 0;
  collection.text ??= decodeLatin1(bytes.subarray(base, cursor.end));
  const { text } = collection;
  let total = 0;
  let at = elements.at;
  for (; at < end && addressAt(view, at) === address; at += ELEMENT_SIZE) {
    const length = view.getUint32(at, true);
    const start = starts[view.getUint32(at + 12, true)];
    if (length > LONGEST_SHORT_TEXT) break;
    if (start === undefined || heap.getUint32(start + 8, true) !== length) break;
    const first = start + PREFIX;
    const stop = first + length;
    let i = first;
    while (i < stop && bytes[i] > 0 && bytes[i] < 0x80) i++;
    if (i < stop) break;
    strings.push(text.slice(first - base, stop - base));
    total += length;
  }
  elements.at = at;
  return total;
}

function missing(): Error {
  return damaged('variable-length data is missing from its heap');
}
