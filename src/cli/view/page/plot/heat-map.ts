import { formatCount } from '../../../numbers.ts';
import { type Plot, type PlotAxis, REDUCTIONS } from '../../protocol.ts';
import { checkbox, choice } from '../controls.ts';
import type { View, ViewContext } from '../view.ts';
import { COLOR_MAPS, type ColorMap, paletteOf } from './colors.ts';
import { drawMap, type HeatMap } from './draw-map.ts';
import { type IndexAxis, indexAxis, titleOf } from './index-axis.ts';
import { type PlotKind, plotView } from './plot-view.ts';
import { ValueAxis } from './value-axis.ts';

/** A map that is longer than this many times its breadth is stretched, unless the user says. */
const MOST_ELONGATED = 6;
/** Fewer cells than pixels, so that the canvas leaves no cell out. */
const CELLS_PER_PIXEL = 0.8;

/** Elements are square, unless both axes have coordinates in one unit, such as metres or degrees. */
function trueAspect({ axes: [y, x] }: Plot, drawn: readonly IndexAxis[]): number {
  const unitOf = ({ unit }: PlotAxis): string => unit.replace(/^degree.*/i, 'degree');
  const isToScale =
    x.coordinates?.values && y.coordinates?.values && x.unit && unitOf(x) === unitOf(y);
  const [height, width] = isToScale
    ? drawn.map(({ scale: { span } }) => Math.abs(span[1] - span[0]))
    : [y, x].map(({ start, stop }) => stop - start);
  return width / height;
}

/** Two axes as an image, beside a colour bar. */
export function heatMapView(context: ViewContext): View {
  const { picker } = context;
  const redraw = (): void => view.redraw();
  const valueAxis = new ValueAxis(redraw);
  const colorMap = choice('Colours', Object.keys(COLOR_MAPS) as ColorMap[], redraw);
  const reduction = choice('Cells show', REDUCTIONS, () => void view.update());
  let hasChosenAspect = false;
  const keepsAspect = checkbox('True aspect', true, () => {
    hasChosenAspect = true;
    redraw();
  });
  const isFlipped = checkbox('Flip y', false, redraw);
  reduction.element.hidden = true;

  const kind: PlotKind = {
    label: 'Heat map',
    controls: [
      ...valueAxis.controls,
      ...[colorMap, keepsAspect, isFlipped, reduction].map((control) => control.element),
    ],
    cells: (width, height) => [height, width].map((side) => Math.ceil(side * CELLS_PER_PIXEL)),
    query: () => ({ reduction: reduction.value }),
    render(plot) {
      const [y, x] = plot.axes;
      const { index, shown } = picker;
      // Coordinates rise upwards, as on a map. Without them row 0 is on top, as in a matrix.
      const isDownwards = !y.coordinates?.values !== isFlipped.value;
      const axes = [
        indexAxis(y, { margin: 0.5, isReversed: isDownwards }),
        indexAxis(x, { margin: 0.5 }),
      ];
      const aspect = trueAspect(plot, axes);
      if (!hasChosenAspect) keepsAspect.value = Math.max(aspect, 1 / aspect) <= MOST_ELONGATED;
      const map: HeatMap = {
        plot,
        axes,
        colors: { scale: valueAxis.scaleFor(plot.series, 0), title: titleOf(plot.series[0]) },
        palette: paletteOf(colorMap.value),
        aspect: keepsAspect.value ? aspect : undefined,
        reduction: reduction.value,
        formatIndex: (ranges) =>
          `[${index.map((at, axis) => ranges[shown.indexOf(axis)] ?? at).join(', ')}]`,
      };
      reduction.element.hidden = plot.isSample || x.step * y.step === 1;
      const block = `each cell is the ${map.reduction} of ${formatCount(y.step)} × ${formatCount(x.step)}`;
      const notes = [...(reduction.element.hidden ? [] : [block]), ...valueAxis.notes(plot.series)];
      return { draw: drawMap(map), axes, notes };
    },
  };
  const view = plotView(context, kind);
  return view;
}
