import { concatBytes } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { isItemError } from '../../item-errors.ts';
import { Failure } from '../../libhdf5/failure.ts';
import type { ChunkHook } from '../../libhdf5/library.ts';
import { elementCount, rangeLength } from '../../node.ts';
import { chunkBytesOf, readSlab } from './data.ts';
import type { Dataset } from './describe.ts';
import type { LibraryFiles } from './library-files.ts';

// They are fetched in one step, during which nothing else can run.
const MAX_CHUNKS = 2 ** 12;
const MAX_BYTES = 2 ** 30;

/** The chunks of a dataset as they are stored, end to end, for when they cannot be decoded. */
export function rawChunks(files: LibraryFiles, dataset: Dataset, job: Job): Uint8Array | undefined {
  const { shape, chunks, filters, heapType } = dataset;
  if (!shape || !chunks || filters.length === 0 || heapType instanceof HickleError) return;
  // One element of each.
  const ranges = shape.map((stop, axis) => ({ start: 0, stop, step: chunks[axis] }));
  const slab = { first: shape.map(() => 0), count: ranges.map(rangeLength) };
  const count = elementCount(slab.count);
  const chunkBytes = chunkBytesOf(dataset);
  if (count > MAX_CHUNKS || count * chunkBytes > MAX_BYTES) return;

  const { library } = files;
  const { c, heap } = library;
  const stored: Uint8Array[] = [];
  const keep: ChunkHook = (length, buffer): number => {
    job.spendBytes(heap.u32(length));
    stored.push(heap.window(heap.u32(buffer), heap.u32(length)).slice());
    // libhdf5 goes on to the next chunk if it gets something for this one.
    const blank = c.calloc(chunkBytes, 1);
    if (!blank) throw new Failure('greed');
    c.free(heap.u32(buffer));
    heap.setU32(buffer, blank);
    heap.setU32(length, chunkBytes);
    return 0;
  };
  const sourced = { dataset, parts: new Map([[dataset.id, dataset]]), aliases: new Map() };
  files.checkOpen();
  // Before, so that no chunk comes from the cache, and after, so that no blank stays in it.
  library.reset();
  try {
    readSlab(files, sourced, ranges, slab, keep, () => {});
    library.reset();
  } catch (error) {
    if (isItemError(error)) return;
    throw error;
  }
  return concatBytes(stored);
}
