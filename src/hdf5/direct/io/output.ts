import { type Bytes, byteRange, viewOf } from '../../../common/bytes.ts';
import { checksum } from './checksum.ts';

const FIRST_PAGE = 1024;
const LARGEST_PAGE = 2 ** 19;

/**
 * Collects the bytes that go at consecutive addresses, in pages. The structure under way, from
 * `begin` on, always lies in one page.
 */
export class Output {
  bytes: Uint8Array;
  view: DataView;
  #at = 0;
  #structure = 0;
  /** Where the bytes of this page that are not yet in `#parts` start. */
  #loose = 0;
  #pageAddress: number;
  #parts: Uint8Array[] = [];

  /** `firstPage` must be zeros. */
  constructor(address = 0, firstPage: Uint8Array = new Uint8Array(FIRST_PAGE)) {
    this.bytes = firstPage;
    this.view = viewOf(firstPage);
    this.#pageAddress = address;
  }

  /** Where the next byte goes. */
  get address(): number {
    return this.#pageAddress + this.#at;
  }

  /** Starts a structure and returns its address. */
  begin(): number {
    this.#structure = this.#at;
    return this.address;
  }

  /** Adds `length` zeros and returns their place in `bytes`, which may be a new page by then. */
  reserve(length: number): number {
    if (this.#at + length > this.bytes.length) this.#turnPage(length);
    const start = this.#at;
    this.#at = start + length;
    return start;
  }

  u8(value: number): void {
    const at = this.reserve(1);
    this.bytes[at] = value;
  }

  u16(value: number): void {
    const at = this.reserve(2);
    this.view.setUint16(at, value, true);
  }

  u32(value: number): void {
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
  }

  u64(value: number): void {
    const at = this.reserve(8);
    setU64(this.view, at, value);
  }

  uint(value: number, width: number): void {
    const at = this.reserve(width);
    if (width === 1) {
      this.bytes[at] = value;
      return;
    }
    for (let i = 0, rest = value; rest > 0 && i < width; i++, rest = Math.floor(rest / 256)) {
      this.bytes[at + i] = rest;
    }
  }

  /** Copies. */
  put(data: Bytes): void {
    const source = data instanceof Uint8Array ? data : byteRange(data);
    const { length } = source;
    const at = this.reserve(length);
    const { bytes } = this;
    if (length > 12) bytes.set(source, at);
    else for (let i = 0; i < length; i++) bytes[at + i] = source[i];
  }

  ascii(text: string): void {
    const at = this.reserve(text.length);
    for (let i = 0; i < text.length; i++) this.bytes[at + i] = text.charCodeAt(i);
  }

  /** Ends the structure with its checksum. */
  checksum(): void {
    this.u32(checksum(this.view, this.#structure, this.#at));
  }

  /** The structure so far, without a copy. */
  structure(): Uint8Array {
    return this.bytes.subarray(this.#structure, this.#at);
  }

  /** Adds `part` between structures, without a copy. */
  attach(part: Uint8Array): void {
    this.#cut(this.#at);
    this.#parts.push(part);
    this.#pageAddress += part.length;
  }

  /** Hands over all that was added since the last call. */
  take(): Uint8Array[] {
    this.#cut(this.#at);
    const parts = this.#parts;
    this.#parts = [];
    return parts;
  }

  #cut(stop: number): void {
    if (stop > this.#loose) this.#parts.push(this.bytes.subarray(this.#loose, stop));
    this.#loose = stop;
    this.#structure = stop;
  }

  #turnPage(length: number): void {
    const started = this.structure();
    this.#cut(this.#structure);
    const usual = Math.min(this.bytes.length * 4, LARGEST_PAGE);
    this.bytes = new Uint8Array(Math.max(usual, started.length * 2 + length));
    this.bytes.set(started);
    this.view = new DataView(this.bytes.buffer);
    this.#pageAddress += this.#structure;
    this.#at = started.length;
    this.#structure = 0;
    this.#loose = 0;
  }
}

export function setU64(view: DataView, at: number, value: number): void {
  view.setUint32(at, value, true);
  // NO_ADDRESS has every bit set in both halves.
  view.setInt32(at + 4, value < 2 ** 31 ? value >> 31 : value / 2 ** 32, true);
}

/** What `put` writes, as bytes within `scratch`. */
export function encode(scratch: Output, put: (out: Output) => void): Uint8Array {
  scratch.begin();
  put(scratch);
  return scratch.structure();
}
