import type { VirtualFile } from '../../libhdf5/system.ts';

export const LONGEST_SUPERBLOCK = 100;
const SIGNATURE = [0x89, 0x48, 0x44, 0x46, 0x0d, 0x0a, 0x1a, 0x0a];

function bytesAt(file: VirtualFile, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  if (offset + length <= file.size) file.read(offset, bytes);
  return bytes;
}

/** The length of the user block. The superblock is at 0, 512, 1024, 2048 and so on. */
export function findBase(file: VirtualFile): number {
  for (let at = 0; at < file.size; at = Math.max(512, 2 * at)) {
    if (bytesAt(file, at, 8).every((byte, i) => byte === SIGNATURE[i])) return at;
  }
  return 0;
}

/** A file that remembers the length of its user block. */
type Mount = VirtualFile & { base?: number };

export function baseOf(mount: Mount): number {
  mount.base ??= findBase(mount);
  return mount.base;
}

/** The bytes that an address takes in this file. */
export function addressSize(mount: Mount): number {
  const head = bytesAt(mount, baseOf(mount), 14);
  return head[head[8] < 2 ? 13 : 9];
}

/** Whether a SWMR writer has the file open, or has died. */
export function hasSwmrWriter(mount: Mount): boolean {
  const head = bytesAt(mount, baseOf(mount), 12);
  return head[8] === 3 && (head[11] & 4) !== 0;
}

/** Whether the object header at `address` records the order in which attributes were made. */
export function tracksAttributeOrder(mount: Mount, address: number): boolean {
  // Only version 2 can, which starts with "OHDR", its version and its flags.
  const head = bytesAt(mount, baseOf(mount) + address, 6);
  return head[0] === 0x4f && (head[5] & 4) !== 0;
}
