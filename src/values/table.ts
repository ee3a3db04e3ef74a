import { HickleError } from '../common/errors.ts';
import { quote } from '../common/text.ts';
import { type ArrayInput, isArrayInput } from './as-ndarray.ts';
import { MaskedArray } from './masked-array.ts';
import { elementAt, NDArray } from './ndarray.ts';
import { narrowInteger, setField } from './plain.ts';

/** One column of a Table. Its first axis runs over the rows. */
export type Column = ArrayInput | MaskedArray;

/** The optional parts of a Table. */
export interface TableOptions {
  /** A label for each row; a Table of labels where there are several levels. */
  index?: Column | Table;
  /** What the labels are called. */
  indexName?: string;
  /** Metadata of the whole table. */
  attrs?: Record<string, unknown>;
}

const orders = new WeakMap<Table, string[]>();

/**
 * Named columns of equal length; a pandas DataFrame or an astropy Table.
 *
 * In a table from another tool's file, each column is an NDArray of one or more dimensions, and a
 * categorical holds its values, not its codes. A missing value is NaN in a float column, and null
 * in a column of strings, Dates or other objects, whose dtype is then `'object'`. An integer or
 * boolean column with missing values is a MaskedArray.
 */
export class Table {
  /** Each column by its name, as it was given. */
  readonly columns: Record<string, Column>;
  /** A label for each row, if there are labels; a Table where there are several levels. */
  readonly index: Column | Table | undefined;
  /** What the labels are called, if they have a name. */
  readonly indexName: string | undefined;
  /** Metadata of the whole table. */
  attrs: Record<string, unknown>;

  /** Pass a Map or [name, column] pairs to fix the order of names such as "2024". */
  constructor(
    columns: Readonly<Record<string, Column>> | Iterable<readonly [string, Column]>,
    options: TableOptions = {},
  ) {
    if (typeof columns !== 'object' || columns === null) throw invalid(NOT_COLUMNS);
    this.columns = {};
    for (const pair of Symbol.iterator in columns ? columns : Object.entries(columns)) {
      if (!Array.isArray(pair) || typeof pair[0] !== 'string') throw invalid(NOT_COLUMNS);
      addColumn(this, pair[0], pair[1]);
    }
    this.index = options.index;
    this.indexName = options.indexName;
    this.attrs = options.attrs ?? {};
    checkTable(this);
  }

  /** The names in column order. `Object.keys(columns)` would move integer-like ones first. */
  get columnNames(): string[] {
    const kept = (orders.get(this) ?? []).filter((name) => Object.hasOwn(this.columns, name));
    return [...new Set([...kept, ...Object.keys(this.columns)])];
  }

  /** The number of rows. */
  get length(): number {
    return rowCount(Object.values(this.columns)[0] ?? this.index ?? []) ?? 0;
  }

  /**
   * One plain object for each row, without the index. A masked value is null, a cell of a wider
   * column is an Array, and a 64-bit integer of an NDArray is a number where that is exact.
   */
  toRows(): Record<string, unknown>[] {
    checkTable(this);
    const rows = Array.from({ length: this.length }, (): Record<string, unknown> => ({}));
    for (const name of this.columnNames) {
      const cells = cellsOf(this.columns[name]);
      for (let row = 0; row < rows.length; row++) setField(rows[row], name, cells[row]);
    }
    return rows;
  }
}

const NOT_COLUMNS = 'The columns of a Table must be an object, a Map or [name, column] pairs.';

/** Adds a last column, without looking at its length. */
export function addColumn(table: Table, name: string, column: Column): void {
  if (Object.hasOwn(table.columns, name)) {
    throw invalid(`A Table cannot have two columns named ${quote(name)}.`);
  }
  setField(table.columns, name, column);
  if (!orders.get(table)?.push(name)) orders.set(table, [name]);
}

/** Throws unless every column and the index are arrays of one length. */
export function checkTable(table: Table): void {
  const { columns, index, length } = table;
  const check = (what: string, count: number | undefined): void => {
    if (count === undefined) {
      throw invalid(`${what} must be an Array, TypedArray, NDArray or MaskedArray with rows.`);
    }
    if (count !== length) throw invalid(`${what} has ${count} rows, but others have ${length}.`);
  };
  for (const [name, column] of Object.entries(columns)) {
    check(
      `The Table column ${quote(name)}`,
      column instanceof Table ? undefined : rowCount(column),
    );
  }
  if (index !== undefined) check('The index of a Table', rowCount(index));
}

function rowCount(column: unknown): number | undefined {
  if (column instanceof NDArray || column instanceof MaskedArray) return column.shape[0];
  return column instanceof Table || isArrayInput(column) ? (column as Table).length : undefined;
}

function cellsOf(column: Column): ArrayLike<unknown> {
  if (!(column instanceof NDArray || column instanceof MaskedArray)) return column;
  const array = column instanceof MaskedArray ? column.data : column;
  const mask = column instanceof MaskedArray ? column.mask.data : undefined;
  const wide = array.dtype === 'int64' || array.dtype === 'uint64';
  const cells = Array.from({ length: array.size }, (_, position) => {
    if (mask?.[position]) return null;
    const cell = elementAt(array, position);
    return wide ? narrowInteger(cell as bigint) : cell;
  });
  if (array.shape.length === 1) return cells;
  return new NDArray(cells, array.shape, { dtype: 'object' }).toArray() as unknown[];
}

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}
