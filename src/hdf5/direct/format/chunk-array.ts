// HDF5 File Format Specification, VII "Types of Indexes for Dataset Chunks": the indexes that
// number the chunks of a dataset's largest shape, and find a chunk by its number. Only read.
import { stridesOf } from '../../chunks/box.ts';
import { elementCount, type Range } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { chunkFormat, type StoredChunk } from './chunk-index.ts';
import { ChunkSelection } from './chunk-selection.ts';
import { scanExtensibleArray } from './extensible-array.ts';
import { scanFixedArray } from './fixed-array.ts';
import type { ChunkedLayout } from './layout.ts';

/** An entry's address, and then with filters its size and its mask. */
const [ADDRESS_BYTES, MASK_BYTES] = [8, 4];

/** Visits the stored chunks that hold selected elements. No range is empty. */
export function scanChunkArray(
  input: Input,
  layout: ChunkedLayout,
  maxShape: readonly number[],
  isFiltered: boolean,
  ranges: readonly Range[],
  visit: (chunk: StoredChunk) => void,
): void {
  const { address, chunks, index } = layout;
  const { chunkBytes } = chunkFormat(chunks, layout.elementSize, isFiltered);
  const { count, indexOf, next } = numbering(chunks, maxShape, ranges);
  if ((count === Infinity) !== (index.kind === 'extensible-array')) {
    throw damaged("an index of chunks does not suit its dataset's shape");
  }
  if (index.kind === 'implicit') {
    if (isFiltered) throw damaged('filtered chunks have no index');
    input.check(address, count * chunkBytes);
    for (let number = next(0); number < count; number = next(number + 1)) {
      const at = address + number * chunkBytes;
      visit({ index: indexOf(number), address: at, size: chunkBytes, filterMask: 0 });
    }
    return;
  }
  const visitEntry = (number: number, entry: Cursor): void => {
    // Writers differ in how wide they make the size, so the width follows from the entry's.
    const sizeWidth = entry.left - ADDRESS_BYTES - MASK_BYTES;
    if (isFiltered ? sizeWidth < 1 || sizeWidth > 8 : entry.left !== ADDRESS_BYTES) {
      throw damaged('an index of chunks is malformed');
    }
    const at = entry.address();
    if (at === NO_ADDRESS) return;
    const size = isFiltered ? entry.uint(sizeWidth) : chunkBytes;
    visit({ index: indexOf(number), address: at, size, filterMask: isFiltered ? entry.u32() : 0 });
  };
  const scan = { next, visit: visitEntry };
  if (index.kind === 'fixed-array') scanFixedArray(input, address, count, scan);
  else scanExtensibleArray(input, address, scan);
}

interface Numbering {
  /** Of all chunks; `Infinity` with an unlimited axis. */
  readonly count: number;
  indexOf(number: number): number[];
  /** The first selected chunk from `number` on, or `Infinity`. */
  next(number: number): number;
}

/** Chunks are numbered in C order, after an unlimited axis has been moved to the front. */
function numbering(
  chunks: readonly number[],
  maxShape: readonly number[],
  ranges: readonly Range[],
): Numbering {
  const unlimited = Math.max(maxShape.indexOf(Infinity), 0);
  const moved = <T>(axes: readonly T[]): T[] => [axes[unlimited], ...axes.toSpliced(unlimited, 1)];
  const grid = moved(maxShape.map((length, axis) => Math.ceil(length / chunks[axis])));
  if (grid.includes(Infinity, 1)) throw damaged('an array indexes several unlimited axes');
  const strides = stridesOf(grid, 1);
  const selection = new ChunkSelection(moved(ranges), moved(chunks));
  if (!Number.isSafeInteger(strides[0] * Math.ceil(ranges[unlimited].stop / chunks[unlimited]))) {
    throw unsupported('datasets with room for more than 2^53 chunks');
  }
  const placesOf = (number: number): number[] =>
    strides.map((stride, axis) => Math.floor(number / stride) % grid[axis]);
  const count = elementCount(grid);
  return {
    count,
    indexOf(number) {
      const [first, ...others] = placesOf(number);
      return others.toSpliced(unlimited, 0, first);
    },
    next(number) {
      const places = number < count ? selection.next(placesOf(number)) : undefined;
      return places?.reduce((sum, place, axis) => sum + place * strides[axis], 0) ?? Infinity;
    },
  };
}
