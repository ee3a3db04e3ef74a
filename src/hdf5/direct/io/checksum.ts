/**
 * Bob Jenkins's lookup3 (`hashlittle`, seed 0), which HDF5 uses for metadata checksums and for
 * the hashes of names. Unsigned.
 */
export function checksum(view: DataView, start: number, end: number): number {
  let a = (0xdeadbeef + end - start) | 0;
  let b = a;
  let c = a;
  if (start === end) return c >>> 0;
  let at = start;
  for (; end - at > 12; at += 12) {
    a = (a + view.getInt32(at, true)) | 0;
    b = (b + view.getInt32(at + 4, true)) | 0;
    c = (c + view.getInt32(at + 8, true)) | 0;
    a = (a - c) ^ ((c << 4) | (c >>> 28));
    c = (c + b) | 0;
    b = (b - a) ^ ((a << 6) | (a >>> 26));
    a = (a + c) | 0;
    c = (c - b) ^ ((b << 8) | (b >>> 24));
    b = (b + a) | 0;
    a = (a - c) ^ ((c << 16) | (c >>> 16));
    c = (c + b) | 0;
    b = (b - a) ^ ((a << 19) | (a >>> 13));
    a = (a + c) | 0;
    c = (c - b) ^ ((b << 4) | (b >>> 28));
    b = (b + a) | 0;
  }
  for (let i = 0; at + i < end; i++) {
    const shifted = view.getUint8(at + i) << ((i & 3) << 3);
    if (i < 4) a = (a + shifted) | 0;
    else if (i < 8) b = (b + shifted) | 0;
    else c = (c + shifted) | 0;
  }
  c = ((c ^ b) - ((b << 14) | (b >>> 18))) | 0;
  a = ((a ^ c) - ((c << 11) | (c >>> 21))) | 0;
  b = ((b ^ a) - ((a << 25) | (a >>> 7))) | 0;
  c = ((c ^ b) - ((b << 16) | (b >>> 16))) | 0;
  a = ((a ^ c) - ((c << 4) | (c >>> 28))) | 0;
  b = ((b ^ a) - ((a << 14) | (a >>> 18))) | 0;
  return ((c ^ b) - ((b << 24) | (b >>> 8))) >>> 0;
}
