import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { hasLoneSurrogate } from '../common/text.ts';
import { stepInto } from '../common/value-path.ts';
import { isArrayInput } from '../values/as-ndarray.ts';
import { Complex } from '../values/complex.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { elementAt, NDArray } from '../values/ndarray.ts';
import { builtinClassOf, isPlainObject } from '../values/plain.ts';
import { Table } from '../values/table.ts';
import { hasFieldEnums } from './enums.ts';

/** An array of any kind, by flat position. */
interface Cells {
  readonly shape: readonly number[];
  at(position: number): unknown;
}

interface Grid {
  readonly header?: readonly string[];
  readonly rows: number;
  readonly width: number;
  cell(row: number, column: number): unknown;
}

// Spreadsheets skip leading white space, and take the full-width signs too.
const FORMULA = /^[\t\r]|^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[-+]?\d+)?$/i;
// Some readers split at semicolons or tabs.
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$|^$/;
const PART_LENGTH = 2 ** 20;

function unsupported(fault: string, path = ''): HickleError {
  return new HickleError('UNSUPPORTED_VALUE', `${fault} A folder or .zip holds any value.`, {
    path,
  });
}

function cellsOf(value: unknown): Cells | undefined {
  if (value instanceof MaskedArray) {
    const { data, mask, shape } = value;
    return { shape, at: (position) => (mask.data[position] ? null : elementAt(data, position)) };
  }
  if (value instanceof NDArray) return { shape: value.shape, at: (i) => elementAt(value, i) };
  if (!isArrayInput(value)) return undefined;
  const items = value as readonly unknown[];
  return { shape: [items.length], at: (position) => items[position] };
}

/** A Table's columns, after those of its index. */
function columnsOf(table: Table): [string, unknown][] {
  const { index, indexName = 'index' } = table;
  const columns = table.columnNames.map((name): [string, unknown] => [name, table.columns[name]]);
  if (index instanceof Table) return [...columnsOf(index), ...columns];
  if (index === undefined) return columns;
  // A reader that goes by names would take one of two equal headers and lose the other.
  let header = indexName;
  while (Object.hasOwn(table.columns, header)) header += '_';
  return [[header, index], ...columns];
}

function columnGrid(named: readonly [string, unknown][]): Grid {
  const columns = named.map(([, column]) => cellsOf(column));
  const rows = columns[0]?.shape[0] ?? 0;
  const odd = columns.findIndex((cells) => cells?.shape.length !== 1 || cells.shape[0] !== rows);
  if (odd >= 0) {
    const path = stepInto('', named[odd][0]);
    throw unsupported('The columns of a CSV file are 1-D arrays of one length.', path);
  }
  const header = named.map(([name]) => name);
  return { header, rows, width: header.length, cell: (row, column) => columns[column]?.at(row) };
}

/** A list of records, of rows or of single cells. */
function listGrid({ shape: [rows], at }: Cells): Grid {
  const every = (test: (item: unknown) => boolean): boolean => {
    for (let row = 0; row < rows; row++) if (!test(at(row))) return false;
    return true;
  };
  const names = new Set<string>();
  const areRecords = every((item) => {
    if (isPlainObject(item)) for (const name of Object.keys(item)) names.add(name);
    return item === null || isPlainObject(item);
  });
  if (areRecords && names.size > 0) {
    const header = [...names];
    const cell = (row: number, column: number): unknown =>
      Object.getOwnPropertyDescriptor(at(row) ?? {}, header[column])?.value;
    return { header, rows, width: header.length, cell };
  }
  const [width] = cellsOf(at(0))?.shape ?? [];
  if (width === undefined) return { rows, width: 1, cell: at };
  if (!every((item) => `${cellsOf(item)?.shape}` === `${width}`)) {
    throw unsupported('The rows of a CSV file are 1-D arrays of one length.');
  }
  return { rows, width, cell: (row, column) => cellsOf(at(row))?.at(column) };
}

function gridOf(value: unknown): Grid {
  if (value instanceof Table) return columnGrid(columnsOf(value));
  if (isPlainObject(value)) return columnGrid(Object.entries(value));
  const cells = cellsOf(value);
  if (cells?.shape.length === 1) return listGrid(cells);
  if (cells?.shape.length !== 2) {
    throw unsupported('A CSV file holds a Table, a list of records, or a 1-D or 2-D array.');
  }
  const [rows, width] = cells.shape;
  return { rows, width, cell: (row, column) => cells.at(row * width + column) };
}

function textCell(text: string, warn: (message: string) => void): string {
  const isFormula = FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);
  if (isFormula) warn('Text that starts like a formula got an apostrophe in front, to stay text.');
  if (hasLoneSurrogate(text)) warn('UTF-8 has no lone surrogates. They were written as U+FFFD.');
  const safe = isFormula ? `'${text}` : text;
  return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function valueCell(value: unknown): string | undefined {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return Object.is(value, -0) ? '-0.0' : String(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  // As Python prints it. Without the brackets, a negative one would start like a formula.
  if (value instanceof Complex) return `(${value})`;
  return builtinClassOf(value) === 'Date' ? ((value as Date).toJSON() ?? '') : undefined;
}

function hasMetadata(value: unknown): boolean {
  if (value instanceof MaskedArray) return hasMetadata(value.data);
  if (value instanceof NDArray)
    return Object.keys(value.attrs).length > 0 || Boolean(value.enum) || hasFieldEnums(value);
  if (value instanceof Table)
    return Object.keys(value.attrs).length > 0 || hasMetadata(value.columns);
  const columns = isPlainObject(value) ? Object.values(value) : [];
  return columns.some(hasMetadata);
}

/** RFC 4180 in UTF-8, with a header where the columns have names. */
export function csvOf(value: unknown, job: Job): Uint8Array[] {
  const { header, rows, width, cell } = gridOf(value);
  job.spendBytes(rows * width);
  // An empty array can have any number of empty rows.
  if (width === 0) job.spendNodes(rows);
  if (hasMetadata(value)) job.warn('INEXACT', 'A CSV file has no place for attrs or enum names.');
  const parts: Uint8Array[] = [];
  let [row, column] = [-1, 0];
  const place = (): string => stepInto(row < 0 ? '' : `[${row}]`, header?.[column] ?? column);
  const warn = (message: string): void => job.warn('INEXACT', message, place(), message);
  let text = '';
  for (row = header ? -1 : 0; row < rows; row++) {
    let line = '';
    for (column = 0; column < width; column++) {
      const item = row < 0 ? header?.[column] : cell(row, column);
      const written = typeof item === 'string' ? textCell(item, warn) : valueCell(item);
      if (written === undefined) throw unsupported('A CSV cell cannot hold this.', place());
      line += column > 0 ? `,${written}` : written;
    }
    // Readers skip an empty line, and so would lose the row.
    text += `${line || (width > 0 ? '""' : '')}\r\n`;
    if (text.length < PART_LENGTH) continue;
    parts.push(Buffer.from(text));
    text = '';
  }
  return [...parts, Buffer.from(text)];
}
