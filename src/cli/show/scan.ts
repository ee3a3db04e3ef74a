import { printable } from '../../common/text.ts';
import type { ReadContext } from '../../core/items/context.ts';
import { elementCount } from '../../hdf5/node.ts';
import { elementsOf } from '../../values/classes.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import type { Info } from '../../values/info.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { wholeRange } from '../../values/slicing.ts';
import { Bins } from '../bins.ts';
import { floatsOf } from '../floats.ts';
import { progressBar } from '../progress.ts';
import { withTemporaryBudget } from '../reading.ts';
import { terminalWidth } from '../terminal.ts';
import { elementBytesOf, tilesOf, tilingOf } from '../tiles.ts';
import { layoutOf } from './layout.ts';
import { plot } from './plot.ts';
import { Statistics, type Summary } from './statistics.ts';
import type { View } from './view.ts';

export interface Scan {
  readonly stats?: Summary;
  readonly picture?: readonly string[];
}

const MAX_PLOT_WIDTH = 72;
/** Fewer elements than this say more as numbers. */
const MIN_FOR_LINE = 8;
const MIN_FOR_MAP = 64;

/** Goes once through a view, a tile at a time. An array that is not all numbers gives nothing. */
export async function scan(
  view: View,
  info: Info,
  context: ReadContext,
  wantsPlot: boolean,
): Promise<Scan> {
  const size = elementCount(view.shape);
  const width = Math.min(terminalWidth() - 1, MAX_PLOT_WIDTH);
  const isLine = view.shape.includes(size);
  const isPlotted = wantsPlot && size >= (isLine ? MIN_FOR_LINE : MIN_FOR_MAP);
  const layout = isPlotted ? layoutOf(view, width) : undefined;
  const bins = layout && new Bins(layout.rows * layout.columns, layout.offsetOf);
  const statistics = new Statistics();
  const report = progressBar('Reading');
  const { axes } = view.selection;
  const ranges = view.choices.map(({ range, indices }) =>
    indices ? wholeRange(indices.length) : range,
  );
  const tiling = tilingOf(info, context.job.limits.bytes);
  const stored = tiling.chunks;
  const chunks =
    stored && axes.map(([whole], axis) => (view.choices[axis].indices ? 1 : stored[whole]));
  let done = 0;
  for (const tile of tilesOf(ranges, { ...tiling, chunks })) {
    const part = await withTemporaryBudget(context, () => view.readStored(tile.ranges));
    const elements = elementsOf(part);
    if (!elements || !isNumericDtype(elements.dtype)) return {};
    const mask = part instanceof MaskedArray ? part.mask.data : undefined;
    statistics.add(elements, mask);
    bins?.add(tile, floatsOf(part));
    done += elements.size;
    report({ done: done * elementBytesOf(info), total: size * elementBytesOf(info) });
  }
  const names = axes.map((along) =>
    along.map((axis) => printable(info.dimensions?.[axis] ?? `axis ${axis}`)).join(' and '),
  );
  const picture =
    bins && plot(bins.values('mean'), layout, width, names, size > bins.counts.length);
  return { stats: statistics.summary(), picture };
}
