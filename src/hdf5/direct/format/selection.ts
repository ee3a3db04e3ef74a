// HDF5 File Format Specification, VIII.A "Dataspace Encoding": a selection. Only read.
import type { Job } from '../../../common/job.ts';
import { wholeRanges } from '../../chunks/slabs.ts';
import { elementCount, type Range } from '../../node.ts';
import { type Region, type RegularAxis, regularRegion, spendBlocks } from '../../region.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import { LARGEST_RANK } from './dataspace.ts';

const [NONE, POINTS, HYPERSLABS, ALL] = [0, 1, 2, 3];
const IS_REGULAR = 1;

/** A `count` or `width` is `Infinity` along the unlimited axis of a virtual dataset's mapping. */
export type StoredSelection =
  'all' | { readonly axes: readonly RegularAxis[] } | { readonly blocks: Region };

/** `shapeOf` gives the shape of the dataset, for a selection of all of it. */
export function readSelection(cursor: Cursor, shapeOf: () => readonly number[], job: Job): Region {
  const stored = readStoredSelection(cursor, job);
  if (stored === 'all') return [wholeRanges(shapeOf())];
  if ('blocks' in stored) return stored.blocks;
  if (stored.axes.some(({ count, width }) => count * width === Infinity)) throw malformed();
  return regularRegion(stored.axes, job);
}

export function readStoredSelection(cursor: Cursor, job: Job): StoredSelection {
  const kind = cursor.u32();
  const version = cursor.u32();
  if (kind === NONE || kind === ALL) {
    cursor.skip(8);
    return kind === ALL ? 'all' : { blocks: [] };
  }
  if (kind > ALL || version < 1 || version > kind + 1) throw malformed();
  const flags = kind === HYPERSLABS && version > 1 ? cursor.u8() : 0;
  // The last version of each kind gives the width of its numbers in place of its length.
  const width = version === kind + 1 ? cursor.u8() : 4 * version;
  if (version <= kind) cursor.skip(version === 1 ? 8 : 4);
  const rank = cursor.u32();
  if (![2, 4, 8].includes(width) || rank < 1 || rank > LARGEST_RANK) throw malformed();
  const numbers = (length: number): number[] => Array.from({ length }, () => cursor.uint(width));
  if (flags & IS_REGULAR) {
    const unlimited = 256 ** width - 1;
    const axes = Array.from({ length: rank }, (): RegularAxis => {
      const [start, step] = numbers(2);
      const [count, width] = numbers(2).map((each) => (each === unlimited ? Infinity : each));
      if (count === 0 || width === 0 || (count > 1 && step < width)) throw malformed();
      return { start, step, count, width };
    });
    return { axes };
  }
  const length = cursor.uint(width);
  if (length * rank * width > cursor.left) throw malformed();
  spendBlocks(job, length, rank);
  const blocks = Array.from({ length }, (): Range[] => {
    const first = numbers(rank);
    const last = kind === POINTS ? first : numbers(rank);
    if (first.some((start, axis) => start > last[axis])) throw malformed();
    return first.map((start, axis) => ({ start, stop: last[axis] + 1, step: 1 }));
  });
  const axes = kind === HYPERSLABS && length > 1 ? regularAxesOf(blocks, rank) : undefined;
  return axes ? { axes } : { blocks };
}

/** Version 1 stores even a slice with a step as a list of blocks, which this turns back. */
function regularAxesOf(blocks: Region, rank: number): RegularAxis[] | undefined {
  const axes: RegularAxis[] = [];
  for (let axis = 0; axis < rank; axis++) {
    const starts = [...new Set(blocks.map((block) => block[axis].start))].sort((a, b) => a - b);
    const [start, second = start + 1] = starts;
    const step = second - start;
    const width = blocks[0][axis].stop - blocks[0][axis].start;
    const isRegular =
      starts.every((each, i) => each === start + i * step) &&
      blocks.every((block) => block[axis].stop - block[axis].start === width);
    if (!isRegular) return undefined;
    axes.push({ start, step, count: starts.length, width });
  }
  return elementCount(axes.map(({ count }) => count)) === blocks.length ? axes : undefined;
}

function malformed(): Error {
  return damaged('a selection of elements is malformed');
}
