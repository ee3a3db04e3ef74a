// A CSV file is read twice, first for the type and length of its columns and then for their values.
// So no cell is kept as text in between, and limits apply before a column is made.
import { HickleError, type Warning } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { Table } from '../../values/table.ts';
import { damaged, type InFile } from '../files.ts';
import type { ImportOptions } from '../options.ts';
import { ColumnBuilder, columnNames } from '../table/column.ts';
import { isInCodePage, textPieces } from '../text.ts';
import { missingCells } from './cells.ts';
import { cellReader } from './columns.ts';
import { findLayout, type Layout } from './layout.ts';
import { extentOf, isQuoteFault, type Row, readRows } from './rows.ts';
import { type Reading, Survey } from './survey.ts';

/** The most that a cell takes in the heap beside its text: a Date. */
const CELL_BYTES = 120;
/** About what a column's survey and reader take. */
const COLUMN_BYTES = 2000;

const DASH = /^(?:--?|[\u2013\u2014])$/;

/** Whether a row has only dashes, as for columns without a unit, or for a rule across the table. */
function isDashed(cells: readonly string[]): boolean {
  const isBlank = (cell: string, column: number): boolean =>
    cell === '' || DASH.test(cell) || (column === 0 && /^units?:?$/i.test(cell));
  return cells.every(isBlank) && cells.some((cell) => DASH.test(cell));
}

class CsvReader {
  readonly #file: InFile;
  readonly #options: ImportOptions;
  readonly #job: Job;
  #encoding: string | undefined;

