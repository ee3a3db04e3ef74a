// Region references. Selections are in the form that H5Sencode gives them: HDF5 File Format
// Specification, "Dataspace Selection".
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { wholeRanges } from '../chunks/slabs.ts';
import { type Hid, KIND, type Pointer } from '../libhdf5/api.ts';
import type { Library } from '../libhdf5/library.ts';
import { type Range, rangeLength } from '../node.ts';
import { type Region, regularRegion, spendBlocks } from '../region.ts';
import { objectInfo, openAddress } from './objects.ts';
import { shapesOf } from './spaces.ts';

const REGION_REFERENCE = 1;
const [NONE, POINTS, HYPERSLABS] = [0, 1, 2];
const [SELECT_SET, SELECT_OR] = [0, 1];

/** The encoded dataspace, and where its selection starts. */
function encode(library: Library, space: Hid): { start: Pointer; selection: Pointer } {
  const { c, heap } = library;
  const object = library.present(c.H5I_object_verify(space, KIND.dataspace));
  const length = library.struct(0);
  library.ok(c.H5S_encode(object, library.struct(0), length));
  const start = library.alloc(heap.u32(length));
  library.ok(c.H5S_encode(object, library.struct(start), length));
  return { start, selection: start + 7 + heap.u32(start + 3) };
}

export function readRegion(
  library: Library,
  file: Hid,
  reference: Pointer,
  job: Job,
): { address: number; region: Region } {
  const { c } = library;
  library.refuel(1000);
  return library.scope(() => {
    const dataset = library.own(c.H5Rdereference2(file, REGION_REFERENCE, reference));
    const space = library.own(c.H5Rget_region(dataset, REGION_REFERENCE, reference));
    return { address: objectInfo(library, dataset).address, region: blocksOf(library, space, job) };
  });
}

function blocksOf(library: Library, space: Hid, job: Job): Region {
  const { c, heap } = library;
  const shape = shapesOf(library, space).shape ?? [];
  const { selection } = encode(library, space);
  const kind = heap.u32(selection);
  if (kind !== POINTS && kind !== HYPERSLABS) return kind === NONE ? [] : [wholeRanges(shape)];
  if (kind === HYPERSLABS && library.ok(c.H5Sis_regular_hyperslab(space))) {
    return regularBlocks(library, space, shape.length, job);
  }
  if (heap.u32(selection + 4) !== 1) {
    throw new HickleError('UNSUPPORTED', 'An irregular region has coordinates past 2^32.');
  }
  const count = heap.u32(selection + 20);
  spendBlocks(job, count, shape.length);
  // A block is its first corner and then its last; a point is both at once.
  const corner = 4 * shape.length;
  const last = kind === POINTS ? 0 : corner;
  return Array.from({ length: count }, (_, i) =>
    shape.map((_, axis) => {
      const at = selection + 24 + i * (corner + last) + 4 * axis;
      return { start: heap.u32(at), stop: heap.u32(at + last) + 1, step: 1 };
    }),
  );
}

function regularBlocks(library: Library, space: Hid, rank: number, job: Job): Region {
  const [a, b, c, d] = [0, 0, 0, 0].map(() => library.alloc(8 * rank));
  library.ok(library.c.H5Sget_regular_hyperslab(space, a, b, c, d));
  const [starts, steps, counts, widths] = [a, b, c, d].map((at) => library.heap.u64s(at, rank));
  const axes = starts.map((start, i) => ({
    start,
    step: steps[i],
    count: counts[i],
    width: widths[i],
  }));
  return regularRegion(axes, job);
}

/** Stores the selection in the file, and the reference to it at `into`. */
export function writeRegion(
  library: Library,
  file: Hid,
  address: number,
  region: Region | undefined,
  into: Pointer,
): void {
  const { c } = library;
  library.scope(() => {
    const dataset = library.own(openAddress(library, file, address));
    const whole = library.own(c.H5Dget_space(dataset));
    const space = region && region[0]?.length !== 0 ? select(library, whole, region) : whole;
    library.ok(c.H5Rcreate(into, dataset, library.put('.'), REGION_REFERENCE, space));
  });
}

function select(library: Library, space: Hid, region: Region): Hid {
  const { c, heap } = library;
  const isPoint = (block: readonly Range[]): boolean => block.every((r) => rangeLength(r) === 1);
  if (region.length !== 1 && region.every(isPoint)) {
    // Points keep their order, which a union of blocks would lose.
    const { start, selection } = encode(library, space);
    const points = region.flatMap((block) => block.map((range) => range.start));
    const words = region.length
      ? [POINTS, 1, 0, 8 + 4 * points.length, region[0].length, region.length].concat(points)
      : [NONE, 1, 0, 0];
    const encoded = library.alloc(selection - start + 4 * words.length);
    heap.bytes.copyWithin(encoded, start, selection);
    for (const [i, word] of words.entries()) heap.setU32(encoded + selection - start + 4 * i, word);
    const decoded = library.present(c.H5S_decode(library.struct(encoded)));
    return library.own(c.H5I_register(KIND.dataspace, decoded, 1));
  }
  for (const [i, block] of region.entries()) {
    const starts = library.sizes(block.map((range) => range.start));
    const steps = library.sizes(block.map((range) => range.step));
    const counts = library.sizes(block.map(rangeLength));
    library.ok(c.H5Sselect_hyperslab(space, i ? SELECT_OR : SELECT_SET, starts, steps, counts, 0));
  }
  return space;
}
