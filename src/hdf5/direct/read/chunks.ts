import { wholeRanges } from '../../chunks/slabs.ts';
import { elementCount, type Range } from '../../node.ts';
import { addChunk, findChunks, type StoredChunk } from '../format/chunk-index.ts';
import type { ChunkedLayout } from '../format/layout.ts';
import { Input } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { reopened } from './file.ts';
import type { StoredDataset } from './object.ts';

const ALL_SKIPPED = 2 ** 32 - 1;

/** The stored chunks that hold selected elements. Their addresses count from the source's start. */
export async function chunksOf(
  dataset: StoredDataset,
  layout: ChunkedLayout,
  ranges: readonly Range[],
): Promise<StoredChunk[]> {
  const { decoder, space } = dataset;
  if (layout.address === NO_ADDRESS || ranges.some(({ start, stop }) => start >= stop)) return [];
  // A cached block of the index could be older than the header, and lack chunks that it counts on.
  const input = decoder.file.isBeingWritten
    ? new Input(reopened(decoder.file), decoder.job)
    : decoder;
  const found = await search(input, dataset, layout, ranges);
  if (input.file.base === 0 && !layout.hasUnfilteredEdges) return found;
  const shape = space.shape as readonly number[];
  const isEdge = ({ index }: StoredChunk): boolean =>
    index.some((place, axis) => (place + 1) * layout.chunks[axis] > shape[axis]);
  return found.map((chunk) => ({
    index: chunk.index,
    address: input.file.base + chunk.address,
    size: chunk.size,
    filterMask: layout.hasUnfilteredEdges && isEdge(chunk) ? ALL_SKIPPED : chunk.filterMask,
  }));
}

async function search(
  input: Input,
  { filters, space }: StoredDataset,
  layout: ChunkedLayout,
  ranges: readonly Range[],
): Promise<StoredChunk[]> {
  const isFiltered = filters.length > 0;
  const { kind } = layout.index;
  if (kind === 'single' || kind === 'btree1' || kind === 'btree2') {
    return input.run(() => findChunks(input, layout, isFiltered, ranges));
  }
  const { scanChunkArray } = await import('../format/chunk-array.ts');
  return input.run(() => {
    const found: StoredChunk[] = [];
    const add = (chunk: StoredChunk): void => addChunk(input, found, chunk);
    scanChunkArray(input, layout, space.maxShape ?? [], isFiltered, ranges, add);
    return found;
  });
}

/** The bytes that the chunks of a dataset take in the file. */
export async function chunkedSize(dataset: StoredDataset, layout: ChunkedLayout): Promise<number> {
  const shape = dataset.space.shape as readonly number[];
  if (layout.index.kind === 'implicit' && layout.address !== NO_ADDRESS) {
    const padded = layout.chunks.map((length, axis) => Math.ceil(shape[axis] / length) * length);
    return elementCount(padded) * layout.elementSize;
  }
  const chunks = await chunksOf(dataset, layout, wholeRanges(shape));
  return chunks.reduce((sum, { size }) => sum + size, 0);
}
