import zlib from 'node:zlib';

let table: Int32Array | undefined;

function tableEntry(_: unknown, byte: number): number {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
}

export function portableCrc32(bytes: Uint8Array, start: number): number {
  table ??= Int32Array.from({ length: 256 }, tableEntry);
  let crc = ~start;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** zlib offers its own from Node 20.15 on. */
export const crc32: (bytes: Uint8Array, start: number) => number = zlib.crc32 ?? portableCrc32;
