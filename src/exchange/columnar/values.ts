// The values in Parquet and Arrow columns, in the forms that the same types have from a pickle.
import { checkHeapRoom } from '../../common/heap.ts';
import type { PickleContext } from '../../pickle/numpy-array.ts';
import { dateReader, durationReader, TIME_CUT } from '../../pickle/numpy-time.ts';
import { type Dtype, isNumericDtype } from '../../values/dtype.ts';
import { noteDateClass } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { ColumnBuilder, type TableColumn } from '../table/column.ts';

/** Makes a value from what the package decoded, which is not null. */
export type Convert = (raw: never) => unknown;

/** How a column is read. */
export interface ColumnType {
  readonly dtype: Dtype;
  readonly convert?: Convert;
  /** For lists of numbers: the dtype of those. */
  readonly itemDtype?: Dtype;
  /** What its Dates are, at any depth, if not instants. */
  readonly dateClass?: string;
}

type Count = number | bigint;
const PER_SECOND: Readonly<Record<string, bigint>> = {
  s: 1n,
  ms: 1000n,
  us: 10n ** 6n,
  ns: 10n ** 9n,
};

export function timestampType(unit: string, { warn }: PickleContext): ColumnType {
  const read = dateReader(unit, () => warn('INEXACT', TIME_CUT, TIME_CUT));
  return { dtype: 'object', convert: (count: Count) => read(BigInt(count)) };
}

export function durationType(unit: string, { warn }: PickleContext): ColumnType {
  const read = durationReader(unit);
  warn('INEXACT', 'A duration became float64 milliseconds.', 'duration');
  return { dtype: 'float64', convert: (count: Count) => read(BigInt(count)) };
}

/** A time of day, as text such as `13:05:00.250`. */
export function clockType(unit: string): ColumnType {
  const per = PER_SECOND[unit];
  const convert = (count: Count): string => {
    const rest = BigInt(count) % per;
    const fraction = rest ? `.${String(per + rest).slice(1)}` : '';
    return new Date(Number(BigInt(count) / per) * 1000).toISOString().slice(11, 19) + fraction;
  };
  return { dtype: 'string', convert };
}

/** Text, since a float would round it. */
export function decimalText(unscaled: Count, scale: number): string {
  if (scale <= 0 || scale > 100) return scale ? `${unscaled}e${-scale}` : `${unscaled}`;
  const digits = String(unscaled)
    .replace('-', '')
    .padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Lists of numbers that all have one length, such as embeddings, as a second axis. */
function stacked(column: TableColumn, dtype: Dtype, { job }: PickleContext): TableColumn {
  const rows = column.data as unknown[];
  const width = Array.isArray(rows[0]) ? rows[0].length : 0;
  const isFull = (row: unknown): row is unknown[] =>
    Array.isArray(row) && row.length === width && !row.includes(null);
  if (width === 0 || !rows.every(isFull)) return column;
  const builder = new ColumnBuilder(dtype, rows.length * width, job);
  const isWide = dtype.endsWith('int64');
  let at = 0;
  for (const row of rows)
    for (const item of row) builder.set(at++, isWide ? BigInt(item as number) : item);
  return new NDArray((builder.finish() as NDArray).data, [rows.length, width], { dtype });
}

/** `fill` hands each decoded value to its argument, with its row. */
export async function readColumn(
  { dtype, convert, itemDtype, dateClass }: ColumnType,
  length: number,
  context: PickleContext,
  fill: (set: (row: number, raw: unknown) => void) => unknown,
): Promise<TableColumn> {
  const builder = new ColumnBuilder(dtype, length, context.job);
  const isInHeap = !isNumericDtype(dtype);
  await fill((row, raw) => {
    if (isInHeap) checkHeapRoom(128);
    builder.set(row, convert && raw !== null && raw !== undefined ? convert(raw as never) : raw);
  });
  context.job.checkAborted();
  const column = builder.finish();
  noteDateClass(column, dateClass);
  return itemDtype && isNumericDtype(itemDtype) ? stacked(column, itemDtype, context) : column;
}
