import { setImmediate } from 'node:timers/promises';
import { elementCount, type Range, rangeLength } from '../../hdf5/node.ts';
import { Bins } from '../bins.ts';
import { floatsOf } from '../floats.ts';
import { tilesOf, tilingOf } from '../tiles.ts';
import type { Measure, PlotQuery, Series } from './protocol.ts';
import { changedMeanwhile, readRanges, type Subject } from './subject.ts';

const PROGRESS_MS = 200;

/** The least and the greatest element of each cell, in their order, so that no spike is lost. */
function linePoints(bins: Bins, read: Range, cells: Range): Pick<Series, 'values' | 'indices'> {
  const points = Array.from(bins.counts, (count, cell) => {
    if (count === 0) return [[cells.start + cell * cells.step, Number.NaN]];
    const least = [read.start + bins.minAt[cell] * read.step, bins.min[cell]];
    const greatest = [read.start + bins.maxAt[cell] * read.step, bins.max[cell]];
    return least[0] === greatest[0] ? [least] : [least, greatest].sort(([a], [b]) => a - b);
  }).flat();
  return {
    indices: Float64Array.from(points, ([index]) => index),
    values: Float64Array.from(points, ([, value]) => value),
  };
}

/** Goes through a selection a tile at a time, and reduces it to the cells of a plot. */
export async function readSeries(
  array: Subject,
  selection: readonly Range[],
  cells: readonly Range[],
  { axes, part, reduction }: PlotQuery,
  onProgress: (done: number) => void,
): Promise<Omit<Series, keyof Measure>> {
  const across = axes[axes.length - 1].axis;
  const bins = new Bins(elementCount(cells.map(rangeLength)), (axis, position) => {
    const cell = Math.floor((position * selection[axis].step) / cells[axis].step);
    return axis === across ? cell : cell * rangeLength(cells[across]);
  });
  const total = elementCount(selection.map(rangeLength));
  const limit = array.store.session.job({}).limits.bytes;
  let [done, reported] = [0, Date.now()];
  for (const tile of tilesOf(selection, tilingOf(array.info, limit))) {
    const floats = floatsOf(await readRanges(array, tile.ranges), part);
    if (floats.length !== elementCount(tile.count)) throw changedMeanwhile();
    bins.add(tile, floats);
    done += floats.length;
    if (Date.now() - reported > PROGRESS_MS) {
      reported = Date.now();
      onProgress(done / total);
    }
    // Local reads need not wait, and would keep the server from hearing other requests.
    await setImmediate();
  }
  const least = bins.min.reduce((a, b) => Math.min(a, b));
  const greatest = bins.max.reduce((a, b) => Math.max(a, b));
  return {
    dtype: array.info.dtype ?? 'object',
    extremes: least <= greatest ? [least, greatest] : undefined,
    missing: total - bins.counts.reduce((sum, count) => sum + count),
    ...(axes.length === 1
      ? linePoints(bins, selection[across], cells[across])
      : { values: bins.values(reduction) }),
  };
}
