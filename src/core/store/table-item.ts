import type { Range } from '../../hdf5/node.ts';
import { type Column, Table } from '../../values/table.ts';
import { stepInto } from '../place.ts';
import type { Call } from './call.ts';
import type { Item, Member } from './item.ts';
import { type LazyArray, wholeRange } from './lazy-array.ts';
import { arrayAt } from './location.ts';
import { listedParts } from './parts.ts';

/** A Table whose columns are items, so that one column or a few rows can be read alone. */
export interface TableLayout {
  readonly length: number;
  readonly columns: readonly Member[];
  readonly index?: Member['open'];
  readonly indexName?: string;
  attrs?(): Promise<Record<string, unknown>>;
}

export function tableItem(call: Call, layout: TableLayout, path: string): Item {
  const { length, columns, indexName, attrs = async () => ({}) } = layout;
  const fields = columns.map(({ key }) => String(key));
  const index = layout.index && { key: 'index', open: layout.index };
  const arrays = new Map<Member, LazyArray>();

  async function cellsOf(member: Member, rows: Range | undefined): Promise<Column> {
    const open = (): Promise<Item> => member.open(stepInto(path, member.key));
    if (!rows) return (await (await open()).value()) as Column;
    const array = arrays.get(member) ?? (await arrayAt(await open(), call));
    arrays.set(member, array);
    return (await array.read([rows, ...array.shape.slice(1).map(wholeRange)])) as Column;
  }
  async function read(rows?: Range): Promise<Table> {
    const named: [string, Column][] = [];
    for (const [at, member] of columns.entries())
      named.push([fields[at], await cellsOf(member, rows)]);
    const labels = index && (await cellsOf(index, rows));
    return new Table(named, { index: labels, indexName, attrs: await attrs() });
  }
  return {
    path,
    info: async () => ({
      kind: 'table',
      type: 'Table',
      shape: [length, fields.length],
      length,
      fields,
    }),
    attrs,
    value: () => read(),
    array: async () => ({ shape: [length], read: ([rows]) => read(rows) }),
    parts: async () => ({
      list: listedParts(columns).list,
      find: async (step) =>
        (await listedParts(columns).find(step)) ?? (step === 'index' ? index : undefined),
    }),
  };
}
