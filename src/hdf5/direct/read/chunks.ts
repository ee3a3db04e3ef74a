import { runInLanes } from '../../chunks/lanes.ts';
import { readInto } from '../../chunks/reads.ts';
import { wholeRanges } from '../../chunks/slabs.ts';
import { isItemError } from '../../item-errors.ts';
import { elementCount, type Range } from '../../node.ts';
import { addChunk, findChunks, type StoredChunk } from '../format/chunk-index.ts';
import { CHUNKED, type ChunkedLayout } from '../format/layout.ts';
import { PARALLEL_READS } from '../io/blocks.ts';
import { Input } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import { reopened } from './file.ts';
import type { StoredDataset } from './object.ts';

const ALL_SKIPPED = 2 ** 32 - 1;
const MOST_RAW_BYTES = 2 ** 30;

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

/** The chunks of a dataset as they are stored, end to end, for when they cannot be decoded. */
export async function rawChunks(dataset: StoredDataset): Promise<Uint8Array | undefined> {
  const { decoder, layout, filters, space } = dataset;
  if (layout.class !== CHUNKED || filters.length === 0) return undefined;
  try {
    const chunks = await chunksOf(dataset, layout, wholeRanges(space.shape ?? []));
    const length = chunks.reduce((sum, { size }) => sum + size, 0);
    if (length > MOST_RAW_BYTES) return undefined;
    decoder.job.spendBytes(length);
    const raw = new Uint8Array(length);
    let end = 0;
    await runInLanes(chunks, PARALLEL_READS, async ({ address, size }) => {
      end += size;
      await readInto(decoder.file.blocks.source, address, raw.subarray(end - size, end));
    });
    return raw;
  } catch (error) {
    if (isItemError(error)) return undefined;
    throw error;
  }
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
