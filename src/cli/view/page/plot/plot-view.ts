import { formatCount, formatTime, rounded } from '../../../numbers.ts';
import {
  COMPLEX_PARTS,
  type Interval,
  type Plot,
  type PlotQuery,
  type Series,
} from '../../protocol.ts';
import { ask } from '../ask.ts';
import { button, choice } from '../controls.ts';
import { element, errorBox } from '../dom.ts';
import { latestOnly } from '../tasks.ts';
import type { View, ViewContext } from '../view.ts';
import { type Draw, Figure } from './figure.ts';
import type { IndexAxis } from './index-axis.ts';

/** What a line and a heat map each do in their own way. */
export interface PlotKind {
  readonly label: string;
  readonly controls: readonly HTMLElement[];
  /** How many cells to read along each axis, for a canvas of this size. */
  cells(width: number, height: number): number[];
  query(): Partial<PlotQuery>;
  /** `axes` are in the order of the plot's. */
  render(plot: Plot): { draw: Draw; axes: IndexAxis[]; notes: string[] };
}

export interface PlotView extends View {
  /** Draws again what has been read. */
  redraw(): void;
}

function statistics({ series, axes, isSample }: Plot): string[] {
  const steps = axes.filter(({ step }) => step > 1);
  const shares = steps.map(({ name, step }) => `1 in ${formatCount(step)} along ${name}`);
  const notes = isSample ? [`a sample of ${shares.join(' and ')}, which may miss spikes`] : [];
  const { extremes, isTime }: Partial<Series> = series.length === 1 ? series[0] : {};
  const [least, greatest] = extremes?.map((value) => (isTime ? formatTime : rounded)(value)) ?? [];
  if (extremes) notes.push(`min ${least}`, `max ${greatest}`);
  const missing = series.reduce((sum, one) => sum + one.missing, 0);
  return missing > 0 ? [...notes, `${formatCount(missing)} missing or not finite`] : notes;
}

/** Reads a plot whenever its settings or its zoom change, and shows it with a caption. */
export function plotView(context: ViewContext, kind: PlotKind): PlotView {
  const { path, signal, picker, warn, layout } = context;
  let zoom: Interval[] | undefined;
  let shown: { plot: Plot; axes: IndexAxis[] } | undefined;
  let [readAll, lastQuery] = [false, ''];

  function setZoom(intervals: Interval[] | undefined): void {
    [zoom, readAll] = [intervals, false];
    void update();
  }
  const figure = new Figure(
    kind.label,
    {
      isHorizontal: picker.shown.length === 1,
      onZoom([x0, y0], [x1, y1]): void {
        const [x, y] = shown?.axes.toReversed() ?? [];
        if (x) setZoom([...(y ? [y.between(y0, y1)] : []), x.between(x0, x1)]);
      },
      onReset: () => zoom && setZoom(undefined),
    },
    signal,
  );
  const part = choice('Part', COMPLEX_PARTS, () => void update());
  const [notes, problem] = [element('span', 'notes'), element('div')];
  const progress = Object.assign(element('progress'), { hidden: true, ariaLabel: 'Reading' });
  const hint = element('span', 'hint', 'Drag to zoom');
  const resetButton = button('Reset zoom', () => setZoom(undefined));
  const readAllButton = button('Read all', () => {
    readAll = true;
    void update();
  });
  resetButton.hidden = readAllButton.hidden = true;

  function show(plot: Plot): void {
    const { draw, axes, notes: own } = kind.render(plot);
    shown = { plot, axes };
    figure.show(draw);
    notes.textContent = [...statistics(plot), ...own].join(' · ');
    picker.setLabels(plot.indexLabels);
    problem.replaceChildren();
  }

  function queryNow(): PlotQuery {
    const cells = kind.cells(figure.canvas.clientWidth || 800, figure.canvas.clientHeight || 500);
    const axes = picker.shown.map((axis, at) => ({ axis, interval: zoom?.[at], cells: cells[at] }));
    const own = { path, index: picker.index, axes, part: part.value, ...kind.query() };
    // When only the file has changed, the old plot is a better stand-in than a sample.
    const preview = JSON.stringify(own) !== lastQuery;
    lastQuery = JSON.stringify(own);
    return { reduction: 'mean', ...own, readAll, preview };
  }

  const update = latestOnly(signal, async (own) => {
    [resetButton.hidden, hint.hidden, whole.ariaBusy] = [!zoom, !!zoom, 'true'];
    try {
      const plot = await ask('plot', queryNow(), {
        signal: own,
        onMessage({ answer, progress: done, warning }): void {
          warn(warning);
          if (answer) show(answer);
          if (done === undefined) return;
          [progress.hidden, progress.value, readAllButton.hidden] = [false, done, true];
        },
      });
      readAllButton.hidden = !plot.isSample;
    } catch (error) {
      if (own.aborted) return;
      [shown, notes.textContent, readAllButton.hidden] = [undefined, '', true];
      figure.show(undefined);
      problem.replaceChildren(errorBox(error));
    }
    [progress.hidden, whole.ariaBusy] = [true, 'false'];
  });

  const caption = element('figcaption', '', notes, progress, readAllButton, hint, resetButton);
  const whole = element('figure', '', problem, figure.element, caption);
  return {
    controls: [...(layout().isComplex ? [part.element] : []), ...kind.controls],
    element: whole,
    update,
    redraw: () => shown && show(shown.plot),
    reset(): void {
      [zoom, readAll] = [undefined, false];
    },
  };
}
