// HDF5 File Format Specification, III.G "Fractal Heap": its blocks and the ids of its objects.
import { viewOf } from '../../../common/bytes.ts';
import { checksum } from '../io/checksum.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { log2, NO_ADDRESS, powerOfTwoAtLeast, signature, widthOf } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { type NodeFilter, nodesWith, putTree, readTreeHeader, scanTree } from './btree2.ts';
import {
  emptyHeap,
  HEAP_HEADER_SIZE,
  HUGE_ID,
  HUGE_INDEX,
  type HugeObject,
  putHeapHeader,
  putHugeObject,
  putHugeRecord,
  readHeapHeader,
  readHugeObject,
  readHugeRecord,
} from './fractal-heap-header.ts';

const DIRECT = /* @__PURE__ */ signature('FHDB');
const INDIRECT = /* @__PURE__ */ signature('FHIB');
const TINY_ID = 0x20;
const LARGEST_MANAGED = 4000;
const WIDEST_TABLE = 32768;

/** Returns a function from an id to its object. `readsAll` makes it load indexes whole. */
export function openHeap(input: Input, address: number, readsAll: boolean): (id: Cursor) => Cursor {
  const header = readHeapHeader(input, address);
  const { tableWidth, firstBlockSize, largestBlockSize } = header;
  const offsetWidth = Math.ceil(header.offsetBits / 8);
  const sizeWidth = Math.min(Math.ceil(log2(largestBlockSize) / 8), widthOf(header.largestManaged));
  const prefix = 13 + offsetWidth;
  const firstRowBytes = tableWidth * firstBlockSize;
  const directBlocks = new Map<number, Cursor>();
  const huge = new Map<number, HugeObject>();

  const block = (at: number, size: number, kind: number): Cursor => {
    const blocks = kind === INDIRECT ? input.heapTables : directBlocks;
    let cursor = blocks.get(at);
    if (!cursor) {
      cursor = input.at(at, size);
      if (kind === INDIRECT) cursor.verified('a block of a fractal heap');
      else if (header.hasChecksums) verifyDirectBlock(cursor.copy(), prefix);
      cursor.copy().expect(kind, 0, 'a block of a fractal heap');
      blocks.set(at, cursor);
    }
    return cursor.copy();
  };

  const managed = (heapOffset: number, size: number): Cursor => {
    let offset = heapOffset;
    let at = header.root;
    let blockSize = firstBlockSize;
    for (let rows = header.rootRows; rows > 0; ) {
      const row = offset < firstRowBytes ? 0 : log2(Math.floor(offset / firstRowBytes)) + 1;
      if (row >= rows) throw damaged('an object lies outside its fractal heap');
      blockSize = row === 0 ? firstBlockSize : firstBlockSize * 2 ** (row - 1);
      if (row > 0) offset -= blockSize * tableWidth;
      const table = block(at, prefix + rows * tableWidth * 8 + 4, INDIRECT);
      table.skip(prefix + (row * tableWidth + Math.floor(offset / blockSize)) * 8);
      at = table.address();
      offset %= blockSize;
      rows = blockSize > largestBlockSize ? log2(blockSize) - log2(firstRowBytes) + 1 : 0;
    }
    const cursor = block(at, blockSize, DIRECT);
    cursor.skip(offset);
    return cursor.part(size);
  };

  const loadHuge = (wanted?: NodeFilter): void => {
    const add = (record: Cursor): void => {
      const object = readHugeRecord(record);
      huge.set(object.id, object);
    };
    scanTree(input, readTreeHeader(input, header.hugeIndex, HUGE_INDEX), add, wanted);
  };
  if (readsAll && header.hugeCount > 0) loadHuge();

  return (id) => {
    const kind = id.u8();
    if (kind === 0) return managed(id.uint(offsetWidth), id.uint(sizeWidth));
    // A tiny object lies in its id.
    if ((kind & 0xf0) === TINY_ID) return id.part((kind & 0x0f) + 1);
    if (kind !== HUGE_ID) throw damaged('the id of a link or attribute is malformed');
    const key = id.uint(id.left);
    if (!readsAll && !huge.has(key))
      loadHuge(nodesWith((record) => readHugeRecord(record).id - key));
    const object = huge.get(key);
    if (!object) throw damaged('a link or attribute is missing from its heap');
    return readHugeObject(input, object);
  };
}

/** The checksum covers the whole block, with zeros in its own place. */
function verifyDirectBlock(cursor: Cursor, checksumAt: number): void {
  const view = viewOf(cursor.copy().take(cursor.left).slice());
  cursor.skip(checksumAt);
  const stored = cursor.u32();
  view.setUint32(checksumAt, 0);
  if (checksum(view, 0, view.byteLength) !== stored) {
    throw damaged('a block of a fractal heap fails its checksum');
  }
}

