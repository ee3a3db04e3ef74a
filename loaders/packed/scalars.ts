import { viewOf } from '../../src/common/bytes.ts';
import { encodeText } from '../../src/common/text.ts';
import { OP, SLOT } from './opcodes.ts';

/** The slots that an opcode of two bytes can name, less some for shared objects. */
const KEY_SLOTS = 224;

/**
 * A growing pickle, with the opcodes for primitives. A first dump runs mostly before the optimiser
 * does, where a call costs more than a store, so each method checks for room once and calls little.
 */
export class ScalarWriter {
  bytes: Uint8Array = new Uint8Array(4096);
  view: DataView = viewOf(this.bytes);
  at = 0;
  /** The next memo slot that is not taken. */
  freeSlot: number = SLOT.free;
  readonly #keySlots = new Map<string, number>();

  /** Makes room for `count` more bytes. */
  grow(count: number): void {
    const larger = new Uint8Array(Math.max(4 * this.bytes.length, this.at + count));
    larger.set(this.bytes.subarray(0, this.at));
    this.bytes = larger;
    this.view = viewOf(larger);
  }

  op(code: number): void {
    if (this.at === this.bytes.length) this.grow(1);
    this.bytes[this.at++] = code;
  }

  /** An opcode with an argument of one byte, or two opcodes. */
  op1(code: number, argument: number): void {
    const { at } = this;
    if (at + 2 > this.bytes.length) this.grow(2);
    const { bytes } = this;
    bytes[at] = code;
    bytes[at + 1] = argument;
    this.at = at + 2;
  }

  /** An opcode with an argument of four bytes. */
  op4(code: number, argument: number): void {
    this.op(code);
    this.int32(argument);
  }

  int32(value: number): void {
    if (this.at + 4 > this.bytes.length) this.grow(4);
    this.view.setInt32(this.at, value, true);
    this.at += 4;
  }

  raw(bytes: Uint8Array): void {
    if (this.at + bytes.length > this.bytes.length) this.grow(bytes.length);
    this.bytes.set(bytes, this.at);
    this.at += bytes.length;
  }

  hint(kind: number): void {
    this.number(kind);
    this.op(OP.pop);
  }

  get(slot: number): void {
    if (slot < 256) this.op1(OP.get, slot);
    else this.op4(OP.longGet, slot);
  }

  put(slot: number): void {
    if (slot < 256) this.op1(OP.put, slot);
    else this.op4(OP.longPut, slot);
  }

  float(value: number): void {
    const { at } = this;
    if (at + 9 > this.bytes.length) this.grow(9);
    this.bytes[at] = OP.float;
    this.view.setFloat64(at + 1, value);
    this.at = at + 9;
  }

  number(value: number): void {
    if (!Number.isSafeInteger(value)) this.float(value);
    else if (value > 0 && value < 256) this.op1(OP.int1, value);
    else this.#integer(value);
  }

  /** Writes the numbers that a list starts with, and counts them. Its own loop boxes no double. */
  numbers(items: readonly unknown[]): number {
    let count = 0;
    for (; count < items.length; count++) {
      const item = items[count];
      if (typeof item !== 'number') break;
      this.number(item);
    }
    return count;
  }

  #integer(value: number): void {
    if (Object.is(value, -0)) {
      this.float(value);
      return;
    }
    const { at } = this;
    if (at + 10 > this.bytes.length) this.grow(10);
    const { bytes, view } = this;
    // Little-endian, so a short form is the start of the long one.
    if (value >= 0 ? value <= 0x7fffffff : value < -0x8000 && value >= -0x80000000) {
      const size = value < 0 || value > 0xffff ? 4 : value > 0xff ? 2 : 1;
      bytes[at] = size === 4 ? OP.int4 : size === 2 ? OP.int2 : OP.int1;
      view.setInt32(at + 1, value, true);
      this.at = at + 1 + size;
      return;
    }
    const size = value > 0 || value < -0x8000 ? 8 : value < -0x80 ? 2 : 1;
    bytes[at] = OP.long1;
    bytes[at + 1] = size;
    view.setInt32(at + 2, value, true);
    if (size === 8) view.setInt32(at + 6, Math.floor(value / 2 ** 32), true);
    this.at = at + 2 + size;
  }

  /** Numbers never use LONG4, so it marks a bigint. */
  bigint(value: bigint): void {
    const length = ((value < 0n ? ~value : value).toString(16).length >> 1) + 1;
    const digits = BigInt.asUintN(8 * length, value)
      .toString(16)
      .padStart(2 * length, '0');
    this.op4(OP.long4, length);
    for (let end = digits.length; end > 0; end -= 2)
      this.op(Number.parseInt(digits.slice(end - 2, end), 16));
  }

  text(text: string): void {
    const { length } = text;
    if (length < 256) {
      // Copying short ASCII text by hand is several times faster than calling an encoder.
      const start = this.at + 2;
      if (start + length > this.bytes.length) this.grow(length + 2);
      const { bytes } = this;
      let seen = 0;
      for (let i = 0; i < length; i++) {
        const unit = text.charCodeAt(i);
        seen |= unit;
        bytes[start + i] = unit;
      }
      if (seen < 0x80) {
        bytes[start - 2] = OP.shortText;
        bytes[start - 1] = length;
        this.at = start + length;
        return;
      }
    }
    this.sized(encodeText(text), OP.shortText, OP.text);
  }

  /** Text that is likely to come again. */
  key(key: string): void {
    const slot = this.#keySlots.get(key);
    if (slot !== undefined) {
      this.op1(OP.get, slot);
      return;
    }
    this.text(key);
    if (this.freeSlot >= KEY_SLOTS) return;
    this.#keySlots.set(key, this.freeSlot);
    this.put(this.freeSlot++);
  }

  /** Bytes after their length, under the opcode for a length of one byte or that for four. */
  sized(bytes: Uint8Array, short: number, long: number): void {
    if (bytes.length < 256) this.op1(short, bytes.length);
    else this.op4(long, bytes.length);
    this.raw(bytes);
  }
}
