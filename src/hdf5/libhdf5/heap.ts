import type { Pointer } from './api.ts';

export const MAX_HEAP: number = 2 ** 31;

/** The memory of one instance. Growth replaces the views, so nobody keeps one across a C call. */
export class Heap {
  bytes!: Uint8Array;
  view!: DataView;
  /** Growth past this is refused, which malloc reports as a failure. */
  ceiling: number = MAX_HEAP;
  refused = false;
  #memory!: WebAssembly.Memory;

  attach(memory: WebAssembly.Memory): void {
    this.#memory = memory;
    this.bytes = new Uint8Array(memory.buffer);
    this.view = new DataView(memory.buffer);
  }

  grow(size: number): boolean {
    const target = Math.min(MAX_HEAP, Math.max(size, this.bytes.length + 2 ** 23));
    try {
      if (size > Math.min(this.ceiling, MAX_HEAP)) throw new RangeError('Over the ceiling.');
      this.#memory.grow(Math.ceil((target - this.bytes.length) / 2 ** 16));
    } catch {
      this.refused = true;
      return false;
    }
    this.attach(this.#memory);
    return true;
  }

  u32(at: Pointer): number {
    return this.view.getUint32(at, true);
  }

  /** Exact up to 2^53. */
  u64(at: Pointer): number {
    return this.u32(at) + this.u32(at + 4) * 2 ** 32;
  }

  u64s(at: Pointer, count: number): number[] {
    const values: number[] = [];
    for (let i = 0; i < count; i++) values.push(this.u64(at + 8 * i));
    return values;
  }

  setU32(at: Pointer, value: number): void {
    this.view.setUint32(at, value, true);
  }

  /** `Infinity` becomes all ones, HDF5's "unlimited". */
  setU64(at: Pointer, value: number | bigint): void {
    this.view.setBigUint64(at, value === Infinity ? -1n : BigInt(value), true);
  }

  /** A window that lasts until the next C call. */
  window(at: Pointer, length: number): Uint8Array {
    return new Uint8Array(this.bytes.buffer, at, length);
  }

  /** A window on a C string, without its terminator. */
  string(at: Pointer): Uint8Array {
    return this.window(at, this.bytes.indexOf(0, at) - at);
  }
}