  constructor(file: InFile, options: ImportOptions, job: Job) {
    [this.#file, this.#options, this.#job] = [file, options, job];
    this.#encoding = options.encoding;
  }

  async read(): Promise<Table> {
    const [file, job] = [this.#file, this.#job];
    job.spendBytes(file.size);
    job.expect(2 * file.size);
    if (!this.#encoding && (await isInCodePage(file, job))) {
      this.#encoding = 'windows-1252';
      const advice = 'Set the option encoding if its letters are wrong.';
      this.#warn('INEXACT', `It is not UTF-8, and was read as Windows-1252. ${advice}`);
    }
    let layout = await this.#layout(false);
    const [surveys, length] = await this.#survey(layout).catch(async (error: unknown) => {
      // Many TSV files have no quoting, and so may have any quotes in their text.
      if (layout.delimiter !== '\t' || !isQuoteFault(error)) throw error;
      job.expect(file.size);
      layout = await this.#layout(true);
      const found = await this.#survey(layout);
      this.#warn(
        'INEXACT',
        'Its quotes do not enclose whole cells, so all were kept as text. If they should, the file may be cut short.',
      );
      return found;
    });
    if (surveys.length === 0) this.#warn('INEXACT', 'It is empty, so the Table has no columns.');
    return this.#fill(layout, surveys, length);
  }

  async #layout(ignoresQuotes: boolean): Promise<Layout> {
    const [file, job] = [this.#file, this.#job];
    const pieces = textPieces(file, this.#encoding);
    const layout = await findLayout(pieces, this.#options, ignoresQuotes, (code, text) =>
      this.#warn(code, text, text),
    );
    job.spendNodes(layout.names.length);
    checkHeapRoom(layout.names.length * COLUMN_BYTES);
    const unknown = this.#options.textColumns?.find((name) => !layout.names.includes(name));
    if (unknown !== undefined) {
      const message = `${quote(file.name)} has no column ${quote(unknown)}, which the option textColumns names.`;
      throw new HickleError('INVALID_ARGUMENT', message);
    }
    return layout;
  }

  async #eachRow(layout: Layout, visit: (row: Row) => void): Promise<void> {
    const { name, size } = this.#file;
    let reported = 0;
    for await (const rows of readRows(textPieces(this.#file, this.#encoding), layout, name)) {
      checkHeapRoom(rows.length * (rows[0]?.cells.length ?? 0) * CELL_BYTES + 2 ** 17);
      for (const row of rows) {
        // With one column, `""` is the only way to write a row whose value is missing.
        const isEmpty = row.cells.length > 1 && extentOf(row.cells) === 0;
        if (row.line > layout.headerLine && !isEmpty) visit(row);
      }
      const step = Math.min(2 ** 16, size - reported);
      reported += step;
      this.#job.advance(step);
    }
  }

  async #survey(layout: Layout): Promise<[Survey[], length: number]> {
    const missing = missingCells(this.#options.missing);
    const surveys = layout.names.map(() => new Survey(missing));
    const named = extentOf(layout.names);
    let length = 0;
    let last: Row | undefined;
    await this.#eachRow(layout, (row) => {
      const { cells, line } = row;
      if (
        cells.length < named ||
        (cells.length > surveys.length && extentOf(cells) > surveys.length)
      ) {
        this.#checkWidth(row, surveys.length);
      }
      const count = Math.min(cells.length, surveys.length);
      for (let column = 0; column < count; column++) surveys[column].add(cells[column], line);
      // In a single column, a later dash is just a missing value.
      if (!this.#options.missing && (length === 0 || count > 1) && isDashed(cells)) {
        const message = `Line ${line} has only dashes, as a row of units may. It was kept as a row of missing values.`;
        this.#warn('INEXACT', message, 'dashes');
      }
      length++;
      last = row;
    });
    if (last && /^(grand )?(totals?|sum):?$/i.test(last.cells[0])) {
      this.#warn('INEXACT', `Line ${last.line} looks like a row of totals. It was kept as data.`);
    }
    return [surveys, length];
  }

  #checkWidth({ cells, line }: Row, width: number): void {
    const fault = `has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'} in line ${line}, and the table has ${width}`;
    if (cells.length < width) {
      this.#warn('INEXACT', `It ${fault} columns. Short rows end in missing values.`, 'short row');
      return;
    }
    const advice = 'Put quotes around a cell that holds the delimiter, or set the option delimiter';
    throw damaged(this.#file.name, `${fault}. ${advice} or the option headerLine.`);
  }

  async #fill(layout: Layout, surveys: readonly Survey[], length: number): Promise<Table> {
    const job = this.#job;
    const options = { ...this.#options, delimiter: layout.delimiter };
    const missing = missingCells(options.missing);
    const marks = new Set(surveys.flatMap(({ mark }) => mark ?? []));
    // A delimiter at the end of each line makes a column without a name or a value.
    const kept = [...surveys.keys()].filter((at) => layout.names[at] !== '' || surveys[at].hasText);
    const names = columnNames(
      kept.map((at) => layout.names[at]),
      job,
    );
    const columns = kept.map((at, position) => {
      const path = stepInto('', names[position]);
      const warn = (message: string): void =>
        job.warn('INEXACT', message, path, `${this.#file.name} ${path}`);
      const isText = options.textColumns?.includes(layout.names[at]);
      const reading: Reading = isText
        ? { kind: 'text' }
        : surveys[at].reading(options, marks, warn);
      if (reading.kind === 'text' && reading.reason) {
        job.warn('INEXACT', `The column was kept as text: ${reading.reason}`, path);
      }
      const own = isText ? missingCells(options.missing ?? []) : missing;
      // Spellings that the caller chose need no warning.
      const isQuiet = reading.kind === 'text' && options.missing;
      const [dtype, convert] = cellReader(reading, surveys[at], own, isQuiet ? () => {} : warn);
      return { at, convert, builder: new ColumnBuilder(dtype, length, job) };
    });
    let count = 0;
    await this.#eachRow(layout, ({ cells }) => {
      for (const { at, convert, builder } of columns) builder.set(count, convert(cells[at] ?? ''));
      count++;
    });
    if (count !== length) {
      throw new HickleError(
        'SOURCE_CHANGED',
        `${quote(this.#file.name)} changed while it was read.`,
      );
    }
    return new Table(columns.map(({ builder }, at) => [names[at], builder.finish()] as const));
  }

  #warn(code: Warning['code'], message: string, once?: string): void {
    this.#job.warn(code, `${quote(this.#file.name)}: ${message}`, '', once);
  }
}

/** A file of delimited text as a Table. What the options leave open is found from the file. */
export function readCsv(file: InFile, options: ImportOptions, job: Job): Promise<Table> {
  return new CsvReader(file, options, job).read();
}
