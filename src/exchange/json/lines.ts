// JSON Lines: one value on each line, as a rule a record.
import { HickleError, hasCode } from '../../common/errors.ts';
import { checkHeapRoom } from '../../common/heap.ts';
import { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { keysInOrder, wasFloat } from '../../values/member-forms.ts';
import { isPlainObject, narrowInteger } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import type { InFile } from '../files.ts';
import { Float } from '../floats.ts';
import { listOf } from '../python-values.ts';
import { Simplifier } from '../simplify.ts';
import { columnOf } from '../table/column.ts';
import { cellAt, gridOf, hasMetadata } from '../table/grid.ts';
import { MAX_TEXT_BYTES, TextWriter, textPieces } from '../text.ts';
import { parseJson } from './parse.ts';
import { PLAIN_JSON } from './plain.ts';
import { type Json, jsonLine } from './write.ts';

interface Line {
  readonly text: string;
  readonly firstLine: number;
}

/** The lines that hold something, a few at a time. */
async function* linesOf(file: InFile, job: Job, encoding?: string): AsyncGenerator<Line[]> {
  let [rest, count, endsInReturn] = ['', 0, false];
  const numbered = (texts: string[]): Line[] =>
    texts.map((text) => ({ text, firstLine: ++count })).filter(({ text }) => /\S/.test(text));
  job.expect(file.size);
  for await (const piece of textPieces(file, encoding)) {
    const texts = (endsInReturn && piece[0] === '\n' ? piece.slice(1) : piece).split(/\r\n?|\n/);
    endsInReturn = piece.endsWith('\r');
    if (rest.length + piece.length > MAX_TEXT_BYTES) {
      throw new HickleError(
        'LIMIT_EXCEEDED',
        `${quote(file.name)} has a line that is longer than a string can be.`,
      );
    }
    checkHeapRoom(2 * rest.length + 64 * piece.length);
    texts[0] = rest + texts[0];
    rest = texts.pop() as string;
    job.advance(piece.length);
    yield numbered(texts);
  }
  yield numbered([rest]);
}

/** Whether JSON text has a value on each line, by its start; undefined where that does not tell. */
export async function isJsonLines(file: InFile, encoding?: string): Promise<boolean | undefined> {
  let start = '';
  for await (start of textPieces(file, encoding)) break;
  if (/^\s*[[{][ \t]*[\r\n]/.test(start)) return false;
  const [, line] = /^\s*([[{].+)[\r\n]\s*[[{]/.exec(start) ?? [];
  if (line === undefined) return undefined;
  try {
    const first = parseJson(line, { name: '', job: new Job({ onWarning: () => {} }) });
    return Object.keys(first as object).length > 0 || undefined;
  } catch (error) {
    if (hasCode(error, 'DAMAGED', 'LIMIT_EXCEEDED')) return undefined;
    throw error;
  }
}

/** The values of one key. A row that lacks the key is a hole. */
interface Field {
  readonly values: unknown[];
  count: number;
  hasFloat: boolean;
}

/** Undefined unless every line is an object. */
async function readRecords(file: InFile, job: Job, encoding?: string): Promise<Table | undefined> {
  const fields = new Map<string, Field>();
  let rows = 0;
  for await (const lines of linesOf(file, job, encoding)) {
    for (const { text, firstLine } of lines) {
      const record = parseJson(text, { name: file.name, job, firstLine });
      if (!isPlainObject(record)) return undefined;
      const keys = keysInOrder(record);
      // The record and its fields are about to become cells, which are not nodes.
      job.spendNodes(-keys.length - 1);
      for (const key of keys) {
        let field = fields.get(key);
        if (!field) {
          job.spendNodes(1);
          field = { values: [], count: 0, hasFloat: false };
          fields.set(key, field);
        }
        field.values[rows] = record[key];
        field.count++;
        field.hasFloat ||= wasFloat(record, key);
      }
      rows++;
    }
    checkArrayLength(rows);
  }
  if (fields.size === 0 && rows > 0) return undefined;
  if (rows === 0) job.warn('INEXACT', `${quote(file.name)} is empty, so the Table has no columns.`);
  const columns = [...fields].map(([name, { values, count, hasFloat }]) => {
    const kinds = [count < rows, values.includes(null), values.includes(Number.NaN)];
    if (kinds.filter(Boolean).length > 1) {
      const message = 'The column has one kind of missing value for null, NaN and an absent key.';
      job.warn('INEXACT', message, stepInto('', name), message);
    }
    const column = columnOf(values, rows, hasFloat, job);
    values.length = 0;
    return [name, column] as const;
  });
  return new Table(columns);
}

/** A Table where every line is an object, else an Array of the values. */
export async function readJsonLines(file: InFile, job: Job, encoding?: string): Promise<unknown> {
  job.spendBytes(file.size);
  const undo = job.checkpoint();
  const table = await readRecords(file, job, encoding);
  if (table) return table;
  undo();
  const values: unknown[] = [];
  for await (const lines of linesOf(file, job, encoding)) {
    for (const { text, firstLine } of lines) {
      values.push(parseJson(text, { name: file.name, job, firstLine }));
    }
  }
  return listOf(values, job);
}

/** A line for each item of an Array, or for each row of anything else that has rows. */
export function jsonLinesOf(value: unknown, loaders: LoaderManager, job: Job): Uint8Array[] {
  const simplifier = new Simplifier(PLAIN_JSON, loaders, job);
  const output = new TextWriter();
  const write = (json: Json): void => output.write(`${jsonLine(json)}\n`);
  if (Array.isArray(value)) {
    for (const item of (simplifier.convert(value) as () => Json[])()) write(item);
    return output.finish();
  }
  const { rows, columns, hasNames } = gridOf(value, 'JSON Lines', job);
  job.spendBytes(rows * columns.length);
  if (hasMetadata(value))
    job.warn('INEXACT', 'A JSON Lines file has no place for attrs or enum names.');
  const isFlat =
    !hasNames && (value as { shape?: unknown[] }).shape?.length !== 2 && columns.length === 1;
  for (let row = 0; row < rows; row++) {
    const cells = columns.map((column): [string, Json] => {
      const isFloat = column.dtype?.startsWith('float');
      const cell = cellAt(column, row, (item) => {
        if (typeof item === 'bigint') return narrowInteger(item);
        return isFloat && Number.isInteger(item) ? new Float(item as number) : item;
      });
      return [column.name, simplifier.cell(cell, row, column.name)];
    });
    write(hasNames ? new Map(cells) : isFlat ? cells[0][1] : cells.map(([, cell]) => cell));
  }
  return output.finish();
}
