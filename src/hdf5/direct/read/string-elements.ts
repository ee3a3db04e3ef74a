// One checksum covers all the elements of a long array of strings in our files, and a remote slice
// should not fetch them all. We number the strings of a heap collection in order, so an element
// whose neighbour has the next or previous number in the same collection is undamaged too.
import { gridIndexes, stridesOf } from '../../chunks/box.ts';
import { byteSize, elementCount, type Range, rangeLength } from '../../node.ts';
import { collectionOf, ELEMENT_SIZE } from '../format/global-heap-reader.ts';
import { CONTIGUOUS } from '../format/layout.ts';
import { cursorOver } from '../io/cursor.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { StoredDataset } from './object.ts';

const LARGEST_FETCHED_WHOLE = 256 * 1024;
const INDEX_AT = 12;

/** The selected elements, or undefined where the whole array is to be read and verified. */
export function readStringElements(
  { decoder, layout, type, space }: StoredDataset,
  ranges: readonly Range[],
): Uint8Array | undefined {
  if (layout.class !== CONTIGUOUS || layout.address === NO_ADDRESS) return undefined;
  const size = byteSize({ type, shape: space.shape });
  const counts = ranges.map(rangeLength);
  if (size <= LARGEST_FETCHED_WHOLE || 2 * elementCount(counts) > space.count) return undefined;
  const strides = stridesOf(space.shape as readonly number[], ELEMENT_SIZE);
  const indexes = gridIndexes(counts);
  const elements = new Uint8Array(elementCount(counts) * ELEMENT_SIZE);
  let areConfirmed = true;
  decoder.each(elementCount(counts), (place) => {
    const index: number[] = indexes.next().value;
    const offset = ranges.reduce(
      (sum, { start, step }, axis) => sum + (start + index[axis] * step) * strides[axis],
      0,
    );
    const first = Math.max(offset - ELEMENT_SIZE, 0);
    const stop = Math.min(offset + 2 * ELEMENT_SIZE, size);
    const { bytes, view, at, end } = decoder.at(layout.address + first, stop - first);
    const own = at + offset - first;
    areConfirmed &&=
      (own > at && isFollowed(view, at)) || (own + ELEMENT_SIZE < end && isFollowed(view, own));
    elements.set(bytes.subarray(own, own + ELEMENT_SIZE), place * ELEMENT_SIZE);
  });
  if (!areConfirmed) return undefined;

  // Reading a string compares its length with the heap's, unless that length is 0.
  const stored = cursorOver(elements);
  decoder.each(elementCount(counts), () => {
    const element = stored.part(ELEMENT_SIZE);
    if (element.u32() === 0) areConfirmed &&= decoder.heap.object(element)?.left === 0;
  });
  return areConfirmed ? elements : undefined;
}

/** Whether the element after this one points at the next object of the same collection. */
function isFollowed(view: DataView, element: number): boolean {
  const next = element + ELEMENT_SIZE;
  return (
    collectionOf(view, element) === collectionOf(view, next) &&
    view.getUint32(element + INDEX_AT, true) + 1 === view.getUint32(next + INDEX_AT, true)
  );
}
