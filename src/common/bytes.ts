import { HickleError } from './errors.ts';

/** Raw bytes behind any view: a Uint8Array ends at 4 GiB on Node 20, and other views do not. */
export type Bytes = ArrayBufferView;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Zeroed bytes that own their whole buffer, or a clear refusal. */
export function allocateBytes(length: number): Bytes {
  try {
    return length < 2 ** 32 ? new Uint8Array(length) : new DataView(new ArrayBuffer(length));
  } catch (cause) {
    const message = `This runtime cannot hold an array of ${length} bytes. Read it in slices.`;
    throw new HickleError('LIMIT_EXCEEDED', message, { cause });
  }
}

/** The same, with any content: for a caller that fills all of it or throws. */
export function allocateToFill(length: number): Bytes {
  if (!globalThis.Buffer || length < 2 ** 14 || length > 2 ** 30) return allocateBytes(length);
  return new Uint8Array(globalThis.Buffer.allocUnsafeSlow(length).buffer);
}

const SLAB_BYTES = 64 * 1024;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/** A few zeroed bytes in a shared buffer, where one of their own would cost more than their use. Users never get them. */
export function allocateSmall(length: number): Uint8Array {
  if (length > SLAB_BYTES / 16) return new Uint8Array(length);
  if (slabUsed + length >= slab.byteLength) [slab, slabUsed] = [new ArrayBuffer(SLAB_BYTES), 0];
  const bytes = new Uint8Array(slab, slabUsed, length);
  // Each starts at a multiple of 8, as any TypedArray over it would need.
  slabUsed += length + (-length & 7);
  return bytes;
}

/** A window on part of `bytes`, without a copy. */
export function byteRange(bytes: Bytes, start = 0, end: number = bytes.byteLength): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

export function viewOf(bytes: Bytes): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}
