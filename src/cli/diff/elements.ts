import { isDeepStrictEqual } from 'node:util';
import { elementCount } from '../../hdf5/node.ts';
import { asWritten } from '../../values/as-written.ts';
import { elementsOf } from '../../values/classes.ts';
import { slotsOf } from '../../values/dtype.ts';
import type { LazyArray, Sliced } from '../../values/lazy-array.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { elementAt, type NDArray } from '../../values/ndarray.ts';
import { wholeRange } from '../../values/slicing.ts';
import { indexAt, type Tile, type Tiling, tilesOf } from '../tiles.ts';
import type { Mismatch } from './difference.ts';
import { gapBetween, isNumeric, isWithin, type Tolerance } from './equality.ts';
import type { Pair } from './side.ts';

export interface ElementRules {
  readonly tolerance: Tolerance;
  readonly tiling: Tiling;
  /** Runs the reading and comparing of one tile, which holds so many elements. */
  step(elements: number, work: () => Promise<void>): Promise<void>;
  /** Compares elements that have parts of their own, and reports on them itself. */
  descend(elements: Pair<unknown>, index: readonly number[]): Promise<void>;
}

const MASKED = Symbol('masked');

function bytesOf({ data }: NDArray): Buffer | undefined {
  return ArrayBuffer.isView(data)
    ? Buffer.from(data.buffer, data.byteOffset, data.byteLength)
    : undefined;
}

function unwrap(part: Sliced): { array: NDArray; mask?: Uint8Array } {
  return {
    array: elementsOf(part) as NDArray,
    mask: part instanceof MaskedArray ? part.mask.data : undefined,
  };
}

function isBefore(index: readonly number[], other: readonly number[]): boolean {
  const axis = index.findIndex((at, i) => at !== other[i]);
  return index[axis] < other[axis];
}

async function compareTile(
  parts: Pair<Sliced>,
  tile: Tile,
  rules: ElementRules,
  found: Mismatch,
): Promise<void> {
  const [left, right] = parts.map(unwrap);
  const [a, b] = [left.array, right.array];
  const isAlike = a.dtype === b.dtype && !left.mask && !right.mask;
  if (isAlike && bytesOf(a)?.equals(bytesOf(b) as Buffer)) return;
  const isSimple = isAlike && slotsOf(a.dtype) === 1;
  const indexOf = (at: number): number[] =>
    indexAt(at, tile.count).map((i, axis) => i + tile.first[axis]);
  let isFirst = true;
  for (let at = 0, size = a.size; at < size; at++) {
    if (isSimple && a.data[at] === b.data[at]) continue;
    const x = left.mask?.[at] ? MASKED : elementAt(a, at);
    const y = right.mask?.[at] ? MASKED : elementAt(b, at);
    if (x === y) continue;
    // The dtypes have been compared; in an array of objects, each element has a type of its own.
    if (
      isNumeric(x) &&
      isNumeric(y) &&
      (typeof x === typeof y || (a.dtype !== 'object' && b.dtype !== 'object'))
    ) {
      const gap = gapBetween(x, y);
      if (isWithin(gap, x, y, rules.tolerance)) continue;
      if (gap > (found.largest ?? 0)) found.largest = gap;
    } else if (typeof x === 'object' && typeof y === 'object') {
      const isSameRecord = a.dtype === 'record' && isDeepStrictEqual(x, y);
      if (!isSameRecord) await rules.descend([x, y], indexOf(at));
      continue;
    }
    // Tiles follow the chunks, so a later one may hold an earlier element.
    if (isFirst && (found.count === 0 || isBefore(indexOf(at), found.index))) {
      found.index = indexOf(at);
      found.a = x === MASKED ? null : asWritten(x, a.dtype);
      found.b = y === MASKED ? null : asWritten(y, b.dtype);
    }
    isFirst = false;
    found.count++;
  }
}

/** Compares the part of two arrays that `shape` covers, holding one tile of each at a time. */
export async function compareElements(
  [a, b]: Pair<LazyArray>,
  shape: readonly number[],
  rules: ElementRules,
): Promise<Mismatch | undefined> {
  const found: Mismatch = { count: 0, of: elementCount(shape), index: [], a: null, b: null };
  for (const tile of tilesOf(shape.map(wholeRange), rules.tiling)) {
    await rules.step(elementCount(tile.count), async () =>
      compareTile([await a.read(tile.ranges), await b.read(tile.ranges)], tile, rules, found),
    );
  }
  return found.count > 0 ? found : undefined;
}
