import { CsvError, type Options, Parser } from 'csv-parse';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { damaged } from '../files.ts';

export interface Row {
  readonly cells: string[];
  /** The line on which it ends. */
  readonly line: number;
}

/** The number of cells up to the last that holds something. */
export function extentOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}

/** How a line is split into cells. */
export interface Dialect {
  readonly delimiter: string;
  /** Whether several delimiters in a row count as one, as the spaces that align columns do. */
  readonly isAligned?: boolean;
  /** Whether a quote is a character like any other. */
  readonly ignoresQuotes?: boolean;
}

/** Whether `readRows` failed on a quote. */
export function isQuoteFault(error: unknown): error is Error {
  return error instanceof Error && error.cause instanceof CsvError;
}

const COMMON: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  // For a quote inside a cell, as in: 5" disk
  relax_quotes: true,
  skip_empty_lines: true,
  // Only outside quotes.
  trim: true,
};

/** Keeps rows and errors for a caller that writes text and then takes what it gave. */
class RowParser extends Parser {
  rows: Row[] = [];
  readonly #isAligned: boolean;

  constructor({ delimiter, isAligned = false, ignoresQuotes }: Dialect) {
    super({ ...COMMON, delimiter, quote: ignoresQuotes ? false : '"' });
    this.#isAligned = isAligned;
    this.on('error', () => {});
  }

  override push(cells: string[] | null): boolean {
    if (cells)
      this.rows.push({
        cells: this.#isAligned ? cells.filter(Boolean) : cells,
        line: this.info.lines,
      });
    return true;
  }

  /** Without text, it ends the last row. */
  feed(text?: string): Promise<Error | null | undefined> {
    return new Promise((resolve) => {
      if (text === undefined) this.end(resolve);
      else this.write(text, resolve);
    });
  }
}

/** The rows at the start of a text, up to the first that cannot be parsed. */
export async function sampleRows(text: string, dialect: Dialect, isAll: boolean): Promise<Row[]> {
  const parser = new RowParser(dialect);
  if (!(await parser.feed(text)) && isAll) await parser.feed();
  return parser.rows;
}

/** The rows of a text, a few at a time. Lines that hold nothing are left out. */
export async function* readRows(
  pieces: AsyncIterable<string>,
  dialect: Dialect,
  name: string,
): AsyncGenerator<Row[]> {
  const parser = new RowParser(dialect);
  let lastLine = 0;
  const take = async (text?: string): Promise<Row[]> => {
    const error = await parser.feed(text);
    lastLine = parser.rows.at(-1)?.line ?? lastLine;
    if (!error) return parser.rows.splice(0);
    if (!(error instanceof CsvError)) throw error;
    const fault =
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? `has a quote after line ${lastLine} that is never closed. It may be cut short.`
        : `has text after a closing quote in line ${parser.info.lines}. Double a quote inside a cell.`;
    throw damaged(name, fault, error);
  };
  let unfinished = 0;
  for await (const piece of pieces) {
    // Each character of a row may start a cell.
    checkArrayLength(unfinished + piece.length, 8);
    const rows = await take(piece);
    unfinished = rows.length > 0 ? piece.length : unfinished + piece.length;
    yield rows;
  }
  yield await take();
}
