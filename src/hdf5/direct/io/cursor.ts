import { viewOf } from '../../../common/bytes.ts';
import { decodeLatin1, decodeUtf8, decodeWtf8 } from '../../../common/text.ts';
import { checksum } from './checksum.ts';
import { damaged } from './errors.ts';
import { addressAt, u64At } from './numbers.ts';

/** Reads little-endian fields from `bytes`, and never past `end`. */
export class Cursor {
  declare readonly bytes: Uint8Array;
  declare readonly view: DataView;
  declare at: number;
  declare end: number;

  // Declared and then assigned: defining class fields first costs time at every node.
  constructor(bytes: Uint8Array, view: DataView, at: number, end: number) {
    this.bytes = bytes;
    this.view = view;
    this.at = at;
    this.end = end;
  }

  get left(): number {
    return this.end - this.at;
  }

  /** Steps over `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.at;
    if (!(length >= 0 && length <= this.end - start)) throw damaged('a structure is cut short');
    this.at = start + length;
    return start;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  u64(): number {
    return u64At(this.view, this.skip(8));
  }

  address(): number {
    return addressAt(this.view, this.skip(8));
  }

  uint(width: number): number {
    const start = this.skip(width);
    let value = 0;
    for (let i = width - 1; i >= 0; i--) value = value * 256 + this.bytes[start + i];
    return value;
  }

  /** The next bytes, without a copy. */
  take(length: number): Uint8Array {
    const start = this.skip(length);
    return this.bytes.subarray(start, start + length);
  }

  /** A cursor over the next bytes, which this one steps over. */
  part(length: number): Cursor {
    const start = this.skip(length);
    return new Cursor(this.bytes, this.view, start, start + length);
  }

  copy(): Cursor {
    return new Cursor(this.bytes, this.view, this.at, this.end);
  }

  text(length: number): string {
    const start = this.skip(length);
    const text = decodeUtf8(this.bytes, start, start + length);
    if (text !== undefined) return text;
    const bytes = this.bytes.subarray(start, start + length);
    return decodeWtf8(bytes) ?? decodeLatin1(bytes);
  }

  /** The bytes before the next NUL, or all that are left. */
  lengthToNul(): number {
    let stop = this.at;
    while (stop < this.end && this.bytes[stop] !== 0) stop++;
    return stop - this.at;
  }

  /** Steps over a signature and the version that follows it. */
  expect(signature: number, version: number, structure: string): void {
    const start = this.skip(5);
    if (this.view.getUint32(start, true) !== signature || this.bytes[start + 4] !== version) {
      throw damaged(`${structure} is missing`);
    }
  }

  /** Checks what is left against the checksum that ends it, and leaves that out. */
  verified(structure: string): this {
    const stop = this.end - 4;
    if (stop < this.at || checksum(this.view, this.at, stop) !== this.view.getUint32(stop, true)) {
      throw damaged(`${structure} fails its checksum`);
    }
    this.end = stop;
    return this;
  }
}

export function cursorOver(bytes: Uint8Array): Cursor {
  return new Cursor(bytes, viewOf(bytes), 0, bytes.length);
}
