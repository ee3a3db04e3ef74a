// Any value that has rows and columns, in the one form that the writers of tables take.
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { stepInto } from '../../common/value-path.ts';
import { storedTypes } from '../../core/arrays/decode.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { isArrayInput } from '../../values/as-ndarray.ts';
import { numericDtypeOf } from '../../values/decode-numbers.ts';
import { type Dtype, dtypeOfTypedArray } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { keysInOrder, wasFloat } from '../../values/member-forms.ts';
import { elementAt, NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { hasFieldEnums } from '../enums.ts';

/** An array of any kind, by flat position. A masked element is null. */
export interface Cells {
  readonly shape: readonly number[];
  readonly dtype?: Dtype;
  /** How records were stored, which tells the order and the width of their fields. */
  readonly stored?: DataType;
  /** The NDArray whose elements they are, for what it remembers. */
  readonly array?: NDArray;
  at(position: number): unknown;
  /** Without a dtype: whether a whole number was a float in the file that it came from. */
  isFloatAt?(position: number): boolean;
}

/** Cells whose first axis runs over the rows. */
export interface GridColumn extends Cells {
  readonly name: string;
}

export interface Grid {
  readonly rows: number;
  readonly columns: readonly GridColumn[];
  /** False where the names are only positions. */
  readonly hasNames: boolean;
  /** How many of the first columns are the index of a Table. */
  readonly indexLevels: number;
}

export function unsupported(fault: string, path = ''): HickleError {
  const message = `${fault} A folder or .zip holds any value.`;
  return new HickleError('UNSUPPORTED_VALUE', message, { path });
}

export function cellsOf(value: unknown): Cells | undefined {
  if (value instanceof MaskedArray) {
    const { data, mask } = value;
    const at = (position: number): unknown =>
      mask.data[position] ? null : elementAt(data, position);
    return { ...(cellsOf(data) as Cells), at };
  }
  if (value instanceof NDArray) {
    const { shape, dtype } = value;
    const stored = storedTypes.get(value);
    return { shape, dtype, stored, array: value, at: (i) => elementAt(value, i) };
  }
  if (!isArrayInput(value)) return undefined;
  const items = value as readonly unknown[];
  return {
    shape: [items.length],
    dtype: dtypeOfTypedArray(value),
    at: (i) => items[i],
    isFloatAt: (i) => wasFloat(items, i),
  };
}

/** Whether a cell was a float that has become a whole number. */
export function hasWholeFloat({ shape, at, isFloatAt }: Cells): boolean {
  for (let row = 0; isFloatAt && row < shape[0]; row++)
    if (Number.isInteger(at(row)) && isFloatAt(row)) return true;
  return false;
}

/** A column for each field, if the cells are records or missing. */
export function fieldColumns({ shape, stored, at }: Cells): GridColumn[] | undefined {
  const found = new Set<string>();
  for (let row = 0; row < shape[0]; row++) {
    const item = at(row);
    if (isPlainObject(item)) for (const name of keysInOrder(item)) found.add(name);
    else if (item !== null && item !== undefined) return undefined;
  }
  const members = stored?.class === 'compound' ? stored.members : [];
  const types = new Map(members.map(({ name, type }) => [name, type]));
  const isAsStored =
    shape[0] === 0 || (found.size === types.size && members.every(({ name }) => found.has(name)));
  const names = [...(isAsStored ? types.keys() : found)];
  if (names.length === 0) return undefined;
  return names.map((name) => {
    const type = types.get(name);
    const cell = (row: number): unknown =>
      Object.getOwnPropertyDescriptor(at(row) ?? {}, name)?.value;
    const isFloatAt = (row: number): boolean => wasFloat(at(row) ?? {}, name);
    return { name, shape, dtype: type && numericDtypeOf(type), stored: type, at: cell, isFloatAt };
  });
}

/** A column for each position on the second axis, or in cells that are lists of one length. */
export function itemColumns(cells: Cells, job: Job): GridColumn[] | undefined {
  const { shape, at } = cells;
  const [rows, width, ...inner] = shape;
  const columns = (length: number, make: (column: number) => Cells): GridColumn[] => {
    job.spendNodes(length);
    return Array.from({ length }, (_, column) => ({ ...make(column), name: `${column}` }));
  };
  if (width !== undefined) {
    const size = inner.reduce((product, length) => product * length, 1);
    return columns(width, (column) => ({
      ...cells,
      shape: [rows, ...inner],
      at: (i) => at((Math.floor(i / size) * width + column) * size + (i % size)),
    }));
  }
  let first: Cells | undefined;
  for (let row = 0; row < rows; row++) {
    const item = at(row);
    if (item === null || item === undefined) continue;
    const list = cellsOf(item);
    first ??= list;
    if (list?.shape.length !== 1 || list.shape[0] !== first?.shape[0]) return undefined;
  }
  if (!first) return undefined;
  const { dtype } = first;
  return columns(first.shape[0], (column) => ({
    shape,
    dtype,
    at: (i) => cellsOf(at(i))?.at(column),
    isFloatAt: (i) => cellsOf(at(i))?.isFloatAt?.(column) ?? false,
  }));
}

/** A Table's columns, after those of its index. */
function namedColumns(table: Table): [string, unknown][] {
  const { index, indexName = 'index' } = table;
  const columns = table.columnNames.map((name): [string, unknown] => [name, table.columns[name]]);
  if (index === undefined) return columns;
  const levels = index instanceof Table ? namedColumns(index) : [[indexName, index] as const];
  const taken = new Set(table.columnNames);
  const renamed = levels.map(([name, level]): [string, unknown] => {
    // A reader that goes by names would take one of two equal headers and lose the other.
    let header = name;
    while (taken.has(header)) header += '_';
    taken.add(header);
    return [header, level];
  });
  return [...renamed, ...columns];
}

function namedGrid(named: readonly [string, unknown][], indexLevels: number, format: string): Grid {
  const rows = cellsOf(named[0]?.[1])?.shape[0] ?? 0;
  const columns = named.map(([name, column]) => {
    const cells = cellsOf(column);
    if (cells?.shape[0] === rows) return { ...cells, name };
    throw unsupported(
      `The columns of a ${format} file are arrays of one length.`,
      stepInto('', name),
    );
  });
  return { rows, columns, hasNames: true, indexLevels };
}

/** `format` names the target in messages. */
export function gridOf(value: unknown, format: string, job: Job): Grid {
  if (value instanceof Table) {
    const named = namedColumns(value);
    return namedGrid(named, named.length - value.columnNames.length, format);
  }
  if (isPlainObject(value))
    return namedGrid(
      keysInOrder(value).map((name) => [name, value[name]]),
      0,
      format,
    );
  const cells = cellsOf(value);
  if (cells?.shape.length !== 1 && cells?.shape.length !== 2) {
    throw unsupported(`A ${format} file holds a Table, a list of records, or a 1-D or 2-D array.`);
  }
  const [rows, width] = cells.shape;
  const fields = width === undefined ? fieldColumns(cells) : undefined;
  const columns = fields ?? itemColumns(cells, job) ?? [{ ...cells, name: '0' }];
  // An empty array can have any number of empty rows.
  if (columns.length === 0) job.spendNodes(rows);
  return { rows, columns, hasNames: fields !== undefined, indexLevels: 0 };
}

/** Whether a value, or a column or the index of it, has attrs or enum names. */
export function hasMetadata(value: unknown): boolean {
  if (value instanceof MaskedArray) return hasMetadata(value.data);
  if (value instanceof NDArray) {
    return Object.keys(value.attrs).length > 0 || Boolean(value.enum) || hasFieldEnums(value);
  }
  if (value instanceof Table) {
    return (
      Object.keys(value.attrs).length > 0 || hasMetadata(value.columns) || hasMetadata(value.index)
    );
  }
  const columns = isPlainObject(value) ? Object.values(value) : [];
  return columns.some((column) => !isPlainObject(column) && hasMetadata(column));
}

/** One row of a column: an element, or nested lists of them where the column has more axes. */
export function cellAt(
  { shape, at }: Cells,
  row: number,
  change: (item: unknown) => unknown,
): unknown {
  const nest = (axis: number, position: number): unknown =>
    axis === shape.length
      ? change(at(position))
      : Array.from({ length: shape[axis] }, (_, i) => nest(axis + 1, position * shape[axis] + i));
  return nest(1, row);
}
