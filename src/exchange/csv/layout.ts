// Finds the delimiter and the header from the start of a CSV file.
import { quote } from '../../common/text.ts';
import type { ImportOptions } from '../options.ts';
import { COMMA, kindsOf, missingCells, POINT } from './cells.ts';
import { findDelimiter, modeOf } from './delimiter.ts';
import { type Dialect, extentOf, type Row, sampleRows } from './rows.ts';

export interface Layout extends Dialect {
  /** One for each column; empty where the header has none. */
  readonly names: readonly string[];
  /** The data starts after this line. */
  readonly headerLine: number;
}

const MAX_NOTES = 5;
const SAMPLE_LENGTH = 2 ** 15;
const SAMPLE_LINES = 50;
const MAX_SAMPLE_LENGTH = 2 ** 22;
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=(.)"?[\r\n]/;

function isValue(cell: string): boolean {
  return kindsOf(cell) !== 0;
}

function holdsOnlyValues({ cells }: Row): boolean {
  const { inValues } = missingCells();
  return cells.some(isValue) && cells.every((cell) => isValue(cell) || inValues(cell));
}

function isSplit({ cells }: Row): boolean {
  return cells.length > 1;
}

/** Whether `lines`, which no delimiter splits, are `words` that make a table, as from NumPy's savetxt. */
function areSpacedNumbers(lines: readonly Row[], words: readonly Row[]): boolean {
  const [first, ...rest] = words.filter(({ cells }) => !cells[0].startsWith('#'));
  const { inValues } = missingCells();
  const isNumber = (cell: string): boolean => (kindsOf(cell) & POINT) !== 0 || inValues(cell);
  return (
    rest.length > 0 &&
    isSplit(first) &&
    rest.every(({ cells }) => cells.length === first.cells.length && cells.every(isNumber)) &&
    // `1 234` is one number.
    !lines.slice(1).every(({ cells }) => isValue(cells[0]))
  );
}

/** Whether a row follows an empty line, and has names above the values of the next. */
function startsAfresh(rows: readonly Row[], at: number): boolean {
  const [above, row, below] = [rows[at - 1], rows[at], rows[at + 1]];
  if (!above || !below || row.line <= above.line + 1 || below.line !== row.line + 1) return false;
  const { inValues } = missingCells();
  const isName = (cell: string): boolean => !isValue(cell) && !inValues(cell);
  return (
    row.cells.length === below.cells.length && row.cells.every(isName) && below.cells.some(isValue)
  );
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
  const first = Math.max(
    0,
    rows.findIndex((row, at) => !isAbove(row, at)),
  );
  // Notes can be as wide as a narrow table. Then only the empty line after them tells.
  const fresh = rows.slice(0, MAX_NOTES + 1).findIndex((_, at) => startsAfresh(rows, at));
  return Math.max(first, fresh);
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
  options: ImportOptions,
  ignoresQuotes: boolean,
  warn: (code: 'SKIPPED' | 'INEXACT', message: string) => void,
): Promise<Layout> {
  const { headerLine } = options;
  const [text, isAll] = await sampleOf(pieces, SAMPLE_LINES + (headerLine ?? 0));
  const declared = SEP_LINE.exec(text)?.[1];
  const firstLine = headerLine || (declared ? 2 : 1);
  const rowsBy = async (delimiter: string, isAligned = false): Promise<Row[]> => {
    const rows = await sampleRows(text, { delimiter, isAligned, ignoresQuotes }, isAll);
    return rows.filter(({ cells, line }) => line >= firstLine && extentOf(cells) > 0);
  };
  const given = options.delimiter ?? declared;
  let [delimiter, rows] = given
    ? [given, await rowsBy(given)]
    : await findDelimiter(rowsBy, options.format === 'tsv');
  const words = given || rows.some(isSplit) ? [] : await rowsBy(' ', true);
  const isAligned = areSpacedNumbers(rows, words);
  if (isAligned) {
    // The mark of a comment is not a cell.
    const joined = ({ cells: [first, ...rest], line }: Row): Row => ({
      cells: first === '#' ? [`# ${rest[0] ?? ''}`, ...rest.slice(1)] : [first, ...rest],
      line,
    });
    [delimiter, rows] = [' ', words.map(joined)];
    warn(
      'INEXACT',
      'Its numbers were split at spaces. Set the option delimiter if they belong together.',
    );
  }
  const dialect = { delimiter, isAligned, ignoresQuotes };
  const at = headerLine === undefined ? firstTableRow(rows) : 0;
  const row: Row | undefined = rows[at];
  const lineAbove = rows[at - 1]?.line ?? firstLine - 1;
  if (!row) return { ...dialect, names: [], headerLine: lineAbove };
  const advice = 'Set the option headerLine';
  if (at > 0) {
    const title = quote(rows[0].cells.filter(Boolean).join(' '));
    const what = `What stands above line ${row.line}, such as ${title}, was left out.`;
    warn('SKIPPED', `${what} ${advice} if the table starts elsewhere.`);
  }
  if (headerLine === 0 || (headerLine === undefined && holdsOnlyValues(row))) {
    const what = `Line ${row.line} holds only values, so the columns were named 0, 1 and so on.`;
    if (headerLine !== 0) warn('INEXACT', `${what} ${advice} if it is the header.`);
    return { ...dialect, names: row.cells.map((_, column) => `${column}`), headerLine: lineAbove };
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
  return { ...dialect, names: hasLabels ? ['', ...names] : names, headerLine: row.line };
}