export interface HeapContents {
  readonly idSize: number;
  readonly sizes: readonly number[];
  put(out: Output, index: number): void;
}

export interface WrittenHeap {
  readonly address: number;
  putId(out: Output, index: number): void;
}

/**
 * Writes a whole heap, with its blocks in one row. Blocks hold the address of the header, which
 * ties it to its place; a `movable` heap has only huge objects, so that a commit can copy it.
 */
export function putHeap(out: Output, contents: HeapContents, movable: boolean): WrittenHeap {
  const { idSize, sizes } = contents;
  const offsetWidth = idSize - 3;
  const overhead = 17 + offsetWidth;
  const isHuge = (index: number): boolean => movable || sizes[index] > LARGEST_MANAGED;
  // The id of a huge object, or the offset of any other.
  const places = new Float64Array(sizes.length);
  const huge: HugeObject[] = [];
  const managed: number[] = [];
  let total = 0;
  let largest = 0;
  for (let index = 0; index < sizes.length; index++) {
    if (isHuge(index)) {
      places[index] = huge.length + 1;
      huge.push(putHugeObject(out, places[index], () => contents.put(out, index)));
    } else {
      managed.push(index);
      total += sizes[index];
      largest = Math.max(largest, sizes[index]);
    }
  }
  const usualSize = Math.max(Math.min(total / 8, 4096), 512);
  const blockSize = powerOfTwoAtLeast(Math.max(usualSize, largest + overhead, total / 8192));
  let blockCount = 0;
  let used = blockSize;
  for (const index of managed) {
    if (used + sizes[index] > blockSize) {
      blockCount++;
      used = overhead;
    }
    places[index] = (blockCount - 1) * blockSize + used;
    used += sizes[index];
  }
  const tableWidth = Math.max(4, powerOfTwoAtLeast(blockCount));
  if (tableWidth > WIDEST_TABLE || tableWidth * blockSize > 2 ** 30) {
    throw unsupported('more than 1 GiB of names in one group');
  }

  const hugeIndex =
    huge.length > 0
      ? putTree(out, HUGE_INDEX, huge.length, (index) => putHugeRecord(out, huge[index]))
      : NO_ADDRESS;
  const hasTable = blockCount > 1;
  const root = out.address + HEAP_HEADER_SIZE;
  const firstBlock = root + (hasTable ? overhead + 8 * tableWidth : 0);
  const spanned = hasTable ? tableWidth : blockCount;
  const address = putHeapHeader(out, {
    ...emptyHeap(idSize),
    lastHugeId: huge.length,
    hugeIndex,
    hugeCount: huge.length,
    hugeBytes: huge.reduce((sum, { size }) => sum + size, 0),
    freeBytes: spanned * (blockSize - overhead) - total,
    managedBytes: spanned * blockSize,
    allocatedBytes: blockCount * blockSize,
    nextBlockOffset: hasTable ? blockCount * blockSize : 0,
    managedCount: managed.length,
    tableWidth,
    firstBlockSize: blockSize,
    largestBlockSize: Math.max(65536, tableWidth * blockSize),
    root: blockCount > 0 ? root : NO_ADDRESS,
    rootRows: Number(hasTable),
  });
  const beginBlock = (kind: number, offset: number): number => {
    const start = out.begin();
    out.u32(kind);
    out.u8(0);
    out.u64(address);
    out.uint(offset, offsetWidth);
    return start;
  };
  if (hasTable) {
    beginBlock(INDIRECT, 0);
    for (let i = 0; i < tableWidth; i++) {
      out.u64(i < blockCount ? firstBlock + i * blockSize : NO_ADDRESS);
    }
    out.checksum();
  }
  for (let offset = 0, next = 0; next < managed.length; offset += blockSize) {
    const start = beginBlock(DIRECT, offset);
    out.u32(0);
    while (next < managed.length && places[managed[next]] < offset + blockSize) {
      contents.put(out, managed[next++]);
    }
    out.reserve(start + blockSize - out.address);
    const view = viewOf(out.structure());
    view.setUint32(overhead - 4, checksum(view, 0, blockSize), true);
  }

  return {
    address,
    putId(out, index) {
      out.u8(isHuge(index) ? HUGE_ID : 0);
      out.uint(places[index], offsetWidth);
      out.u16(isHuge(index) ? 0 : sizes[index]);
    },
  };
}
