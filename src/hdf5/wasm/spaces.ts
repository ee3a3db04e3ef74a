import type { Slab } from '../chunks/slabs.ts';
import { type Hid, KIND } from '../libhdf5/api.ts';
import type { Library } from '../libhdf5/library.ts';
import type { Range, Shape } from '../node.ts';

const MAX_RANK = 32;
const NULL_SPACE = 2;

export function shapesOf(library: Library, space: Hid): { shape: Shape; maxShape: Shape } {
  const { c, heap } = library;
  const at = library.alloc(16 * MAX_RANK);
  const rank = library.ok(c.H5Sget_simple_extent_dims(space, at, at + 8 * MAX_RANK));
  if (rank === 0 && c.H5Sget_simple_extent_npoints(space) === 0n) {
    return { shape: null, maxShape: null };
  }
  const maxShape = heap.u64s(at + 8 * MAX_RANK, rank).map((n) => (n === 2 ** 64 ? Infinity : n));
  return { shape: heap.u64s(at, rank), maxShape };
}

export function createSpace(library: Library, shape: Shape, maxShape?: readonly number[]): Hid {
  const { c } = library;
  if (shape === null) {
    return library.own(
      c.H5I_register(KIND.dataspace, library.present(c.H5S_create(NULL_SPACE)), 1),
    );
  }
  const limits = maxShape ? library.sizes(maxShape) : 0;
  return library.own(c.H5Screate_simple(shape.length, library.sizes(shape), limits));
}

/** The dataspaces that move one slab of a selection: the buffer's, then the dataset's. */
export function selectSlab(
  library: Library,
  dataset: Hid,
  ranges: readonly Range[],
  { first, count }: Slab,
): [memory: Hid, file: Hid] {
  const { c } = library;
  const file = library.own(c.H5Dget_space(dataset));
  if (ranges.length > 0) {
    const starts = library.sizes(ranges.map(({ start, step }, i) => start + first[i] * step));
    const steps = library.sizes(ranges.map(({ step }, i) => (count[i] > 1 ? step : 1)));
    library.ok(c.H5Sselect_hyperslab(file, 0, starts, steps, library.sizes(count), 0));
  }
  return [createSpace(library, count), file];
}
