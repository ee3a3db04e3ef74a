import type { Job } from '../../common/job.ts';
import { hasLoneSurrogate } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { Complex } from '../../values/complex.ts';
import type { Dtype } from '../../values/dtype.ts';
import { builtinClassOf } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { floatText, shortestFloat32 } from '../floats.ts';
import { columnNames } from '../table/column.ts';
import {
  fieldColumns,
  type GridColumn,
  gridOf,
  hasMetadata,
  itemColumns,
  unsupported,
} from '../table/grid.ts';
import { warnOfForms } from '../table/losses.ts';
import { TextWriter } from '../text.ts';

// Spreadsheets skip leading white space, and take the full-width signs too.
const SIGN = String.raw`[=+\-@\uff1d\uff0b\uff0d\uff20]`;
const STARTS_FORMULA = new RegExp(String.raw`^[\t\r]|^\s*${SIGN}`);
// To a reader that splits at another character than ours, quotes do not start a cell and so protect
// nothing. It starts a new cell after each such character and each line break.
const innerFormula = (others: string): RegExp =>
  new RegExp(String.raw`[${others}\t\r\n](?=(?:"|[^\S\t\r\n])*${SIGN})`, 'g');
const INNER_FORMULA = { ',': innerFormula(';'), '\t': innerFormula(';,') };
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[-+]?\d+)?$/i;
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$|^$/;

type Delimiter = keyof typeof INNER_FORMULA;

/** Records and lists inside cells become columns of their own, such as `position.x`. */
function flatten(columns: readonly GridColumn[], job: Job): GridColumn[] {
  const flat: GridColumn[] = [];
  const pending = columns.map((column) => ({ column, depth: 1 })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { column, depth } = next;
    const parts = (column.shape.length === 1 && fieldColumns(column)) || itemColumns(column, job);
    if (!parts?.length) {
      if (column.shape.length > 1) throw unsupported('A CSV cell cannot hold this.', column.name);
      flat.push(column);
      continue;
    }
    job.checkDepth(depth);
    job.spendNodes(parts.length * depth);
    const message = 'A CSV file is flat, so the parts of this became columns, named with ".".';
    job.warn('INEXACT', message, stepInto('', column.name), message);
    for (const part of parts.reverse()) {
      pending.push({ column: { ...part, name: `${column.name}.${part.name}` }, depth: depth + 1 });
    }
  }
  return flat;
}

function safeText(text: string, delimiter: Delimiter, warn: (message: string) => void): string {
  const starts = STARTS_FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);
  const safe = (starts ? "'" : '') + text.replace(INNER_FORMULA[delimiter], "$&'");
  if (safe !== text)
    warn('Text that starts like a formula got an apostrophe in front, to stay text.');
  if (hasLoneSurrogate(text)) warn('UTF-8 has no lone surrogates. They were written as U+FFFD.');
  return safe;
}

function valueCell(
  value: unknown,
  dtype: Dtype | undefined,
  marksFloats: boolean,
): string | undefined {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') {
    const number = dtype === 'float32' || dtype === 'float16' ? shortestFloat32(value) : value;
    const isFloat = Object.is(number, -0) || (marksFloats && dtype?.startsWith('float'));
    return isFloat ? floatText(number) : String(number);
  }
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (value instanceof Complex) {
    const { re, im } = value;
    // As Python prints it. Without the brackets, a negative one would start like a formula.
    return `(${dtype === 'complex64' ? new Complex(shortestFloat32(re), shortestFloat32(im)) : value})`;
  }
  return builtinClassOf(value) === 'Date' ? ((value as Date).toJSON() ?? '') : undefined;
}

/** RFC 4180 in UTF-8, with a header where the columns have names. */
export function csvOf(value: unknown, delimiter: Delimiter, job: Job): Uint8Array[] {
  const grid = gridOf(value, 'CSV', job);
  const columns = grid.hasNames ? flatten(grid.columns, job) : grid.columns;
  const names = columnNames(
    columns.map(({ name }) => name),
    job,
  );
  job.spendBytes(grid.rows * columns.length);
  if (hasMetadata(value)) job.warn('INEXACT', 'A CSV file has no place for attrs or enum names.');
  const output = new TextWriter();
  let [row, at] = [-1, 0];
  const place = (): string => stepInto(row < 0 ? '' : `[${row}]`, grid.hasNames ? names[at] : at);
  const warn = (message: string): void => job.warn('INEXACT', message, place(), message);
  for (row = grid.hasNames ? -1 : 0; row < grid.rows; row++) {
    let line = '';
    for (at = 0; at < columns.length; at++) {
      const item = row < 0 ? names[at] : columns[at].at(row);
      let cell: string | undefined;
      if (typeof item === 'string') {
        cell = safeText(item, delimiter, warn);
        // Read as one cell, the line -1,5+A1 would be a formula. With quotes it is none.
        const followsSign = line[0] === '-' && /[^\p{L}\p{N} _]/u.test(cell);
        if (followsSign || NEEDS_QUOTES.test(cell)) cell = `"${cell.replaceAll('"', '""')}"`;
      } else if (Number.isInteger(item) && columns[at].isFloatAt?.(row))
        cell = floatText(item as number);
      else cell = valueCell(item, columns[at].dtype, value instanceof Table);
      if (cell === undefined) throw unsupported('A CSV cell cannot hold this.', place());
      line += at > 0 ? delimiter + cell : cell;
    }
    // Readers skip a line that holds nothing, and so would lose the row.
    if (line.length === columns.length - 1) line = (line ? 'NA' : '""') + line;
    output.write(`${line}\r\n`);
  }
  warnOfForms(value as object, 'CSV', job);
  return output.finish();
}
