import { formatKey } from '../../core/items/tree-text.ts';
import { elementCount, type Range, rangeLength } from '../../hdf5/node.ts';
import { misuse } from '../settings.ts';
import { axisNames, coordinatesOf, indexLabels, readCoordinates } from './coordinates.ts';
import { measureOf } from './elements.ts';
import type { Message, Plot, PlotAxis, PlotQuery } from './protocol.ts';
import { isQuick, isWorthWaiting, quickSample } from './sampling.ts';
import { readSeries } from './series.ts';
import { fieldOf, isIndex, optional, type Subject, selectionOf } from './subject.ts';

/** By the number of axes. */
const MOST_CELLS_PER_AXIS = [0, 16_384, 2048];

type Send = (message: Message<Plot>) => void;

/** The selection with a step for each shown axis, so that it has no more cells than asked for. */
function gridOf(selection: readonly Range[], { axes }: PlotQuery): Range[] {
  const most = MOST_CELLS_PER_AXIS[axes.length];
  if (!most || axes.some(({ cells }) => !isIndex(cells) || cells === 0)) {
    throw misuse('A plot has one or two axes, each with a number of cells.');
  }
  return selection.map((range, at) => {
    const cells = Math.min(axes.find(({ axis }) => axis === at)?.cells ?? 1, most);
    return { ...range, step: Math.max(Math.ceil(rangeLength(range) / cells), 1) };
  });
}

/** Reads a line or a heat map. A large one is first sent as a sample, and a huge one only so. */
export async function readPlot(subject: Subject, query: PlotQuery, send: Send): Promise<Plot> {
  const { fields, xField, readAll, preview } = query;
  const shown = query.axes.map(({ axis }) => axis);
  const intervals = query.axes.map(({ axis, interval }) => [axis, interval] as const);
  const selection = selectionOf(subject, query, intervals);
  const grid = gridOf(selection, query);
  if (elementCount(grid.map(rangeLength)) === 0) throw misuse('There is nothing in this range.');
  const field = (name: string): Promise<Subject> => fieldOf(subject, name);
  const arrays = fields ? await Promise.all(fields.map(field)) : [subject];
  const coordinates =
    xField === undefined
      ? await coordinatesOf(subject)
      : [{ ...(await field(xField)), name: xField }];
  const names = axisNames(subject, coordinates);

  async function axisOf(axis: number, range: Range): Promise<PlotAxis> {
    const found = coordinates[axis];
    const read = found && (await optional(readCoordinates(found, range)));
    if (!found || !read) return { ...range, name: names[axis], unit: '', isTime: false };
    return { ...range, ...(await measureOf(found, names[axis])), coordinates: read };
  }

  async function plotOf(cells: readonly Range[], isSample: boolean): Promise<Plot> {
    const series = [];
    for (const [at, array] of arrays.entries()) {
      const onProgress = (done: number): void => send({ progress: (at + done) / arrays.length });
      const name = array.keys.length > 0 ? formatKey(array.keys.at(-1)) : '';
      const values = await readSeries(
        array,
        isSample ? cells : selection,
        cells,
        query,
        onProgress,
      );
      series.push({ ...(await measureOf(array, name)), ...values });
    }
    return {
      axes: await Promise.all(shown.map((axis) => axisOf(axis, cells[axis]))),
      series,
      isSample,
      indexLabels: await indexLabels(coordinates, selection, shown),
    };
  }

  const [first = subject] = arrays;
  if (isQuick(first, selection)) return plotOf(grid, false);
  const sample = quickSample(first, grid);
  if (sample.every(({ step }) => step === 1)) return plotOf(grid, false);
  if (!readAll && !isWorthWaiting(first, selection)) return plotOf(sample, true);
  if (preview) send({ answer: await plotOf(sample, true), progress: 0 });
  return plotOf(grid, false);
}
