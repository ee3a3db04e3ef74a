import { allocateBytes, type Bytes } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import { fillWith, stridesOf } from '../../chunks/box.ts';
import { elementRange, forEachRun, SLAB_BYTES, type Slab, slabsOf } from '../../chunks/slabs.ts';
import { BLOSC, BLOSC_CODECS } from '../../filters/names.ts';
import { missingFilter } from '../../filters/plugin-names.ts';
import type { Pointer } from '../../libhdf5/api.ts';
import { Failure } from '../../libhdf5/failure.ts';
import type { ChunkHook } from '../../libhdf5/library.ts';
import { hasFilter } from '../../libhdf5/plugins.ts';
import {
  type Data,
  type Element,
  elementCount,
  type Range,
  type Reference,
  rangeLength,
} from '../../node.ts';
import { copyElements } from '../../raw-text.ts';
import { selectSlab } from '../spaces.ts';
import { warnIfRounded } from './attributes.ts';
import type { Dataset } from './describe.ts';
import { readElements, spendElements } from './elements.ts';
import type { LibraryFiles } from './library-files.ts';
import { type Sourced, storedSizeOf } from './sources.ts';
import { addressSize } from './superblock.ts';

const MAX_POINTERS = 2 ** 14;
/** A chunk up to this size is scratch space, which the limit on decoded bytes leaves out. */
const SMALL_CHUNK = 2 ** 26;

export function chunkBytesOf(dataset: Dataset): number {
  return elementCount(dataset.chunks ?? null) * storedSizeOf(dataset);
}

/** The elements of a selection, in slabs, so that the heap holds little at a time. */
export async function readData(
  files: LibraryFiles,
  sourced: Sourced,
  ranges: readonly Range[],
  job: Job,
  references?: Reference[],
): Promise<Data> {
  const { dataset, parts } = sourced;
  const { heapType, type } = dataset;
  if (heapType instanceof HickleError) throw heapType;
  const shape = ranges.map(rangeLength);
  const count = dataset.shape === null ? 0 : elementCount(shape);
  if (count === 0) return heapType.flat ? new Uint8Array(0) : [];
  spendElements(job, type, count);
  warnIfRounded(heapType, job);
  const { library } = files;
  for (const part of parts.values()) {
    if (chunkBytesOf(part) > Math.max(SMALL_CHUNK, job.limits.bytes)) job.spendBytes(Infinity);
    const ids = part.filters.map(({ id }) => id).filter((id) => !hasFilter(library, id));
    if (ids.length > 0) await files.loadFilters(ids);
  }

  const [mount] = files.locate(dataset.id);
  const data = heapType.flat ? allocateBytes(count * type.size) : new Array<Element>(count);
  const store = (slab: Slab, buffer: Pointer): void => {
    if (Array.isArray(data)) {
      const context = { files, mount, job, references };
      const items = readElements(context, heapType.layout, buffer, elementCount(slab.count));
      forEachRun(slab, shape, (to, from, length) => {
        copyElements(items as Element[], from, data, to, length);
      });
      return;
    }
    forEachRun(slab, shape, (to, from, length) => {
      const run = library.heap.window(buffer + from * type.size, length * type.size);
      elementRange(data as Bytes, type.size, to, length).set(run);
    });
  };
  // What pointers lead to is not known beforehand, but on average it fits in the file.
  const perElement = mount.size / elementCount(dataset.shape);
  const strides = stridesOf(dataset.shape ?? [], Math.max(type.size, storedSizeOf(dataset)));
  const slabs = heapType.flat
    ? slabsOf(ranges, dataset.chunks, SLAB_BYTES / type.size, strides)
    : slabsOf(
        ranges,
        undefined,
        Math.min(MAX_POINTERS, (8 * SLAB_BYTES) / (perElement + type.size)),
        strides,
      );
  const guard = chunkGuard(files, sourced);
  job.expect(count * type.size);
  for (const slab of slabs) {
    await yieldToEventLoop(job);
    readSlab(files, sourced, ranges, slab, guard, (buffer) => store(slab, buffer));
    job.advance(elementCount(slab.count) * type.size);
  }
  return data;
}

/** libhdf5 trusts a filter's output to fill the chunk, and reads on into the heap if it does not. */
function chunkGuard(files: LibraryFiles, { parts }: Sourced): ChunkHook {
  const { library } = files;
  const sizes = new Set<number>();
  let allKnown = true;
  for (const part of parts.values()) {
    if (part.filters.length === 0) continue;
    sizes.add(chunkBytesOf(part));
    const { heapType } = part;
    if (heapType instanceof HickleError || heapType.storedSize === undefined) allKnown = false;
    else if (!heapType.flat && addressSize(files.locate(part.id)[0]) !== 8) allKnown = false;
  }
  const largest = [...sizes].reduce((a, b) => Math.max(a, b), 0);
  return (length, _, decode): number => {
    library.refuel(largest);
    const status = decode(largest);
    const actual = library.heap.u32(length);
    if (status < 0 || !allKnown || sizes.has(actual)) return status;
    throw new Failure('error', [`a chunk of ${largest} bytes decodes to ${actual}`]);
  };
}

/** One step, which hands the slab's elements to `use` while they are in the heap. */
export function readSlab(
  files: LibraryFiles,
  { dataset, parts, aliases }: Sourced,
  ranges: readonly Range[],
  slab: Slab,
  onChunk: ChunkHook,
  use: (buffer: Pointer) => void,
): void {
  const { library } = files;
  const { c } = library;
  const count = elementCount(slab.count);
  let work = count * dataset.type.size;
  for (const part of parts.values()) work += chunkBytesOf(part);
  const run = (): void => {
    // Opened under its own name first, a file has its folder in the table to seek its sources in.
    if (parts.size > 1) for (const id of parts.keys()) files.file(files.locate(id)[0]);
    const object = files.object(dataset.id);
    const { id, layout, flat } = files.types.describe(library.own(c.H5Dget_type(object)));
    const [memory, file] = selectSlab(library, object, ranges, slab);
    const buffer = library.alloc(count * layout.size);
    // libhdf5 skips the fill value where overlapping mappings add up to the size of the selection.
    if (flat && dataset.fill && dataset.mappings.length > 0) {
      fillWith(library.heap.window(buffer, count * layout.size), dataset.fill);
    }
    library.onChunk = onChunk;
    const status = c.H5Dread(object, id, memory, file, buffer);
    library.onChunk = undefined;
    if (status < 0) {
      const filters = [...parts.values()].flatMap((part) => part.filters);
      const missing = filters.find((filter) => !hasFilter(library, filter.id));
      if (missing) throw missingFilter(missing.id, missing.name);
      if (
        filters.some(({ id, parameters }) => id === BLOSC && parameters[6] === BLOSC_CODECS.snappy)
      ) {
        const message = "libhdf5's blosc plugin has no snappy. Use the engine 'auto' or 'direct'.";
        throw new HickleError('MISSING_FILTER', message);
      }
    }
    library.ok(status);
    use(buffer);
    if (!flat) library.ok(c.H5Treclaim(id, memory, buffer));
  };
  files.step('the data', run, work, aliases);
}
