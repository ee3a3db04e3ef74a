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
const SMALLEST_COLLECTION = 4096;
/** libhdf5 and our writer exceed this only for one large object. */
export const LARGEST_USUAL_COLLECTION = 65536;

/** Fills collections after adding them to `out`, which must be kept until `close`. */
export class GlobalHeapWriter {
  readonly #out: Output;
  #bytes = new Uint8Array(0);
  #view = viewOf(this.#bytes);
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
    if (this.#used + needed > this.#size) this.#open(needed);
    this.#view.setUint16(this.#used, ++this.#count, true);
    setU64(this.#view, this.#used + 8, data.length);
    this.#bytes.set(data, this.#used + PREFIX);
    this.#used += needed;
    element.setUint32(at, itemCount, true);
    setU64(element, at + 4, this.#address);
    element.setUint32(at + 12, this.#count, true);
  }

  close(): void {
    if (this.#size === 0) return;
    const free = this.#size - this.#used;
    if (free >= PREFIX) setU64(this.#view, this.#used + 8, free);
    this.#view.setUint32(this.#size, checksum(this.#view, 0, this.#size), true);
  }

  #open(needed: number): void {
    if (needed >= 2 ** 31) throw unsupported('variable-length elements of 2 GiB or more');
    this.close();
    const usual = Math.min(this.#size * 2, LARGEST_USUAL_COLLECTION);
    this.#size = Math.max(SMALLEST_COLLECTION, usual, PREFIX + needed);
    this.#bytes = new Uint8Array(this.#size + 4);
    this.#view = viewOf(this.#bytes);
    this.#view.setUint32(0, COLLECTION, true);
    this.#view.setUint8(4, 1);
    setU64(this.#view, 8, this.#size);
    this.#address = this.#out.address;
    this.#out.attach(this.#bytes);
    this.#used = PREFIX;
    this.#count = 0;
  }
}
