// Sorts the points of lists of indices into groups, each of which is worth one read.
import { elementCount, rangeLength } from '../hdf5/node.ts';
import type { Info } from './info.ts';
import type { Selection } from './selection.ts';

/** The elements that one read may take, unless a quarter of them are wanted. */
export const BOX_ELEMENTS = 2 ** 22;
/** Of data without chunks, about this much costs no more to read than one element does. */
const PAGE_BYTES = 4096;
/** Beyond this many points, the time of a remote read for each matters more than unwanted bytes. */
const MOST_FETCHED_APART = 1024;
/** The pages of all points together. A group can take in twice its pages. */
const SPARE_BYTES = 256 * 1024;
/** A remote source keeps a chunk of up to this size, so several reads fetch it only once. */
const LARGEST_KEPT_CHUNK = 256 * 1024;
/** Elements of these types may point at data of any size, which is fetched for each one read. */
const POINTING_DTYPES: readonly unknown[] = ['string', 'object', 'record'];
const POINTING_BLOCK = 4;

export interface PointGroup {
  /** Positions in the lists. */
  readonly points: number[];
  /** The elements of the box around them. */
  elements: number;
}

/** The shape of the blocks that are read whole, whichever of their elements is wanted. */
export function blockShape(
  shape: readonly number[],
  info: Partial<Info> = {},
  pageBytes: number = PAGE_BYTES,
): number[] {
  const { kind, dtype, chunks, bytes } = info;
  if (chunks) return shape.map((length, axis) => chunks[axis] ?? length);
  // Each item of such a list is an object of its own in the file.
  if (kind === 'list' && !dtype) return [1];
  const elementBytes = bytes ? bytes / elementCount(shape) : 8;
  return shape.map((_, axis) =>
    Math.max(1, Math.floor(pageBytes / (elementBytes * elementCount(shape.slice(axis + 1))))),
  );
}

/** The same for a remote array, of which little should be fetched between the points. */
export function remoteBlockShape(
  shape: readonly number[],
  { choices }: Selection,
  info: Partial<Info> = {},
): number[] {
  const count = choices.find(({ indices }) => indices)?.indices?.length ?? 0;
  if (count > MOST_FETCHED_APART) return blockShape(shape, info);
  const block = blockShape(shape, info, Math.min(PAGE_BYTES, SPARE_BYTES / count));
  if (!POINTING_DTYPES.includes(info.dtype)) return block;
  const chunkBytes = (elementCount(block) * (info.bytes ?? 0)) / elementCount(shape);
  // With more axes, one read can take several chunks together, which are not kept.
  if (info.chunks && (shape.length > 1 || chunkBytes > LARGEST_KEPT_CHUNK)) return block;
  return block.map((length) => Math.min(length, POINTING_BLOCK));
}

/** The box around a group touches no block but those that its points lie in. */
export function groupPoints({ choices }: Selection, block: readonly number[]): PointGroup[] {
  const lists = choices.flatMap(({ indices }) => (indices ? [indices] : []));
  const sizes = block.filter((_, axis) => choices[axis].indices);
  const perPoint = elementCount(
    choices.map(({ range, indices }) => (indices ? 1 : rangeLength(range))),
  );
  const last = lists.length - 1;
  const blocksApart = (list: number, a: number, b: number): number =>
    Math.floor(lists[list][a] / sizes[list]) - Math.floor(lists[list][b] / sizes[list]);
  function compareRowsOfBlocks(a: number, b: number): number {
    for (let list = 0; list < last; list++) {
      const apart = blocksApart(list, a, b);
      if (apart !== 0) return apart;
    }
    return 0;
  }
  const order = lists[0].map((_, point) => point);
  order.sort((a, b) => compareRowsOfBlocks(a, b) || lists[last][a] - lists[last][b]);

  const groups: PointGroup[] = [];
  const [lows, highs] = [lists.map(() => 0), lists.map(() => 0)];
  function widen(point: number, isFirst: boolean): number {
    let elements = perPoint;
    for (let list = 0; list <= last; list++) {
      const index = lists[list][point];
      if (isFirst || index < lows[list]) lows[list] = index;
      if (isFirst || index > highs[list]) highs[list] = index;
      elements *= highs[list] - lows[list] + 1;
    }
    return elements;
  }
  for (let i = 0; i < order.length; i++) {
    const [point, before, group] = [order[i], order[i - 1], groups[groups.length - 1]];
    const apart =
      group && !compareRowsOfBlocks(point, before) ? blocksApart(last, point, before) : 2;
    const elements = widen(point, false);
    // A block that two groups share is decoded twice, so a large group ends with its block.
    const isDense = apart === 0 && elements <= 4 * perPoint * (group.points.length + 1);
    if (apart <= 1 && (elements <= BOX_ELEMENTS || isDense)) {
      group.points.push(point);
      group.elements = elements;
    } else groups.push({ points: [point], elements: widen(point, true) });
  }
  return groups;
}
