// The chunks of a copy that a sparse dataset needs, found from those that it has stored.
import type { Bytes } from '../../common/bytes.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import type { Job } from '../../common/job.ts';
import { boxOf, copyInTurns, gridIndexes, stridesOf } from '../../hdf5/chunks/box.ts';
import { SLAB_BYTES, slabsOf, wholeRanges } from '../../hdf5/chunks/slabs.ts';
import type { DatasetHeader } from '../../hdf5/engine.ts';
import { type DatasetNode, elementCount, type Range, rangeLength } from '../../hdf5/node.ts';
import type { ReadContext } from '../items/context.ts';

/** The source is read in tiles of whole chunks of the copy, so that small ones share a read. */
const LEAST_TILE_BYTES = 2 ** 16;
const MOST_TILE_BYTES = 2 ** 26;
/** About what a chunk's index and its key take in the heap. */
const INDEX_BYTES = 256;

type Index = readonly number[];

/** A dataset that has not stored all of its chunks. */
export interface Sparse {
  readonly shape: readonly number[];
  readonly chunks: readonly number[];
  readonly size: number;
  readonly stored: readonly Index[];
}

export async function sparseOf(
  { objects, job }: ReadContext,
  { id, shape, chunks, type }: DatasetHeader,
): Promise<Sparse | undefined> {
  if (!chunks || !shape) return undefined;
  // The limit is on what is held of the data.
  const undo = job.checkpoint();
  const stored = await objects.file.reader.storedChunks?.(id, job);
  undo();
  const grid = shape.map((length, axis) => Math.ceil(length / chunks[axis]));
  if (!stored || stored.length === elementCount(grid)) return undefined;
  return { shape, chunks, size: type.size, stored };
}

function rangesAt(index: Index, lengths: readonly number[], shape: readonly number[]): Range[] {
  return index.map((place, axis) => {
    const start = place * lengths[axis];
    return { start, stop: Math.min(start + lengths[axis], shape[axis]), step: 1 };
  });
}

/**
 * At least a chunk of the source, or as much of one as fits, so that it is decoded few times. The
 * tile is larger as more is stored.
 */
function tileFor(source: Sparse, chunks: readonly number[]): readonly number[] {
  const { shape, size, stored } = source;
  const least = chunks.map((length, axis) => length * Math.ceil(source.chunks[axis] / length));
  const share = (stored.length * elementCount(source.chunks)) / elementCount(shape);
  const bytes = Math.max(LEAST_TILE_BYTES, SLAB_BYTES * Math.min(share, 1));
  const [{ count }] =
    elementCount(least) * size > MOST_TILE_BYTES
      ? slabsOf(wholeRanges(least), chunks, MOST_TILE_BYTES / size)
      : slabsOf(wholeRanges(shape), least, bytes / size);
  return count.map((length, axis) => chunks[axis] * Math.ceil(length / chunks[axis]));
}

/** The indexes of the copy's chunks that meet a stored one, by the tile that holds them. */
async function indexesByTile(
  source: Sparse,
  chunks: readonly number[],
  tile: readonly number[],
  job: Job,
): Promise<Map<string, Index>[]> {
  const tiles = new Map<string, Map<string, Index>>();
  for (const stored of source.stored) {
    const ranges = rangesAt(stored, source.chunks, source.shape);
    const first = ranges.map(({ start }, axis) => Math.floor(start / chunks[axis]));
    const counts = ranges.map(({ stop }, axis) => Math.ceil(stop / chunks[axis]) - first[axis]);
    for (const steps of gridIndexes(counts)) {
      checkHeapRoom(INDEX_BYTES);
      await yieldToEventLoop(job);
      const index = steps.map((step, axis) => first[axis] + step);
      const key = String(index.map((at, axis) => Math.floor((at * chunks[axis]) / tile[axis])));
      tiles.set(key, (tiles.get(key) ?? new Map()).set(String(index), index));
    }
  }
  return [...tiles.values()];
}

/** Gives a copy, whose `chunks` may differ, the elements of each chunk that it needs. */
export function writtenChunks(
  source: Sparse,
  chunks: readonly number[],
  read: (ranges: readonly Range[]) => Promise<Bytes>,
  job: Job,
): DatasetNode['writtenChunks'] {
  const { shape, size } = source;
  return async function* () {
    const tile = tileFor(source, chunks);
    for (const indexes of await indexesByTile(source, chunks, tile, job)) {
      const [one] = indexes.values();
      const place = one.map((at, axis) => Math.floor((at * chunks[axis]) / tile[axis]));
      const outer = rangesAt(place, tile, shape);
      const bytes = await read(outer);
      const from = stridesOf(outer.map(rangeLength), size);
      for (const index of indexes.values()) {
        const ranges = rangesAt(index, chunks, shape);
        const lengths = ranges.map(rangeLength);
        const to = stridesOf(lengths, size);
        const offset = ranges.reduce(
          (sum, { start }, axis) => sum + (start - outer[axis].start) * from[axis],
          0,
        );
        const axes = lengths.map((count, axis) => ({ count, from: from[axis], to: to[axis] }));
        const data = new Uint8Array(elementCount(lengths) * size);
        await copyInTurns(bytes, data, boxOf(offset, 0, size, axes));
        yield { ranges, data };
      }
    }
  };
}
