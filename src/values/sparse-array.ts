// Dense parts of a compressed matrix. A line is a row, or for CSC a column.
import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { runInLanes } from '../hdf5/chunks/lanes.ts';
import { elementCount } from '../hdf5/node.ts';
import { type NumericDtype, slotsOf } from './dtype.ts';
import { dataBytes, newData } from './gather.ts';
import { type LazyArray, READ_LANES } from './lazy-array.ts';
import { NDArray } from './ndarray.ts';
import { type AxisChoice, lengthOf, type Selection, selectedShape } from './selection.ts';

export type SparseArrays = Readonly<Record<'data' | 'indices' | 'indptr', LazyArray>>;

/** Stored entries from `first` up to `end`, which hold those of some of the chosen lines. */
export interface Stretch {
  readonly first: number;
  end: number;
  /** For each line: its position among the chosen, and where its entries begin and stop. */
  readonly lines: Iterable<readonly [position: number, begin: number, stop: number]>;
}

function damaged(): HickleError {
  return new HickleError('DAMAGED', 'The indices of this sparse matrix do not fit its shape.');
}

async function readRun(array: LazyArray, start: number, stop: number): Promise<NDArray> {
  const fits = Number.isInteger(start + stop) && start >= 0 && start <= stop;
  if (array.shape.length !== 1 || !fits || stop > array.shape[0]) throw damaged();
  return (await array.read([{ start, stop, step: 1 }])) as NDArray;
}

async function stretchOfRange(indptr: LazyArray, choice: AxisChoice): Promise<Stretch> {
  const { range, reversed } = choice;
  const starts = (await readRun(indptr, range.start, range.stop + 1)).data;
  const count = lengthOf(choice);
  function* lines(): Generator<[number, number, number]> {
    for (let line = 0; line < count; line++) {
      const at = line * range.step;
      yield [reversed ? count - 1 - line : line, Number(starts[at]), Number(starts[at + 1])];
    }
  }
  return { first: Number(starts[0]), end: Number(starts.at(-1)), lines: lines() };
}

type Placer = (line: number, index: number, add: (position: number) => void) => void;

/** Finds the positions on the minor axis of the result that an entry at `index` goes to. */
function placerOf(minor: AxisChoice, isPaired: boolean): Placer {
  const { range, reversed, indices } = minor;
  if (indices && isPaired) return (line, index, add) => index === indices[line] && add(0);
  if (indices) {
    const positions = new Map<number, number[]>();
    for (const [at, index] of indices.entries()) {
      if (!positions.get(index)?.push(at)) positions.set(index, [at]);
    }
    return (_, index, add) => positions.get(index)?.forEach(add);
  }
  const last = lengthOf(minor) - 1;
  return (_, index, add) => {
    const across = (index - range.start) / range.step;
    if (across >= 0 && across <= last && Number.isInteger(across))
      add(reversed ? last - across : across);
  };
}

/** It reads only the lines that are asked for. */
export function sparseArray(
  format: 'csr' | 'csc',
  shape: readonly number[],
  parts: SparseArrays,
  job: Job,
): LazyArray {
  const [majorAxis, minorAxis] = format === 'csr' ? [0, 1] : [1, 0];

  async function stretchesOf(major: AxisChoice): Promise<Stretch[]> {
    if (!major.indices) return [await stretchOfRange(parts.indptr, major)];
    if (parts.indptr.shape.length !== 1 || major.range.stop >= parts.indptr.shape[0])
      throw damaged();
    return (await import('./sparse-lines.ts')).stretchesOfList(parts, major.indices);
  }

  async function readPoints(selection: Selection): Promise<NDArray> {
    const { choices, axes } = selection;
    const [major, minor] = [choices[majorAxis], choices[minorAxis]];
    const stretches = await stretchesOf(major);
    const dtype = (await readRun(parts.data, 0, 0)).dtype as NumericDtype;
    const [lengths, slots] = [selectedShape(selection), slotsOf(dtype)];
    job.spendBytes(dataBytes(dtype, elementCount(lengths)));
    const dense = new NDArray(newData(dtype, elementCount(lengths)), lengths, { dtype });
    const [majorStride, minorStride] = [majorAxis, minorAxis].map(
      (axis) => slots * (dense.stride[axes.findIndex((along) => along.includes(axis))] ?? 0),
    );
    const place = placerOf(minor, major.indices !== undefined);
    // bigints add up in the same way as numbers.
    const to = dense.data as Float64Array;

    async function addStretch({ first, end, lines }: Stretch): Promise<void> {
      const indices = (await readRun(parts.indices, first, end)).data;
      const from = (await readRun(parts.data, first, end)).data as Float64Array;
      let [entry, start] = [0, 0];
      const add = (position: number): void => {
        const at = start + position * minorStride;
        for (let slot = 0; slot < slots; slot++) {
          if (dtype === 'bool') to[at] |= from[entry];
          else to[at + slot] += from[entry * slots + slot];
        }
      };
      for (const [line, begin, stop] of lines) {
        if (!(begin >= first && begin <= stop && stop <= end)) throw damaged();
        start = line * majorStride;
        for (entry = begin - first; entry < stop - first; entry++) {
          const index = Number(indices[entry]);
          if (!(index >= 0 && index < shape[minorAxis])) throw damaged();
          place(line, index, add);
        }
      }
    }
    await runInLanes(stretches, READ_LANES, addStretch);
    return dense;
  }
  return {
    shape,
    readPoints,
    read: (ranges) => readPoints({ choices: ranges.map((range) => ({ range })), axes: [[0], [1]] }),
  };
}
