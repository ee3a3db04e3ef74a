/** HDF5's undefined address and unlimited length, which have every bit set in a file. */
export const NO_ADDRESS = -1;

/** Rounded above 2^53, which is more than any check of a length lets through. */
export function u64At(view: DataView, at: number): number {
  const high = view.getUint32(at + 4, true);
  const low = view.getUint32(at, true);
  return high === 0 ? low : high * 2 ** 32 + low;
}

export function addressAt(view: DataView, at: number): number {
  const value = u64At(view, at);
  return value === 2 ** 64 ? NO_ADDRESS : value;
}

/** Rounded down. Exact beyond 32 bits, where `Math.clz32` ends and `Math.log2` rounds. */
export function log2(value: number): number {
  return value < 2 ** 32 ? 31 - Math.clz32(value) : 32 + log2(Math.floor(value / 2 ** 32));
}

/** The bytes of a field that holds numbers up to `limit`. */
export function widthOf(limit: number): number {
  return (log2(Math.max(limit, 1)) >> 3) + 1;
}

export function powerOfTwoAtLeast(value: number): number {
  return value <= 1 ? 1 : 2 ** (log2(Math.ceil(value) - 1) + 1);
}

export function padTo8(length: number): number {
  return length + (-length & 7);
}

/** Four letters as the little-endian number that they make in a file. */
export function signature(letters: string): number {
  let value = 0;
  for (let i = 3; i >= 0; i--) value = value * 256 + letters.charCodeAt(i);
  return value;
}
