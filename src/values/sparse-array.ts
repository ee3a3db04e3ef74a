import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { type Range, rangeLength } from '../hdf5/node.ts';
import { ARRAY_CLASSES, type NumericDtype, slotsOf } from './dtype.ts';
import type { LazyArray } from './lazy-array.ts';
import { NDArray } from './ndarray.ts';

export type SparseArrays = Readonly<Record<'data' | 'indices' | 'indptr', LazyArray>>;

function damaged(): HickleError {
  return new HickleError('DAMAGED', 'The indices of this sparse matrix do not fit its shape.');
}

async function readRun(array: LazyArray, start: number, stop: number): Promise<NDArray> {
  const fits = Number.isInteger(start + stop) && start >= 0 && start <= stop;
  if (array.shape.length !== 1 || !fits || stop > array.shape[0]) throw damaged();
  return (await array.read([{ start, stop, step: 1 }])) as NDArray;
}

/** Dense parts of a compressed matrix. It reads only the rows asked for, or for CSC the columns. */
export function sparseArray(
  format: 'csr' | 'csc',
  shape: readonly number[],
  arrays: SparseArrays,
  job: Job,
): LazyArray {
  const [majorAxis, minorAxis] = format === 'csr' ? [0, 1] : [1, 0];

  async function read(ranges: readonly Range[]): Promise<NDArray> {
    const [major, minor] = [ranges[majorAxis], ranges[minorAxis]];
    const starts = (await readRun(arrays.indptr, major.start, major.stop + 1)).data;
    const [first, end] = [Number(starts[0]), Number(starts.at(-1))];
    const indices = (await readRun(arrays.indices, first, end)).data;
    const values = await readRun(arrays.data, first, end);
    const dtype = values.dtype as NumericDtype;
    const [lengths, slots] = [ranges.map(rangeLength), slotsOf(dtype)];
    const size = lengths[0] * lengths[1] * slots;
    job.spendBytes(size * ARRAY_CLASSES[dtype].BYTES_PER_ELEMENT);
    const dense = new NDArray(new ARRAY_CLASSES[dtype](size), lengths, { dtype });
    // bigints add up in the same way as numbers.
    const [from, to] = [values.data, dense.data] as Float64Array[];
    for (let line = 0; line < lengths[majorAxis]; line++) {
      const begin = Number(starts[line * major.step]) - first;
      const stop = Number(starts[line * major.step + 1]) - first;
      if (!(begin >= 0 && begin <= stop && stop <= indices.length)) throw damaged();
      for (let entry = begin; entry < stop; entry++) {
        const index = Number(indices[entry]);
        if (!(index >= 0 && index < shape[minorAxis])) throw damaged();
        const across = (index - minor.start) / minor.step;
        if (index < minor.start || index >= minor.stop || !Number.isInteger(across)) continue;
        const at = (line * dense.stride[majorAxis] + across * dense.stride[minorAxis]) * slots;
        for (let slot = 0; slot < slots; slot++) {
          if (dtype === 'bool') to[at] |= from[entry];
          else to[at + slot] += from[entry * slots + slot];
        }
      }
    }
    return dense;
  }
  return { shape, read };
}
