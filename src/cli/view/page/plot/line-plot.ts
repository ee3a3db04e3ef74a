import { schemeObservable10 } from 'd3-scale-chromatic';
import { formatCount } from '../../../numbers.ts';
import type { ArrayLayout } from '../../protocol.ts';
import { checkbox, choice } from '../controls.ts';
import { element } from '../dom.ts';
import type { View, ViewContext } from '../view.ts';
import { drawLines } from './draw-lines.ts';
import { indexAxis } from './index-axis.ts';
import { type PlotKind, plotView } from './plot-view.ts';
import { ValueAxis } from './value-axis.ts';

const PROGRESS_NAMES = /^(global_?)?(steps?|epochs?|iter(ation)?s?|t|time(stamp)?)$/i;

/** The column by which a log counts its rows, if it has one and something to draw against it. */
export function progressField({ plottableFields = [] }: ArrayLayout): string | undefined {
  const found = plottableFields.find((name) => PROGRESS_NAMES.test(name));
  return plottableFields.length > 1 ? found : undefined;
}

/** A line along one axis; for a table, one for each chosen column. */
export function lineView(context: ViewContext): View {
  const fields = context.layout().plottableFields;
  const update = (): void => void view.update();
  const valueAxis = new ValueAxis(() => view.redraw());
  const isLogX = checkbox('Log x', false, () => view.redraw());
  const xField = choice('x axis', [undefined, ...(fields ?? [])], update, (name) => name ?? 'row');
  xField.value = progressField(context.layout());
  const firstField = fields?.find((name) => !PROGRESS_NAMES.test(name)) ?? fields?.[0];
  const columns = fields?.map((name, at) => {
    const control = checkbox(name, name === firstField, update);
    const color = schemeObservable10[at % schemeObservable10.length];
    control.element.style.setProperty('--line-color', color);
    return { name, color, control };
  });
  let drawn = columns;

  const kind: PlotKind = {
    label: 'Line plot',
    controls: [...(columns ? [xField.element] : []), ...valueAxis.controls, isLogX.element],
    cells: (width) => [2 * width],
    query() {
      drawn = columns?.filter(({ control }) => control.value);
      return { fields: drawn?.map(({ name }) => name), xField: xField.value };
    },
    render(plot) {
      const [axis] = plot.axes;
      const x = indexAxis(axis, {
        margin: axis.stop - axis.start > 1 ? 0 : 0.5,
        isLog: isLogX.value,
      });
      const scale = valueAxis.scaleFor(plot.series, 0.03);
      const isReduced = axis.step > 1 && !plot.isSample;
      const notes = isReduced ? [`the extremes of every ${formatCount(axis.step)} points`] : [];
      return {
        draw: drawLines(plot, x, scale, (at) => drawn?.[at]?.color),
        axes: [x],
        notes: [...notes, ...valueAxis.notes(plot.series)],
      };
    },
  };
  const view = plotView(context, kind);
  const legend = columns?.map(({ control }) => control.element);
  if (legend) view.element.prepend(element('div', 'legend', ...legend));
  return view;
}
