// Finds the delimiter and the header from the start of a CSV file.
import { quote } from '../../common/text.ts';
import type { TextOptions } from '../options.ts';
import { COMMA, kindsOf, missingCells, POINT } from './cells.ts';
import { type Row, sampleRows } from './rows.ts';

export interface Layout {
  readonly delimiter: string;
  /** One for each column; empty where the header has none. */
  readonly names: readonly string[];
  /** The data starts after this line. */
  readonly headerLine: number;
}

/** In the order that settles a tie: a comma is the likeliest to be part of a cell. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_LENGTH = 2 ** 15;
const SAMPLE_LINES = 50;
const MAX_SAMPLE_LENGTH = 2 ** 22;
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=(.)"?[\r\n]/;

/** The number of cells up to the last that holds something. */
export function extentOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

/** The most frequent number, of equals the largest, and how often it occurs. */
function modeOf(numbers: readonly number[]): [mode: number, count: number] {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** How many rows have the usual number of cells; 0 if they do not look like several columns. */
function scoreOf(rows: readonly Row[], delimiter: string): number {
  const first = rows.findIndex(({ cells }) => cells.length > 1);
  if (first < 0) return 0;
  const rest = rows.slice(first);
  const split = rest.filter(({ cells }) => cells.length > 1);
  if (first > 0) {
    const isOneNumber = ({ cells }: Row): boolean => (kindsOf(cells.join(',')) & COMMA) !== 0;
    const isCommentAbove = rows[0].cells[0].startsWith('#');
    if (delimiter === ',' && !isCommentAbove && split.every(isOneNumber)) return 0;
    if (split.length < 2 || split.length <= rest.length / 2) return 0;
  }
  return modeOf(split.map(({ cells }) => cells.length))[1];
}

async function findDelimiter(
  rowsBy: (delimiter: string) => Promise<Row[]>,
): Promise<[delimiter: string, rows: Row[]]> {
  const trials: { delimiter: string; rows: Row[]; score: number }[] = [];
  for (const delimiter of DELIMITERS) {
    const rows = await rowsBy(delimiter);
    // One column is best read with a delimiter that splits nothing.
    const splitsNothing = rows.length > 0 && rows.every(({ cells }) => cells.length === 1);
    const score = scoreOf(rows, delimiter) || (splitsNothing ? 0.5 : 0);
    trials.push({ delimiter, rows, score });
  }
  const { delimiter, rows } = trials.reduce((best, next) =>
    next.score > best.score ? next : best,
  );
  return [delimiter, rows];
}

function isValue(cell: string): boolean {
  return kindsOf(cell) !== 0;
}

function holdsOnlyValues({ cells }: Row): boolean {
  const { inValues } = missingCells();
  return cells.some(isValue) && cells.every((cell) => isValue(cell) || inValues(cell));
}

/** The position of the first row that is not a title, a comment or a note about the file. */
function firstTableRow(rows: readonly Row[]): number {
  const [width] = modeOf(rows.map(({ cells }) => cells.length).filter((length) => length > 1));
  const [extent] = modeOf(rows.map(({ cells }) => extentOf(cells)).filter((length) => length > 1));
  const isAbove = ({ cells }: Row, at: number): boolean => {
    const next = rows[at + 1];
    if (!next) return false;
    const isComment = /^#(\s|#)/.test(cells[0]) || (cells[0][0] === '#' && cells.length < width);
    if (isComment)
      return cells.length < width || next.cells[0][0] === '#' || !next.cells.some(isValue);
    // A spreadsheet fills a title's row with empty cells.
    if (extentOf(cells) >= extent || holdsOnlyValues(rows[at])) return false;
    if (extentOf(cells) === 1) return cells.length === 1 || !holdsOnlyValues(next);
    // A short row is the header after all if data follows it at once.
    return (
      extentOf(next.cells) < extent || !next.cells.some(isValue) || next.line > rows[at].line + 1
    );
  };
  return Math.max(
    0,
    rows.findIndex((row, at) => !isAbove(row, at)),
  );
}

async function sampleOf(pieces: AsyncIterable<string>, lines: number): Promise<[string, boolean]> {
  let [text, count] = ['', 0];
  for await (const piece of pieces) {
    const isEnough = text.length >= SAMPLE_LENGTH && count >= lines;
    if (piece && (isEnough || text.length > MAX_SAMPLE_LENGTH)) return [text, false];
    text += piece;
    count += piece.split(/\r\n?|\n/).length - 1;
  }
  return [text, true];
}

/** `warn` hears of each guess that could cost a row. */
export async function findLayout(
  pieces: AsyncIterable<string>,
  options: TextOptions,
  warn: (code: 'SKIPPED' | 'INEXACT', message: string) => void,
): Promise<Layout> {
  const { headerLine } = options;
  const [text, isAll] = await sampleOf(pieces, SAMPLE_LINES + (headerLine ?? 0));
  const declared = SEP_LINE.exec(text)?.[1];
  const firstLine = headerLine || (declared ? 2 : 1);
  const rowsBy = async (delimiter: string): Promise<Row[]> => {
    const rows = await sampleRows(text, delimiter, isAll);
    return rows.filter(({ cells, line }) => line >= firstLine && extentOf(cells) > 0);
  };
  const given = options.delimiter ?? declared;
  const [delimiter, rows] = given ? [given, await rowsBy(given)] : await findDelimiter(rowsBy);
  const at = headerLine === undefined ? firstTableRow(rows) : 0;
  const row: Row | undefined = rows[at];
  const lineAbove = rows[at - 1]?.line ?? firstLine - 1;
  if (!row) return { delimiter, names: [], headerLine: lineAbove };
  const advice = 'Set the option headerLine';
  if (at > 0) {
    const title = quote(rows[0].cells.filter(Boolean).join(' '));
    const what = `What stands above line ${row.line}, such as ${title}, was left out.`;
    warn('SKIPPED', `${what} ${advice} if the table starts elsewhere.`);
  }
  if (headerLine === 0 || (headerLine === undefined && holdsOnlyValues(row))) {
    const what = `Line ${row.line} holds only values, so the columns were named 0, 1 and so on.`;
    if (headerLine !== 0) warn('INEXACT', `${what} ${advice} if it is the header.`);
    return { delimiter, names: row.cells.map((_, column) => `${column}`), headerLine: lineAbove };
  }
  const isMeasure = (cell: string): boolean =>
    /[.,]/.test(cell) && (kindsOf(cell) & (POINT | COMMA)) !== 0;
  if (headerLine === undefined && row.cells.some(isMeasure)) {
    warn('INEXACT', `Line ${row.line} was taken for the header. ${advice} to 0 if it is data.`);
  }
  // NumPy's savetxt writes the header as a comment.
  const names = row.cells.with(0, row.cells[0].replace(/^# +/, ''));
  // R's write.table has no name above the labels of the rows.
  const data = rows.slice(at + 1);
  const hasLabels =
    data.length > 0 && data.every(({ cells }) => extentOf(cells) === names.length + 1);
  return { delimiter, names: hasLabels ? ['', ...names] : names, headerLine: row.line };
}
