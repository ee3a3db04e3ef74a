import {
  columnAxisAttrs,
  distinctNames,
  normalizeObjectColumn,
  pickLabels,
  scalarAt,
} from '../../values/columns.ts';
import { NAIVE_DATETIME, noteDateClass } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { Table, type TableOptions } from '../../values/table.ts';
import { Call, isKind, type Py, partOf, textOf } from '../graph.ts';
import { subArray } from '../numpy-array.ts';
import { hasTextKeys } from './containers.ts';
import { finished, rawArray } from './numpy.ts';
import {
  type Cells,
  categoricalOf,
  cellsOf,
  frequencyOf,
  holdsTimes,
  unmasked,
  zoneOf,
} from './pandas-arrays.ts';
import {
  asCall,
  asInteger,
  asItems,
  asPart,
  kindOfCall,
  type Rebuilder,
  type Rebuilders,
  type Rebuilding,
  spendOnText,
  throwUnsupported,
} from './rebuilder.ts';

/** Values for some of the columns, and the positions of those columns. */
type Block = readonly [values: Py, placement: Py];

/** A label as the name of a column. The parts of one with several levels are joined by dots. */
function labelOf(label: unknown, context: Rebuilding): string {
  if (isKind(label, 'tuple')) {
    return label.items.map((part) => context.nested(() => labelOf(part, context))).join('.');
  }
  const value = context.value(label);
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'object' && value !== null)
    throwUnsupported('It has a label that is not text.');
  return spendOnText(String(value), context);
}

/** What the cells of an array or an index do not show: their zone, categories and order. */
function attrsOf(source: Py, context: Rebuilding): Record<string, unknown> {
  const categorical = categoricalOf(source);
  const tz = zoneOf(categorical?.categories ?? source);
  if (!categorical) return tz ? { tz } : {};
  const cells = cellsOf(categorical.categories, context);
  // pandas allows no missing category, so a mask on them hides nothing.
  const categories = valuesOf(cells instanceof NDArray ? cells : cells.data, context);
  return { ...(tz && { tz }), categories, ...(categorical.isOrdered && { ordered: true }) };
}

function valuesOf(cells: NDArray, context: Rebuilding): NDArray {
  return finished(normalizeObjectColumn(cells, textOf), context);
}

/** `source` is the array or index that the cells are from. */
function column(cells: Cells, source: Py, context: Rebuilding): Cells {
  if (cells.shape.length !== 1) throwUnsupported();
  const made = cells instanceof NDArray ? valuesOf(cells, context) : cells;
  Object.assign((made instanceof NDArray ? made : made.data).attrs, attrsOf(source, context));
  if (holdsTimes(source) && !zoneOf(source)) noteDateClass(made, NAIVE_DATETIME);
  return made;
}

/** The names of the levels of an index. */
function titlesOf(index: Py, context: Rebuilding): (string | undefined)[] {
  const parts = asCall(index).items[1];
  const names = partOf(parts, 'levels') ? asItems(asPart(parts, 'names')) : [partOf(parts, 'name')];
  return names.map((name) => ((name ?? null) === null ? undefined : labelOf(name, context)));
}

/** The labels on each level of an index, with the index that each is taken from. */
function levelsOf(index: Py, context: Rebuilding): { levels: Cells[]; sources: Py[] } {
  const parts = asCall(index).items[1];
  const levels = partOf(parts, 'levels');
  if (!levels) return { levels: [cellsOf(index, context)], sources: [index] };
  const codes = asItems(asPart(parts, 'codes', 'labels'));
  return {
    levels: asItems(levels).map((level, i) =>
      pickLabels(cellsOf(level, context), rawArray(codes[i], context), context.job),
    ),
    sources: asItems(levels),
  };
}

function rowLabels(index: Py, context: Rebuilding): TableOptions {
  const { levels, sources } = levelsOf(index, context);
  const columns = levels.map((level, i) => column(level, sources[i], context));
  const titles = titlesOf(index, context);
  if (columns.length === 1) {
    const freq = frequencyOf(index);
    if (freq) unmasked(columns[0]).attrs.freq = freq;
    return { index: columns[0], indexName: titles[0] };
  }
  const given = levels.map((_, i) => titles[i] ?? `level_${i}`);
  return {
    index: new Table(distinctNames(given, context).map((name, i) => [name, columns[i]] as const)),
  };
}

