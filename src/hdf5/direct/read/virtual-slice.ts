// A slice of a virtual dataset from sources in its own file, which spares a remote file the download
// that libhdf5 needs. Mappings that convert, reshape or select unevenly are left to libhdf5.
import { allocateBytes, type Bytes } from '../../../common/bytes.ts';
import { boxOf, copyInTurns, fillWith, stridesOf } from '../../chunks/box.ts';
import { runInLanes } from '../../chunks/lanes.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { elementCount, type Range, rangeLength } from '../../node.ts';
import type { StoredSelection } from '../format/selection.ts';
import { PARALLEL_READS } from '../io/blocks.ts';
import { unsupported } from '../io/errors.ts';
import { readBytes, spendData } from './data.ts';
import { isDataset, type StoredDataset } from './object.ts';
import { findSource, type Mapping, OWN_FILE, readMappings } from './virtual.ts';

/** Evenly spaced positions on one axis. The length is `Infinity` along an unlimited one. */
interface Line {
  readonly start: number;
  readonly step: number;
  readonly length: number;
}

/** What one source gives to the slice. */
interface Part {
  readonly source: StoredDataset;
  readonly ranges: readonly Range[];
  /** Where its elements go, on each axis of the slice. */
  readonly places: readonly Line[];
}

/** The ranges must fit the dataset. */
export async function readVirtual(
  dataset: StoredDataset,
  ranges: readonly Range[],
  rootId: number,
  codecs: Codecs,
): Promise<Bytes> {
  const { decoder, type, odd, fill, space } = dataset;
  if (odd || !isFlat(type) || !space.shape?.length) throw leftToLibrary();
  const lengths = ranges.map(rangeLength);
  decoder.job.spendBytes(elementCount(lengths) * type.size);
  const parts = await decoder.run(() => {
    const mappings = readMappings(dataset);
    const found: Part[] = [];
    decoder.each(mappings.length, (i) => {
      const part = partOf(dataset, mappings[i], ranges, rootId);
      if (part) found.push(part);
    });
    return found;
  });
  for (const { source, ranges } of parts) spendData(source, elementCount(ranges.map(rangeLength)));
  decoder.job.expectPlaces(parts.length);
  const data: Bytes[] = [];
  await runInLanes(parts.entries(), PARALLEL_READS, async ([i, { source, ranges }]) => {
    data[i] = await readBytes(source, ranges, codecs);
  });

  const result = allocateBytes(elementCount(lengths) * type.size);
  if (fill) fillWith(result, fill);
  const strides = stridesOf(lengths, type.size);
  // In order, since a later mapping covers an earlier one.
  for (const [i, { places }] of parts.entries()) {
    const partStrides = stridesOf(
      places.map(({ length }) => length),
      type.size,
    );
    const first = places.reduce((sum, { start }, axis) => sum + start * strides[axis], 0);
    const axes = places.map(({ step, length }, axis) => ({
      count: length,
      from: partStrides[axis],
      to: step * strides[axis],
    }));
    await copyInTurns(data[i], result, boxOf(0, first, type.size, axes));
  }
  return result;
}

function partOf(
  dataset: StoredDataset,
  mapping: Mapping,
  ranges: readonly Range[],
  rootId: number,
): Part | undefined {
  if (mapping.file !== OWN_FILE || mapping.path.includes('%')) throw leftToLibrary();
  const targets = linesOf(mapping.target, dataset.space.shape as readonly number[]);
  if (targets.some((target, axis) => overlap(target, ranges[axis]).inLine.length === 0)) return;
  const source = findSource(dataset, mapping.path, rootId);
  if (!source || !isDataset(source) || source.odd || !source.space.shape) throw leftToLibrary();
  if (textOf(source.type) !== textOf(dataset.type)) throw leftToLibrary();
  const { shape } = source.space;
  const lines = linesOf(mapping.source, shape);
  // Axes of one element do not change the order of the others, which must pair up.
  const [from, to] = [lines, targets].map((all) =>
    [...all.keys()].filter((i) => all[i].length > 1),
  );
  if (lines.some(({ length }) => length === 0) || from.length !== to.length) throw leftToLibrary();
  if (from.some((axis, i) => lines[axis].length !== targets[to[i]].length)) throw leftToLibrary();
  for (const [axis, line] of lines.entries()) {
    const room = Math.max(Math.ceil((shape[axis] - line.start) / line.step), 0);
    if (line.length === Infinity) {
      const paired = to[from.indexOf(axis)];
      targets[paired] = { ...targets[paired], length: room };
    } else if (line.length > room) throw leftToLibrary();
  }
  const overlaps = targets.map((target, axis) => overlap(target, ranges[axis]));
  if (overlaps.some(({ inLine }) => inLine.length === 0)) return undefined;
  const sourceRanges = lines.map(({ start, step }, axis): Range => {
    const taken = overlaps[to[from.indexOf(axis)]]?.inLine ?? { start: 0, step: 1, length: 1 };
    const [first, stride] = [start + taken.start * step, taken.length > 1 ? taken.step * step : 1];
    return { start: first, stop: first + (taken.length - 1) * stride + 1, step: stride };
  });
  return { source, ranges: sourceRanges, places: overlaps.map(({ inRange }) => inRange) };
}

function linesOf(selection: StoredSelection, shape: readonly number[]): Line[] {
  let lines: Line[];
  if (selection === 'all') lines = shape.map((length) => ({ start: 0, step: 1, length }));
  else if ('blocks' in selection) {
    if (selection.blocks.length !== 1) throw leftToLibrary();
    lines = selection.blocks[0].map(({ start, stop }) => ({
      start,
      step: 1,
      length: stop - start,
    }));
  } else {
    lines = selection.axes.map(({ start, step, count, width }) => {
      if (count === 1 || step === width) return { start, step: 1, length: count * width };
      if (width === 1) return { start, step, length: count };
      throw leftToLibrary();
    });
  }
  if (lines.length !== shape.length) throw leftToLibrary();
  return lines;
}

/** The positions that a line and a range have in common, counted within each of them. */
function overlap(line: Line, range: Range): { inLine: Line; inRange: Line } {
  const stop = Math.min(range.stop, line.start + (line.length - 1) * line.step + 1);
  const every = line.step / commonDivisor(line.step, range.step);
  const stride = every * range.step;
  const [sparse, dense] = line.step > range.step ? [line, range] : [range, line];
  const skipped = Math.max(Math.ceil((dense.start - sparse.start) / sparse.step), 0);
  let first = sparse.start + skipped * sparse.step;
  // The two meet once in each stride, or never.
  const limit = Math.min(stop, first + stride);
  while (first < limit && (first - dense.start) % dense.step !== 0) first += sparse.step;
  const length = first < limit ? Math.ceil((stop - first) / stride) : 0;
  return {
    inLine: { start: (first - line.start) / line.step, step: stride / line.step, length },
    inRange: { start: (first - range.start) / range.step, step: every, length },
  };
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

function textOf(type: DataType): string {
  return JSON.stringify(type, (_, value) => (typeof value === 'bigint' ? `${value}` : value));
}

function leftToLibrary(): Error {
  return unsupported('virtual datasets');
}
