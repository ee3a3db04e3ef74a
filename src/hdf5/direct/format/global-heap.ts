// HDF5 File Format Specification, III.E "Global Heap". A collection has no checksum, so ours is
// written just after it, where libhdf5 never looks.
import { viewOf } from '../../../common/bytes.ts';
import { checksum } from '../io/checksum.ts';
import { unsupported } from '../io/errors.ts';
import { padTo8, signature } from '../io/numbers.ts';
import { type Output, setU64 } from '../io/output.ts';

export const COLLECTION = /* @__PURE__ */ signature('GCOL');
/** The header of a collection, and that of each object in it. */
export const PREFIX = 16;
export const SMALLEST_COLLECTION = 4096;
/** libhdf5 and our writer exceed this only for one large object. */
export const LARGEST_USUAL_COLLECTION = 65536;
/** Ours, which follows a collection. */
export const CHECKSUM = 4;
/** A collection with this much room left grows for an object of up to `LARGEST_ADDED` bytes. */
const LARGEST_WASTE = 64;
const LARGEST_ADDED = 16384;
const LARGEST_PAGE = 2 ** 19;
/** A collection that cannot grow has room for this many objects, so that little is left unused. */
const OBJECTS_IN_FIXED = 16;

/**
 * Fills collections after adding them to `out`, which must be kept until `close`. They are small,
 * since a remote reader fetches a whole one for any object in it, to verify the checksum.
 */
export class GlobalHeapWriter {
  readonly #out: Output;
  /** A page of memory, which successive collections share. The open one begins at `#start`. */
  #bytes = new Uint8Array(0);
  #view = viewOf(this.#bytes);
  #start = 0;
  #address = 0;
  #size = 0;
  #used = 0;
  #count = 0;

  constructor(out: Output) {
    this.#out = out;
  }

  /** Stores `data`, and writes the element that points at it. */
  add(data: Uint8Array, itemCount: number, element: DataView, at: number): void {
    const needed = PREFIX + padTo8(data.length);
    if (this.#used + needed > this.#size && !this.#grow(needed)) this.#open(needed);
    const start = this.#start + this.#used;
    this.#view.setUint16(start, ++this.#count, true);
    setU64(this.#view, start + 8, data.length);
    this.#bytes.set(data, start + PREFIX);
    this.#used += needed;
    element.setUint32(at, itemCount, true);
    setU64(element, at + 4, this.#address);
    element.setUint32(at + 12, this.#count, true);
  }

  close(): void {
    if (this.#size === 0) return;
    const [view, start, size] = [this.#view, this.#start, this.#size];
    const free = size - this.#used;
    setU64(view, start + 8, size);
    if (free >= PREFIX) setU64(view, start + this.#used + 8, free);
    view.setUint32(start + size, checksum(view, start, start + size), true);
  }

  /** Whether nothing has been added to `out` after the open collection. */
  #isLast(): boolean {
    return this.#out.address === this.#address + this.#size + CHECKSUM;
  }

  /** Lengthens the open collection to end with one more object, so that its rest is not wasted. */
  #grow(needed: number): boolean {
    const free = this.#size - this.#used;
    const end = this.#start + this.#size + CHECKSUM;
    const added = needed - free;
    const isWorthIt = free >= LARGEST_WASTE && needed <= LARGEST_ADDED;
    if (!isWorthIt || !this.#isLast() || end + added > this.#bytes.length) return false;
    this.#out.attach(this.#bytes.subarray(end, end + added));
    this.#size += added;
    return true;
  }

  #open(needed: number): void {
    if (needed >= 2 ** 31) throw unsupported('variable-length elements of 2 GiB or more');
    this.close();
    const fixed = Math.min(this.#size * 2, OBJECTS_IN_FIXED * needed, LARGEST_USUAL_COLLECTION);
    const size = Math.max(SMALLEST_COLLECTION, this.#isLast() ? 0 : fixed, PREFIX + needed);
    this.#start += this.#size + CHECKSUM;
    if (this.#start + size + CHECKSUM > this.#bytes.length) {
      const usual = Math.min(this.#bytes.length * 2, LARGEST_PAGE);
      // A large object has a page of its own, since it would leave much of a shared one unused.
      const isShared = size <= LARGEST_USUAL_COLLECTION;
      this.#bytes = new Uint8Array(Math.max(isShared ? usual : 0, size + CHECKSUM));
      this.#view = viewOf(this.#bytes);
      this.#start = 0;
    }
    this.#view.setUint32(this.#start, COLLECTION, true);
    this.#view.setUint8(this.#start + 4, 1);
    this.#address = this.#out.address;
    this.#out.attach(this.#bytes.subarray(this.#start, this.#start + size + CHECKSUM));
    this.#size = size;
    this.#used = PREFIX;
    this.#count = 0;
  }
}