function columnLabels(cells: readonly Cells[], context: Rebuilding): string[] {
  const levels = cells.map(unmasked);
  context.job.spendNodes(16 * levels[0].size * levels.length);
  return Array.from({ length: levels[0].size }, (_, i) =>
    levels.map((level) => labelOf(scalarAt(level, i), context)).join('.'),
  );
}

/** A manager is a call with its blocks and axes, or has them in the state of pandas 0.14.1. */
function layoutOf(frame: Call): { axes: Py[]; blocks: Block[] } {
  const { items, state } = asCall(asPart(frame.state, '_mgr', '_data'));
  if (state !== undefined) {
    const parts = asPart(asItems(state)[3], '0.14.1');
    const blocks = asItems(asPart(parts, 'blocks')).map(
      (block): Block => [asPart(block, 'values'), asPart(block, 'mgr_locs')],
    );
    return { axes: asItems(asPart(parts, 'axes')), blocks };
  }
  // The manager of a Series has one block and one axis.
  const [blocks, axes] = items.slice(0, 2).map((py) => (py instanceof Call ? [py] : asItems(py)));
  return { axes, blocks: blocks.map((block) => asCall(block).items as unknown as Block) };
}

function positionsOf(placement: Py, context: Rebuilding): (row: number) => number {
  if (kindOfCall(placement) !== 'builtins.slice') {
    const { data } = rawArray(placement, context);
    return (row) => Number(data[row]);
  }
  const [start, , step] = asCall(placement).items;
  return (row) => asInteger(start ?? 0, context) + row * asInteger(step ?? 1, context);
}

function tableOf(call: Call, columns: [string, Cells][], index: Py, context: Rebuilding): Table {
  const attrs = partOf(call.state, 'attrs') ?? partOf(call.state, '_attrs');
  if (attrs && !(isKind(attrs, 'dict') && hasTextKeys(attrs.items, context))) throwUnsupported();
  const options = { ...rowLabels(index, context), attrs: context.value(attrs) } as TableOptions;
  return new Table(columns, options);
}

const dataFrame: Rebuilder = (call, context) => {
  const { axes, blocks } = layoutOf(call);
  context.job.spendNodes(blocks.length);
  const { levels, sources } = levelsOf(axes[0], context);
  const names = distinctNames(columnLabels(levels, context), context);
  const columns = new Array<Cells | undefined>(names.length);
  for (const [values, placement] of blocks) {
    const cells = cellsOf(values, context);
    const positionOf = positionsOf(placement, context);
    // A block has a row for each of its columns, unless it is an extension array.
    const [count, length] = cells.shape.length === 1 ? [1] : cells.shape;
    for (let row = 0; row < count; row++) {
      const position = positionOf(row);
      if (!(position in names) || columns[position]) throwUnsupported();
      const own = length === undefined ? cells : subArray(unmasked(cells), row * length, [length]);
      columns[position] = column(own, values, context);
    }
  }
  const named = names.map((name, i): [string, Cells] => [name, columns[i] ?? throwUnsupported()]);
  const table = tableOf(call, named, axes[1], context);
  const titles = titlesOf(axes[0], context);
  const notes = sources.map((source, i) => ({
    name: titles[i],
    ...attrsOf(source, context),
    freq: frequencyOf(axes[0]),
  }));
  Object.assign(table.attrs, columnAxisAttrs(notes));
  return table;
};

const series: Rebuilder = (call, context) => {
  const { axes, blocks } = layoutOf(call);
  context.job.spendNodes(blocks.length);
  const label = partOf(call.state, '_name') ?? partOf(call.state, 'name') ?? 'values';
  const values = column(cellsOf(blocks[0][0], context), blocks[0][0], context);
  return tableOf(call, [[labelOf(label, context), values]], axes[0], context);
};

const labels: Rebuilder = (call, context) => rowLabels(call, context).index;
const array: Rebuilder = (call, context) => column(cellsOf(call, context), call, context);

export const PANDAS: Rebuilders = {
  'pandas.DataFrame': dataFrame,
  'pandas.Series': series,
  'pandas._new_Index': labels,
  'pandas._new_DatetimeIndex': labels,
  'pandas._new_IntervalIndex': labels,
  'pandas.Categorical': array,
};
