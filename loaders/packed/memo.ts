import { ScalarWriter } from './scalars.ts';

/**
 * The objects in one pickle. Only those that come again need a slot, and that is known too late to
 * say so at their first use. So each one's place is noted, and `finish` inserts the few PUT opcodes.
 */
export class Memo {
  /** In the order of their first use. */
  readonly objects: Set<object> = new Set();
  /** In the same order, where each one is on top of Python's stack. */
  #places = new Float64Array(256);
  readonly #slots = new Map<object, number>();
  readonly #out: ScalarWriter;

  constructor(out: ScalarWriter) {
    this.#out = out;
  }

  /** The number of a new object, or -1 for one that was added before. */
  add(value: object): number {
    const { size } = this.objects;
    if (this.objects.add(value).size === size) return -1;
    if (size === this.#places.length) {
      const larger = new Float64Array(4 * size);
      larger.set(this.#places);
      this.#places = larger;
    }
    return size;
  }

  /** Notes that the last opcode left the object with this number on the stack. */
  place(index: number): void {
    if (index >= 0) this.#places[index] = this.#out.at;
  }

  /** Writes a later use of an object. */
  refer(value: object): void {
    let slot = this.#slots.get(value);
    if (slot === undefined) {
      slot = this.#out.freeSlot++;
      this.#slots.set(value, slot);
    }
    this.#out.get(slot);
  }

  /** The whole pickle. */
  finish(): Uint8Array {
    const { bytes, at } = this.#out;
    if (this.#slots.size === 0) return bytes.subarray(0, at);
    const puts: { place: number; slot: number }[] = [];
    let index = 0;
    for (const value of this.objects) {
      const slot = this.#slots.get(value);
      if (slot !== undefined) puts.push({ place: this.#places[index], slot });
      if (puts.length === this.#slots.size) break;
      index++;
    }
    const whole = new ScalarWriter();
    whole.grow(at + 5 * puts.length);
    let copied = 0;
    for (const { place, slot } of puts.sort((a, b) => a.place - b.place)) {
      whole.raw(bytes.subarray(copied, place));
      whole.put(slot);
      copied = place;
    }
    whole.raw(bytes.subarray(copied, at));
    return whole.bytes.subarray(0, whole.at);
  }
}
