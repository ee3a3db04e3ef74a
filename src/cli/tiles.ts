import { type Slab, slabRanges, slabsOf } from '../hdf5/chunks/slabs.ts';
import { elementCount, type Range } from '../hdf5/node.ts';
import type { Info } from '../values/info.ts';

/** A box of a selection: `first` and `count` within it, and `ranges` in the whole array. */
export interface Tile extends Slab {
  readonly ranges: readonly Range[];
}

export interface Tiling {
  readonly chunks?: readonly number[];
  /** About how many elements a tile holds. It is never less than a chunk. */
  readonly elements: number;
}

const TILE_BYTES = 8 * 2 ** 20;
/** An element that is not a number becomes a JavaScript value of its own. */
const BOXED_BYTES = 256;

export function tileElements(elementBytes: number, isBoxed: boolean, limit: number): number {
  const bytes = Math.min(TILE_BYTES, limit / 4);
  return Math.max(Math.floor(bytes / Math.max(elementBytes, isBoxed ? BOXED_BYTES : 1)), 1);
}

export function elementBytesOf({ kind, bytes, shape = [] }: Info): number {
  return (kind !== 'sparse' && (bytes ?? 0) / elementCount(shape)) || 8;
}

/** How to go through an array without holding more than `limit` bytes. */
export function tilingOf(info: Info, limit: number): Tiling {
  const { kind, dtype = 'object', shape, chunks } = info;
  const isBoxed = kind === 'list' || ['string', 'record', 'object'].includes(dtype);
  const isChunked = kind !== 'sparse' && chunks?.length === shape?.length;
  return {
    chunks: isChunked ? chunks : undefined,
    elements: tileElements(elementBytesOf(info), isBoxed, limit),
  };
}

/** Tiles split every axis, so that memory stays bounded even where one row is huge. */
export function* tilesOf(selection: readonly Range[], tiling: Tiling): Generator<Tile> {
  if (selection.length === 0) {
    yield { first: [], count: [], ranges: [] };
    return;
  }
  for (const slab of slabsOf(selection, tiling.chunks, tiling.elements)) {
    yield { ...slab, ranges: slabRanges(selection, slab) };
  }
}

/** The index on each axis of a position in C order. */
export function indexAt(position: number, shape: readonly number[]): number[] {
  const index = shape.map(() => 0);
  for (let axis = shape.length - 1, left = position; axis >= 0; axis--) {
    index[axis] = left % shape[axis];
    left = Math.floor(left / shape[axis]);
  }
  return index;
}
