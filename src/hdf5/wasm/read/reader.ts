import { HickleError, hasCode } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import type { Header, Reader } from '../../engine.ts';
import { isItemError } from '../../item-errors.ts';
import { type Range, rangeLength, type Values } from '../../node.ts';
import { connected, hasComment } from '../objects.ts';
import { readAttributes } from './attributes.ts';
import { readData } from './data.ts';
import { type Dataset, describe } from './describe.ts';
import type { LibraryFiles } from './library-files.ts';
import { findLink, readLinks } from './links.ts';
import { findSources, type Sourced } from './sources.ts';
import { baseOf, LONGEST_SUPERBLOCK } from './superblock.ts';
import { readTree } from './tree.ts';

const GET_STORAGE_SIZE = 4;

function datasetAt(files: LibraryFiles, id: number): Dataset {
  const description = describe(files, id);
  if (description.kind === 'dataset') return description;
  throw new HickleError('INVALID_ARGUMENT', `This is a ${description.kind}, not a dataset.`);
}

async function readHeader(files: LibraryFiles, id: number, job: Job): Promise<Header> {
  job.checkAborted();
  let description = describe(files, id);
  const attrs = readAttributes(files, id, job);
  const isCommented = files.step('the comment of an object', () =>
    hasComment(files.library, files.object(id)),
  );
  const comment = isCommented && { hasComment: true };
  if (description.kind !== 'dataset') return { ...description, attrs, ...comment };
  if (description.mappings.length > 0) {
    try {
      description = (await findSources(files, description, job)).dataset;
    } catch (error) {
      // Reading the data will say so.
      if (!isItemError(error)) throw error;
    }
  }
  const { kind, type, shape, maxShape, chunks, filters, fill } = description;
  return { kind, id, attrs, type, shape, maxShape, chunks, filters, fill, ...comment };
}

function storedSize(files: LibraryFiles, id: number): number {
  const { library } = files;
  datasetAt(files, id);
  return files.step('the chunk index', () => {
    const size = library.struct(0n);
    const request = library.struct(GET_STORAGE_SIZE, 0, size);
    const dataset = connected(library, files.object(id));
    library.ok(library.c.H5VL_dataset_get(dataset, request, library.defaults.transfer));
    return library.heap.u64(size);
  });
}

function checkRanges({ shape }: Dataset, ranges: readonly Range[]): void {
  const fits = ({ start, stop, step }: Range, axis: number): boolean =>
    start >= 0 && start <= stop && stop <= (shape?.[axis] ?? 0) && step >= 1;
  if (ranges.length !== (shape?.length ?? 0) || !ranges.every(fits)) {
    throw new HickleError('INVALID_ARGUMENT', `The slice does not fit the shape [${shape}].`);
  }
}

function openRoot(files: LibraryFiles): number {
  const { main } = files;
  try {
    return files.rootOf(main);
  } catch (cause) {
    // libhdf5 reads zeros past the end, so it takes a cut superblock for a bad one.
    if (!hasCode(cause, 'DAMAGED') || main.size - baseOf(main) >= LONGEST_SUPERBLOCK) throw cause;
    const message = `Cannot read ${main.label}: it is cut short. Copy or download it again.`;
    throw new HickleError('TRUNCATED', message, { cause });
  }
}

/** `release` is called once, when the reader has no more use for the library of the files. */
export function createReader(files: LibraryFiles, release: () => void): Reader {
  // Slices tend to come one after another from the same dataset.
  let last: Sourced | undefined;
  let closing: Promise<void> | undefined;
  return {
    rootId: openRoot(files),
    async userBlock(): Promise<Uint8Array> {
      files.checkOpen();
      const block = new Uint8Array(baseOf(files.main));
      if (block.length > 0) files.main.read(0, block);
      return block;
    },
    header: (id, job) => readHeader(files, id, job),
    async links(id, job) {
      job.checkAborted();
      return readLinks(files, id, job);
    },
    async link(id, name, job) {
      job.checkAborted();
      return findLink(files, id, name);
    },
    storedSize: async (id) => storedSize(files, id),
    readTree: (id, { followReferences }, job) => readTree(files, id, followReferences, job),
    async readSlice(id, ranges, job): Promise<Values> {
      files.checkOpen();
      const sourced =
        last?.dataset.id === id ? last : await findSources(files, datasetAt(files, id), job);
      last = sourced;
      const { type, shape } = sourced.dataset;
      checkRanges(sourced.dataset, ranges);
      const data = await readData(files, sourced, ranges, job);
      return { type, shape: shape && ranges.map(rangeLength), data };
    },
    close(): Promise<void> {
      closing ??= files.close().then(release);
      return closing;
    },
  };
}
