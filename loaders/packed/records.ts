import { HickleError } from '../../src/common/errors.ts';
import { checkArrayLength, recordBytes } from '../../src/core/arrays/decode.ts';
import { toFloat64 } from '../../src/core/arrays/encode.ts';
import { Container } from '../../src/core/loader/container.ts';
import { type DumpContext, defineLoader, type Loader } from '../../src/core/loader/loader.ts';
import { dtypeOfTypedArray } from '../../src/values/dtype.ts';
import { builtinClassOf, isPlainObject } from '../../src/values/plain.ts';
import { allOfType } from '../support/sequence.ts';
import { isPackable } from './packable.ts';

type Row = Record<string, unknown>;

/** Whether a row has just these keys. Its fields go to `columns`, if there are any. */
function takeRow(row: unknown, keys: string[], index: number, columns?: unknown[][]): boolean {
  if (!isPlainObject(row)) return false;
  let count = 0;
  for (const key in row) {
    if (key !== keys[count]) return false;
    if (columns) columns[count][index] = row[key];
    count++;
  }
  return count === keys.length && Object.getOwnPropertySymbols(row).length === 0;
}

function keysOf(row: unknown): string[] | undefined {
  const keys = isPlainObject(row) ? Object.keys(row) : [];
  return keys.length === 0 || keys.includes('__proto__') ? undefined : keys;
}

// `findIndex` visits holes, and is fast before the optimiser has seen it, unlike a loop.
function takeRows(rows: readonly unknown[], keys: string[], columns?: unknown[][]): boolean {
  return rows.findIndex((row, index) => !takeRow(row, keys, index, columns)) < 0;
}

/** Whether these are plain objects that all have the same keys in the same order. */
export function areLikeRecords(rows: readonly unknown[]): boolean {
  const keys = keysOf(rows[0]);
  return keys !== undefined && takeRows(rows, keys);
}

/** Most other lists differ within so many rows, which saves making their columns. */
const SAMPLE_ROWS = 64;

function toColumns(rows: readonly unknown[]): [string, unknown[]][] | undefined {
  const keys = keysOf(rows[0]);
  if (!keys || !takeRows(rows.slice(0, SAMPLE_ROWS), keys)) return undefined;
  const columns = keys.map(() => new Array<unknown>(rows.length));
  return takeRows(rows, keys, columns) ? keys.map((key, i) => [key, columns[i]]) : undefined;
}

/** Numbers as an array for Python to compute with; anything else stays a list. */
function narrow(column: unknown[]): unknown {
  if (!allOfType(column, 'number')) return column;
  const numbers = toFloat64(column as number[]);
  for (let i = 0; i < numbers.length; i++) {
    if (!Object.is(numbers[i] | 0, numbers[i])) return numbers;
  }
  return new Int32Array(numbers);
}

/** An id, a step or a time proves that no row comes twice. */
function isRising(column: unknown): boolean {
  if (!dtypeOfTypedArray(column)) return false;
  const numbers = column as Float64Array;
  for (let i = 1; i < numbers.length; i++) if (!(numbers[i - 1] < numbers[i])) return false;
  return true;
}

// What cannot be saved is left to the plain form, which reports it at its own place.
function isSaveable(column: unknown, { leavesOut }: DumpContext): boolean {
  if (!Array.isArray(column)) return true;
  for (let i = 0; i < column.length; i++) {
    const item = column[i];
    if (typeof item === 'function' || typeof item === 'symbol') return false;
    if (leavesOut && typeof item === 'object' && leavesOut(item, i, true)) return false;
  }
  return true;
}

function describeColumns(
  rows: readonly Row[],
  context: DumpContext,
): [string, unknown][] | undefined {
  const columns = toColumns(rows)?.map(([key, column]): [string, unknown] => [key, narrow(column)]);
  if (!columns?.every(([, column]) => isSaveable(column, context)) || !isPackable(rows, context))
    return undefined;
  const areDistinct = columns.some(([, column]) => isRising(column));
  return context.inline(rows, areDistinct) ? columns : undefined;
}

class RecordsContainer extends Container<Row[]> {
  readonly #rows: Row[] = [];
  readonly #keys: string[] = [];
  readonly #columns: ArrayLike<unknown>[] = [];

  override begin(): Row[] {
    return this.#rows;
  }

  append(key: unknown, column: unknown): void {
    const isColumn = Array.isArray(column) || dtypeOfTypedArray(column);
    const { length } = isColumn ? (column as unknown[]) : { length: Number.NaN };
    if (
      typeof key !== 'string' ||
      key === '__proto__' ||
      length !== (this.#columns[0]?.length ?? length)
    ) {
      throw new HickleError('DAMAGED', 'The columns of a packed list do not match.');
    }
    this.#keys.push(key);
    this.#columns.push(column as unknown[]);
  }

  convert(): Row[] {
    const [rows, keys, columns] = [this.#rows, this.#keys, this.#columns];
    const length = columns[0]?.length ?? 0;
    checkArrayLength(length, recordBytes(keys.length) + 16 * keys.length);
    // Copies of one object share its layout, which is faster than adding fields one by one.
    const template = JSON.parse(JSON.stringify(Object.fromEntries(keys.map((key) => [key, null]))));
    rows.length = length;
    for (let i = 0; i < length; i++) rows[i] = { ...template };
    for (const [index, key] of keys.entries()) {
      const column = columns[index];
      for (let i = 0; i < length; i++) rows[i][key] = column[i];
    }
    return rows;
  }
}

/** With `pack`, a list of like records is a dict of columns. */
export const packedRecordsLoader: Loader<Row[]> = defineLoader<Row[]>({
  name: 'js:packed records',
  test: (value) => builtinClassOf(value) === 'Array',
  create(rows, context) {
    const entries = context.pack ? describeColumns(rows, context) : undefined;
    return entries && { entries, areColumns: true };
  },
  container: RecordsContainer,
  lazy: async (node) => (await import('../lazy/columns.ts')).packedRecordsItem(node),
});
