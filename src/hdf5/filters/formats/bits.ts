/** Packs numbers end to end, most significant bit first. */
export class BitWriter {
  readonly #bytes: Uint8Array;
  #offset = 0;
  #pending = 0;
  #count = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** Appends the low `bits` bits of `value`, up to 32. */
  write(value: number, bits: number): void {
    if (bits > 24) this.write(value >>> 24, bits - 24);
    const rest = Math.min(bits, 24);
    this.#pending = (this.#pending << rest) | (value & ((1 << rest) - 1));
    for (this.#count += rest; this.#count >= 8; this.#count -= 8) {
      this.#bytes[this.#offset++] = this.#pending >>> (this.#count - 8);
    }
  }

  /** Pads the last byte with zeros. */
  finish(): void {
    if (this.#count > 0) this.write(0, 8 - this.#count);
  }
}

/** Reads what a `BitWriter` wrote. The caller checks first that there are enough bytes. */
export class BitReader {
  readonly #bytes: Uint8Array;
  #offset = 0;
  #pending = 0;
  #count = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The next `bits` bits, up to 32, unsigned. */
  read(bits: number): number {
    if (bits > 24) return ((this.read(bits - 24) << 24) | this.read(24)) >>> 0;
    for (; this.#count < bits; this.#count += 8) {
      this.#pending = (this.#pending << 8) | this.#bytes[this.#offset++];
    }
    this.#count -= bits;
    return (this.#pending >>> this.#count) & ((1 << bits) - 1);
  }
}
