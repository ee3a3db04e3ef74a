/** A place in a WebAssembly binary, whose integers are LEB128. */
export interface Cursor {
  readonly bytes: Uint8Array;
  at: number;
}

export function readLeb(cursor: Cursor): number {
  let value = 0;
  for (let scale = 1; ; scale *= 128) {
    const byte = cursor.bytes[cursor.at++];
    value += (byte & 0x7f) * scale;
    if (!(byte & 0x80)) return value;
  }
}

/** Always five bytes, which is valid both signed and unsigned, and can be filled in later. */
export function leb(value: number): number[] {
  return [0, 7, 14, 21, 28].map((shift) => ((value >>> shift) & 0x7f) | (shift < 28 ? 0x80 : 0));
}
