/** HDF5's undefined address and unlimited length, which have every bit set in a file. */
export const NO_ADDRESS = -1;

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
