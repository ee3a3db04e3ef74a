import { HickleError } from '../src/common/errors.ts';
import { Container } from '../src/core/loader/container.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { isNumericDtype } from '../src/values/dtype.ts';
import { MaskedArray } from '../src/values/masked-array.ts';
import { NDArray } from '../src/values/ndarray.ts';
import { defineField, isExactly, isPlainObject } from '../src/values/plain.ts';
import { addColumn, type Column, checkTable, Table } from '../src/values/table.ts';
import { fromFile } from './support/parts.ts';

const EXTRA_PARTS = ['index', 'indexName', 'attrs'] as const;

/** A column of objects may lead back to its table, and is then not yet full. */
function mayBeUnfinished(column: Column): boolean {
  const array = column instanceof MaskedArray ? column.data : column;
  if (array instanceof NDArray) return !isNumericDtype(array.dtype) && array.size === 0;
  return array === undefined || Array.isArray(array);
}

class TableContainer extends Container<Table> {
  readonly #table = new Table({});

  override begin(): Table {
    return this.#table;
  }

  append(name: unknown, column: unknown): void {
    if (typeof name !== 'string') throw new HickleError('DAMAGED', 'A column name is not text.');
    fromFile(() => addColumn(this.#table, name, column as Column));
  }

  convert(): Table {
    const table = this.#table;
    if (!Object.values(table.columns).some(mayBeUnfinished)) fromFile(() => checkTable(table));
    return table;
  }
}

/** Python gets a dict of the columns. The index and attributes are stored beside it. */
export const tableLoader: Loader<Table> = defineLoader<Table>({
  name: 'js:Table',
  test: (value) => isExactly(value, Table),
  create(table) {
    checkTable(table);
    const { columns, index, indexName, attrs } = table;
    const hasAttrs = !isPlainObject(attrs) || Reflect.ownKeys(attrs).length > 0;
    const isBare = index === undefined && indexName === undefined && !hasAttrs;
    return {
      entries: table.columnNames.map((name) => [name, columns[name]] as const),
      extra: isBare ? undefined : { index, indexName, attrs },
    };
  },
  container: TableContainer,
  lazy: async (node) => (await import('./lazy/columns.ts')).storedTableItem(node),
  restore(table, extra) {
    if (!isPlainObject(extra)) throw new HickleError('DAMAGED', 'Its metadata is not a dict.');
    for (const part of EXTRA_PARTS) if (part in extra) defineField(table, part, extra[part]);
  },
});
