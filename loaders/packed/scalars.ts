import { viewOf } from '../../src/common/bytes.ts';
import { encodeText } from '../../src/common/text.ts';
import { OP } from './opcodes.ts';

/** A growing pickle, with the opcodes for primitives. */
export class ScalarWriter {
  bytes: Uint8Array = new Uint8Array(4096);
  at = 0;
  #view: DataView = viewOf(this.bytes);

  reserve(count: number): void {
    if (this.at + count <= this.bytes.length) return;
    const larger = new Uint8Array(Math.max(4 * this.bytes.length, this.at + count));
    larger.set(this.bytes.subarray(0, this.at));
    this.bytes = larger;
    this.#view = viewOf(larger);
  }

  op(code: number): void {
    this.reserve(1);
    this.bytes[this.at++] = code;
  }

  /** An opcode with an argument of one byte. */
  op1(code: number, argument: number): void {
    this.reserve(2);
    this.bytes[this.at++] = code;
    this.bytes[this.at++] = argument;
  }

  /** An opcode with an argument of four bytes. */
  op4(code: number, argument: number): void {
    this.op(code);
    this.int32(argument);
  }

  int32(value: number): void {
    this.reserve(4);
    this.#view.setInt32(this.at, value, true);
    this.at += 4;
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.at);
    this.at += bytes.length;
  }

  hint(kind: number): void {
    this.op1(OP.int1, kind);
    this.op(OP.pop);
  }

  float(value: number): void {
    this.reserve(9);
    this.bytes[this.at] = OP.float;
    this.#view.setFloat64(this.at + 1, value);
    this.at += 9;
  }

  number(value: number): void {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) this.float(value);
    else if (value !== (value | 0)) {
      this.op1(OP.long1, 8);
      this.int32(value | 0);
      this.int32(Math.floor(value / 2 ** 32));
    } else if (value < 0 || value > 0xffff) this.op4(OP.int4, value);
    else if (value < 256) this.op1(OP.int1, value);
    else {
      this.op1(OP.int2, value);
      this.op(value >> 8);
    }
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
      this.reserve(length + 2);
      const { bytes, at } = this;
      let i = 0;
      for (; i < length && text.charCodeAt(i) < 0x80; i++) bytes[at + 2 + i] = text.charCodeAt(i);
      if (i === length) {
        this.op1(OP.shortText, length);
        this.at += length;
        return;
      }
    }
    this.sized(encodeText(text), OP.shortText, OP.text);
  }

  /** Bytes after their length, under the opcode for a length of one byte or that for four. */
  sized(bytes: Uint8Array, short: number, long: number): void {
    if (bytes.length < 256) this.op1(short, bytes.length);
    else this.op4(long, bytes.length);
    this.raw(bytes);
  }
}
