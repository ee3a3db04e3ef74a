// HDF5 File Format Specification, III.G "Fractal Heap": the header, and the records of type 1 in
// III.A.2, which locate the heap's "huge" objects. Those lie anywhere in the file.
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { log2, NO_ADDRESS, signature } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { type TreeFormat, treeFormat } from './btree2.ts';

const HEADER = /* @__PURE__ */ signature('FRHP');
const BLOCKS_HAVE_CHECKSUMS = 2;
export const HEAP_HEADER_SIZE = 146;
export const HUGE_ID = 0x10;
export const HUGE_INDEX: TreeFormat = /* @__PURE__ */ treeFormat(1, 24);

export interface HeapHeader {
  readonly idSize: number;
  readonly hasChecksums: boolean;
  readonly largestManaged: number;
  readonly lastHugeId: number;
  readonly hugeIndex: number;
  readonly freeBytes: number;
  readonly managedBytes: number;
  readonly allocatedBytes: number;
  readonly nextBlockOffset: number;
  readonly managedCount: number;
  readonly hugeBytes: number;
  readonly hugeCount: number;
  readonly tableWidth: number;
  readonly firstBlockSize: number;
  readonly largestBlockSize: number;
  readonly offsetBits: number;
  readonly root: number;
  /** 0 when the root is a direct block. */
  readonly rootRows: number;
}

export function emptyHeap(idSize: number): HeapHeader {
  return {
    idSize,
    hasChecksums: true,
    largestManaged: 4096,
    lastHugeId: 0,
    hugeIndex: NO_ADDRESS,
    freeBytes: 0,
    managedBytes: 0,
    allocatedBytes: 0,
    nextBlockOffset: 0,
    managedCount: 0,
    hugeBytes: 0,
    hugeCount: 0,
    tableWidth: 4,
    firstBlockSize: 512,
    largestBlockSize: 65536,
    // An id is one byte of flags, the offset, and two bytes of length.
    offsetBits: 8 * (idSize - 3),
    root: NO_ADDRESS,
    rootRows: 0,
  };
}

export function readHeapHeader(input: Input, address: number): HeapHeader {
  const cursor = input.at(address, HEAP_HEADER_SIZE);
  if (!input.file.sealed && cursor.view.getUint16(cursor.at + 7, true) !== 0) {
    throw unsupported('groups with compressed links');
  }
  cursor.verified('a fractal heap').expect(HEADER, 0, 'a fractal heap');
  const header: HeapHeader = {
    idSize: cursor.part(4).u16(),
    hasChecksums: (cursor.u8() & BLOCKS_HAVE_CHECKSUMS) !== 0,
    largestManaged: cursor.u32(),
    lastHugeId: cursor.u64(),
    hugeIndex: cursor.address(),
    freeBytes: cursor.part(16).u64(),
    managedBytes: cursor.u64(),
    allocatedBytes: cursor.u64(),
    nextBlockOffset: cursor.u64(),
    managedCount: cursor.u64(),
    hugeBytes: cursor.u64(),
    hugeCount: cursor.part(24).u64(),
    tableWidth: cursor.u16(),
    firstBlockSize: cursor.u64(),
    largestBlockSize: cursor.u64(),
    offsetBits: cursor.part(4).u16(),
    root: cursor.address(),
    rootRows: cursor.u16(),
  };
  const sizes = [header.tableWidth, header.firstBlockSize, header.largestBlockSize];
  if (sizes.some((size) => size !== 2 ** log2(size)) || header.offsetBits > 64) {
    throw damaged('a fractal heap is malformed');
  }
  return header;
}

export function putHeapHeader(out: Output, header: HeapHeader): number {
  const address = out.begin();
  out.u32(HEADER);
  out.u8(0);
  out.u16(header.idSize);
  out.u16(0);
  out.u8(BLOCKS_HAVE_CHECKSUMS);
  out.u32(header.largestManaged);
  out.u64(header.lastHugeId);
  out.u64(header.hugeIndex);
  out.u64(header.freeBytes);
  // No free-space manager: libhdf5 starts one when it needs it.
  out.u64(NO_ADDRESS);
  out.u64(header.managedBytes);
  out.u64(header.allocatedBytes);
  out.u64(header.nextBlockOffset);
  out.u64(header.managedCount);
  out.u64(header.hugeBytes);
  out.u64(header.hugeCount);
  out.reserve(16);
  out.u16(header.tableWidth);
  out.u64(header.firstBlockSize);
  out.u64(header.largestBlockSize);
  out.u16(header.offsetBits);
  out.u16(1);
  out.u64(header.root);
  out.u16(header.rootRows);
  out.checksum();
  return address;
}

export interface HugeObject {
  readonly address: number;
  readonly size: number;
  readonly id: number;
}

export function readHugeRecord(record: Cursor): HugeObject {
  return { address: record.address(), size: record.u64(), id: record.u64() };
}

export function putHugeRecord(out: Output, { address, size, id }: HugeObject): void {
  out.u64(address);
  out.u64(size);
  out.u64(id);
}

/** A huge object has no checksum, so ours follows it. */
export function putHugeObject(out: Output, id: number, put: (out: Output) => void): HugeObject {
  const address = out.begin();
  put(out);
  const size = out.address - address;
  out.checksum();
  return { address, size, id };
}

export function readHugeObject(input: Input, { address, size }: HugeObject): Cursor {
  return input.guarded(address, size, 'a link or attribute');
}
