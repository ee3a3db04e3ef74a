import { printable } from '../../common/text.ts';
import { formatKey } from '../../core/items/tree-text.ts';
import { elementCount } from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import type { Sliced } from '../../values/lazy-array.ts';
import { Table } from '../../values/table.ts';
import { cellsOf } from '../cells.ts';
import { rounded } from '../numbers.ts';
import { paint, terminalWidth } from '../terminal.ts';
import { briefly } from '../text.ts';
import { indexAt } from '../tiles.ts';
import { endsOf, type Span, type View } from './view.ts';

const GAP = '…';
const MAX_ROWS = 20;
const EDGE = 4;
const MAX_COLUMNS = 24;
const MAX_PLANES = 4;
const ALL = Number.POSITIVE_INFINITY;

function formatCell(value: unknown, all: boolean, width = 32): string {
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' || value instanceof Complex)
    return all ? String(value) : rounded(value);
  return briefly(value, all ? ALL : width);
}

function printableCells(part: Sliced, all: boolean, width?: number): string[] {
  return cellsOf(part, (value) => formatCell(value, all, width)).map(printable);
}

/** Lines up rows of cells. The first row and column are labels. Middle columns give way to fit. */
function align(rows: readonly string[][], all: boolean): string[] {
  const widths = rows[0].map((_, at) =>
    rows.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0),
  );
  const kept = [...widths.keys()];
  const total = (): number => kept.reduce((sum, at) => sum + widths[at] + 2, 3);
  while (!all && kept.length > 3 && total() > terminalWidth())
    kept.splice(Math.ceil(kept.length / 2), 1);
  // Where columns went, one gap stands for them and for any gap that they had between them.
  const columns = kept.flatMap((at, i) => (i > 0 && at > kept[i - 1] + 1 ? [-1, at] : [at]));
  const isGap = (at: number): boolean => at < 0 || rows[0][at] === GAP;
  const shown = columns.filter((at, i) => !(i > 0 && isGap(at) && isGap(columns[i - 1])));
  return rows.map((row, line) => {
    if (row.length === 1) return paint('dim', row[0].padStart(widths[0]));
    const cells = shown.map((at) => (at < 0 ? GAP : row[at].padStart(widths[at])));
    if (line === 0) return paint('dim', cells.join('  '));
    return [paint('dim', cells[0]), ...cells.slice(1)].join('  ');
  });
}

function labelsOf(view: View, axis: number, [start, stop]: Span): string[] {
  return Array.from({ length: stop - start }, (_, at) => view.labelOf(axis, start + at));
}

function withGaps<T>(runs: readonly T[][], gap: T): T[] {
  return runs.flatMap((run, at) => (at > 0 ? [gap, ...run] : run));
}

async function listLines(view: View, all: boolean): Promise<string[]> {
  const runs: string[][][] = [];
  for (const span of endsOf(view.shape[0], all ? ALL : MAX_ROWS, EDGE)) {
    const cells = printableCells(await view.read([span]), all, terminalWidth() - 12);
    runs.push(labelsOf(view, 0, span).map((label, at) => [label, cells[at]]));
  }
  const rows = withGaps(runs, [GAP, '']);
  const width = rows.reduce((most, [label]) => Math.max(most, label.length), 0);
  return rows.map(([label, cell]) => `${paint('dim', label.padStart(width))}  ${cell}`.trimEnd());
}

async function planeLines(view: View, lead: readonly Span[], all: boolean): Promise<string[]> {
  const [down, across] = [lead.length, lead.length + 1];
  const columnSpans = endsOf(view.shape[across], all ? ALL : MAX_COLUMNS, EDGE);
  const runs: string[][][] = [];
  for (const span of endsOf(view.shape[down], all ? ALL : MAX_ROWS, EDGE)) {
    const boxes: string[][] = [];
    for (const columns of columnSpans)
      boxes.push(printableCells(await view.read([...lead, span, columns]), all));
    const height = span[1] - span[0];
    const rowOf = (cells: string[], row: number): string[] =>
      cells.slice((row * cells.length) / height, ((row + 1) * cells.length) / height);
    const labels = labelsOf(view, down, span);
    runs.push(
      labels.map((label, row) => [
        label,
        ...withGaps(
          boxes.map((box) => rowOf(box, row)),
          GAP,
        ),
      ]),
    );
  }
  const header = withGaps(
    columnSpans.map((span) => labelsOf(view, across, span)),
    GAP,
  );
  return align([['', ...header], ...withGaps(runs, [GAP])], all);
}

/** The elements of an array under their indices; of a large one, only the corners. */
export async function gridLines(view: View, all: boolean): Promise<string[]> {
  const { shape } = view;
  if (shape.includes(0)) return [];
  if (shape.length === 0) return printableCells(await view.read(), true);
  if (shape.length === 1) return listLines(view, all);
  if (shape.length === 2) return planeLines(view, [], all);
  const leading = shape.slice(0, -2);
  const planes = elementCount(leading);
  const count = all || (planes <= MAX_PLANES && elementCount(shape) <= 1000) ? planes : 1;
  const blocks: string[][] = [];
  for (let plane = 0; plane < count; plane++) {
    const index = indexAt(plane, leading);
    const title = view.placeOf(index) + (count < planes ? `, the first of ${planes} planes` : '');
    blocks.push([
      title,
      ...(await planeLines(
        view,
        index.map((at) => [at, at + 1]),
        all,
      )),
    ]);
  }
  return withGaps(blocks, '');
}

/** The rows of a table under their labels; of a long one, only the ends. */
export async function tableLines(view: View, all: boolean): Promise<string[]> {
  const runs: string[][][] = [];
  let header: string[] = [];
  const isRow = view.shape.length === 0;
  for (const span of endsOf(view.shape[0] ?? 1, all ? ALL : MAX_ROWS, EDGE + 1)) {
    const table = (await view.read([span])) as Table;
    const { index, indexName = '', columnNames: names } = table;
    const levels = index && (index instanceof Table ? index : new Table({ index })).toRows();
    const labels =
      levels?.map((level) =>
        Object.values(level)
          .map((part) => formatCell(part, all))
          .join(' '),
      ) ?? (isRow ? [String(view.selection.choices[0].range.start)] : labelsOf(view, 0, span));
    header = [printable(indexName), ...names.map(formatKey)];
    runs.push(
      table
        .toRows()
        .map((row, at) => [labels[at], ...names.map((name) => formatCell(row[name], all))]),
    );
  }
  return align([header, ...withGaps(runs, [GAP])], all);
}
