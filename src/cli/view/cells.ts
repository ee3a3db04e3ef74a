import { type Range, rangeLength } from '../../hdf5/node.ts';
import { type Column, type NDArray, Table } from '../../index.ts';
import { asSliceable } from '../../values/classes.ts';
import type { Sliced } from '../../values/lazy-array.ts';
import { misuse } from '../settings.ts';
import { axisNames, type CoordinateArray, coordinatesOf, indexLabels } from './coordinates.ts';
import { textOf, textsOf } from './elements.ts';
import type { Cells, CellsQuery } from './protocol.ts';
import {
  clip,
  fieldOf,
  optional,
  readRanges,
  type Subject,
  selectionOf,
  shapeOf,
} from './subject.ts';

const MOST_CELLS = 100_000;

type Columns = Pick<Cells, 'headings' | 'columnCount'> & { readonly texts: string[][] };

/** Each index of a range, with its coordinate if there is one. */
async function labelsOf(range: Range, found: CoordinateArray | undefined): Promise<string[]> {
  const part = found && (await optional(readRanges(found, [range])));
  const texts = part && textsOf(part);
  return Array.from(
    { length: rangeLength(range) },
    (_, at) => texts?.[at] ?? `${range.start + at}`,
  );
}

/** One text for each row. A cell of a column with further axes is a list. */
function columnTexts(column: Column, rows: number): string[] {
  const texts = textsOf(asSliceable(column) as Sliced);
  const width = texts.length / rows;
  if (width === 1) return texts;
  const cell = (row: number): string => texts.slice(row * width, (row + 1) * width).join(', ');
  return Array.from({ length: rows }, (_, row) => textOf(`[${cell(row)}]`));
}

async function fieldColumns(subject: Subject, rows: Range, query: CellsQuery): Promise<Columns> {
  const { fields = [] } = subject.info;
  const { start, stop } = clip(query.columns, fields.length);
  const headings = fields.slice(start, stop);
  const texts: string[][] = [];
  for (const name of headings) {
    const column = await readRanges(await fieldOf(subject, name), [rows]);
    texts.push(columnTexts(column as NDArray, rangeLength(rows)));
  }
  return { headings, texts, columnCount: fields.length };
}

/** The labels of a table's rows, if it has an index. Several levels are joined. */
async function tableLabels(subject: Subject, rows: Range): Promise<[string, string[]] | []> {
  const index = { ...subject, location: [...subject.keys, 'index'] };
  const { index: none, indexName } = (await readRanges(subject, [{ ...rows, stop: 0 }])) as Table;
  if (!none) return [];
  const part = subject.info.fields?.includes('index')
    ? ((await readRanges(subject, [rows])) as Table).index
    : await readRanges(index, [rows]);
  const levels = part instanceof Table ? Object.values(part.columns) : [part as Column];
  const texts = levels.map((level) => columnTexts(level, rangeLength(rows)));
  const name = indexName ?? (part instanceof Table ? part.columnNames.join(', ') : '');
  return [name, texts[0].map((_, row) => texts.map((level) => level[row]).join(', '))];
}

/** The text of a rectangle of an array or a table. */
export async function readCells(subject: Subject, query: CellsQuery): Promise<Cells> {
  const { rowAxis, columnAxis } = query;
  const shown = columnAxis === undefined ? [rowAxis] : [rowAxis, columnAxis];
  const intervals = shown.map((axis, at) => [axis, [query.rows, query.columns][at]] as const);
  const selection = selectionOf(subject, query, intervals);
  const [height, width = 1] = shown.map((axis) => rangeLength(selection[axis]));
  if (height * width > MOST_CELLS) throw misuse(`Ask for at most ${MOST_CELLS} cells at once.`);
  const coordinates = await coordinatesOf(subject);
  const rows = selection[rowAxis];

  async function arrayColumns(): Promise<Columns> {
    const flat = textsOf(await readRanges(subject, selection));
    if (columnAxis === undefined) return { headings: ['value'], texts: [flat], columnCount: 1 };
    const [down, across] = rowAxis < columnAxis ? [width, 1] : [1, height];
    const headings = await labelsOf(selection[columnAxis], coordinates[columnAxis]);
    const texts = headings.map((_, column) =>
      Array.from({ length: height }, (_, row) => flat[row * down + column * across]),
    );
    return { headings, texts, columnCount: shapeOf(subject.info)[columnAxis] };
  }

  const hasFields = subject.info.fields !== undefined && selection.length === 1;
  const { texts, ...head } = await (hasFields
    ? fieldColumns(subject, rows, query)
    : arrayColumns());
  const [corner, index] = subject.info.kind === 'table' ? await tableLabels(subject, rows) : [];
  const labels = index ?? (await labelsOf(rows, coordinates[rowAxis]));
  const names = axisNames(subject, coordinates);
  return {
    ...head,
    corner: corner ?? shown.map((axis) => names[axis]).join(' \\ '),
    rows: labels.map((label, row) => [label, ...texts.map((column) => column[row])]),
    indexLabels: await indexLabels(coordinates, selection, shown),
  };
}
