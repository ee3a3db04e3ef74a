// HDF5 File Format Specification, VII "Types of Indexes for Dataset Chunks", and the records of
// types 10 and 11 in III.A.2. A commit can copy one path of a version 2 B-tree, since no node
// points at its parent or its siblings. The version 1 B-tree is the one that every reader knows.
import { checkHeapRoom } from '../../../common/heap.ts';
import { elementCount, type Range } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS, u64At, widthOf } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { putChunkBtree1, scanBtree1 } from './btree1.ts';
import { readTreeHeader, scanTree, type TreeFormat, treeFormat } from './btree2.ts';
import { ChunkSelection, compareIndices } from './chunk-selection.ts';
import type { ChunkedLayout } from './layout.ts';

export { compareIndices };

/** About what a `StoredChunk` takes in the heap. */
const STORED_CHUNK_BYTES = 256;

export interface StoredChunk {
  /** Its place in the grid of chunks. */
  readonly index: number[];
  readonly address: number;
  readonly size: number;
  readonly filterMask: number;
}

export interface ChunkFormat extends TreeFormat {
  readonly rank: number;
  readonly chunkBytes: number;
  /** The bytes that a chunk's size takes in a record; none without filters. */
  readonly sizeWidth: number;
}

export function chunkFormat(
  chunks: readonly number[],
  elementSize: number,
  isFiltered: boolean,
  hasWideSizes = false,
): ChunkFormat {
  const chunkBytes = elementCount(chunks) * elementSize;
  if (chunkBytes >= 2 ** 32) throw unsupported('chunks of 4 GiB or more');
  const sizeWidth = !isFiltered ? 0 : hasWideSizes ? 8 : widthOf(chunkBytes) + 1;
  const recordSize = 8 + (isFiltered ? sizeWidth + 4 : 0) + 8 * chunks.length;
  const format = treeFormat(isFiltered ? 11 : 10, recordSize);
  return { ...format, rank: chunks.length, chunkBytes, sizeWidth };
}

export function readChunkRecord(record: Cursor, format: ChunkFormat): StoredChunk {
  const address = record.address();
  const size = format.sizeWidth ? record.uint(format.sizeWidth) : format.chunkBytes;
  const filterMask = format.sizeWidth ? record.u32() : 0;
  const index: number[] = [];
  for (let axis = 0; axis < format.rank; axis++) index.push(record.u64());
  return { index, address, size, filterMask };
}

export function putChunkRecord(out: Output, chunk: StoredChunk, format: ChunkFormat): void {
  out.u64(chunk.address);
  if (format.sizeWidth) {
    out.uint(chunk.size, format.sizeWidth);
    out.u32(chunk.filterMask);
  }
  for (const place of chunk.index) out.u64(place);
}

/** Adds a chunk that an index lists, once it is known to lie in the file and to fit in memory. */
export function addChunk(input: Input, found: StoredChunk[], chunk: StoredChunk): void {
  input.check(chunk.address, chunk.size);
  checkHeapRoom(STORED_CHUNK_BYTES);
  found.push(chunk);
}

/**
 * The stored chunks that hold selected elements, in C order, where the layout has a single chunk
 * or a B-tree. Reads only the nodes that can list such chunks.
 */
export function findChunks(
  input: Input,
  layout: ChunkedLayout,
  isFiltered: boolean,
  ranges: readonly Range[],
): StoredChunk[] {
  const { address, chunks, index } = layout;
  if (address === NO_ADDRESS || ranges.some(({ start, stop }) => start >= stop)) return [];
  const format = chunkFormat(chunks, layout.elementSize, isFiltered, layout.hasWideSizes);
  const selection = new ChunkSelection(ranges, chunks);
  const found: StoredChunk[] = [];
  const add = (chunk: StoredChunk): void => {
    if (!selection.has(chunk.index)) return;
    if (found.length > 0 && compareIndices(found[found.length - 1].index, chunk.index) >= 0) {
      throw damaged('an index of chunks is out of order');
    }
    addChunk(input, found, chunk);
  };
  if (index.kind === 'single') {
    const stored = index.filtered ?? { size: format.chunkBytes, filterMask: 0 };
    add({ index: chunks.map(() => 0), address, ...stored });
  } else if (index.kind === 'btree2') {
    const indexOf = (record?: Cursor): number[] | undefined =>
      record && readChunkRecord(record, format).index;
    scanTree(
      input,
      readTreeHeader(input, address, format),
      (record) => add(readChunkRecord(record, format)),
      (left, right) => selection.overlaps(indexOf(left), indexOf(right)),
    );
  } else {
    const indexOf = (key: Cursor): number[] => chunks.map((length) => key.u64() / length);
    scanBtree1(input, address, {
      type: 1,
      keySize: 16 + 8 * chunks.length,
      wanted(left, right) {
        left.skip(8);
        right.skip(8);
        return selection.overlaps(indexOf(left).map(Math.floor), indexOf(right));
      },
      visit(address, { view, at }) {
        const index = new Array<number>(chunks.length);
        for (let axis = 0; axis < chunks.length; axis++) {
          const offset = u64At(view, at + 8 + 8 * axis);
          if (offset % chunks[axis] !== 0) throw damaged('a chunk lies off its grid');
          index[axis] = offset / chunks[axis];
        }
        add({
          index,
          address,
          size: view.getUint32(at, true),
          filterMask: view.getUint32(at + 4, true),
        });
      },
    });
  }
  return found;
}

/** Writes a version 1 B-tree of one or more chunks, and returns its address. */
export function putEarlyIndex(
  out: Output,
  { chunks, elementSize }: Pick<ChunkedLayout, 'chunks' | 'elementSize'>,
  stored: readonly StoredChunk[],
): number {
  return putChunkBtree1(out, stored, 16 + 8 * chunks.length, (place) => {
    // The last key is the far corner of the last chunk. An element's bytes count as one more axis.
    const past = Number(place === stored.length);
    const { size, filterMask, index } = stored[place - past];
    out.u32(past ? 0 : size);
    out.u32(past ? 0 : filterMask);
    for (const [axis, length] of chunks.entries()) out.u64((index[axis] + past) * length);
    out.u64(past * elementSize);
  });
}
