import { type NDArray, Table } from 'hickle-ts/browser';
import { element, table } from './dom.ts';
import { count, formatValue } from './format.ts';
import type { Subject } from './subject.ts';

const [MOST_ROWS, MOST_COLUMNS] = [50, 40];

function rowLabels({ index }: Table): string[] | undefined {
  const levels = index instanceof Table ? index : index && new Table({ index });
  return levels?.toRows().map((row) =>
    Object.values(row)
      .map((cell) => formatValue(cell))
      .join(', '),
  );
}

/** The first rows of a Table, or of an array of records. */
export async function tableView({ store, keys, info, options }: Subject): Promise<HTMLElement> {
  const part = await store.slice<Table | NDArray<'record'>>(keys, [[0, MOST_ROWS]], options);
  const isTable = part instanceof Table;
  const rows = isTable ? part.toRows() : part.data;
  const names = isTable ? part.columnNames : (info.fields ?? Object.keys(rows[0] ?? {}));
  const shown = names.slice(0, MOST_COLUMNS);
  const labels = isTable ? rowLabels(part) : undefined;
  const cells = rows.map((row, at) => [
    labels?.[at] ?? String(at),
    ...shown.map((name) => formatValue(row[name])),
  ]);
  const extent =
    `${rows.length} of ${count(info.length ?? rows.length)} rows, ` +
    `${shown.length} of ${count(names.length)} columns`;
  const corner = (isTable && part.indexName) || '';
  return element('div', '', element('p', 'note', extent), table(cells, [corner, ...shown]));
}
