import { stepInto } from '../../common/value-path.ts';
import { tableInfo } from '../../values/classes.ts';
import type { Info } from '../../values/info.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import { readChosen } from '../../values/read-selection.ts';
import { extendSelection, type Selection } from '../../values/selection.ts';
import { type Column, Table } from '../../values/table.ts';
import type { ReadContext } from './context.ts';
import type { Item, Member } from './item.ts';
import { listedMembers } from './members.ts';
import { arrayAt } from './navigate.ts';

/** A Table whose columns are items, so that one column or a few rows can be read alone. */
export interface TableSources {
  readonly length: number;
  readonly columns: readonly Member[];
  readonly index?: Member['open'];
  readonly indexName?: string;
  attrs?(): Promise<Record<string, unknown>>;
  /** Set where columns share datasets, so that the rows of a list are best read for all at once. */
  readonly sharedStorage?: Pick<Info, 'chunks' | 'bytes'>;
}

export function tableItem(context: ReadContext, sources: TableSources, path: string): Item {
  const { length, columns, indexName, sharedStorage, attrs = async () => ({}) } = sources;
  const fields = columns.map(({ key }) => String(key));
  const index = sources.index && { key: 'index', open: sources.index };
  const describe = (): Info => ({ type: 'Table', ...tableInfo(length, fields) });
  const arrays = new Map<Member, LazyArray>();

  /** With no selection, all rows. Each column plans its own reads, since each has its own chunks. */
  async function cellsOf(member: Member, rows: Selection | undefined): Promise<Column> {
    const open = (): Promise<Item> => member.open(stepInto(path, member.key));
    if (!rows) return (await (await open()).value()) as Column;
    const array = arrays.get(member) ?? (await arrayAt(await open(), context));
    arrays.set(member, array);
    return (await readChosen(array, extendSelection(rows, array.shape), context.job)) as Column;
  }
  async function read(rows?: Selection): Promise<Table> {
    const named: [string, Column][] = [];
    for (const [at, member] of columns.entries())
      named.push([fields[at], await cellsOf(member, rows)]);
    const labels = index && (await cellsOf(index, rows));
    return new Table(named, { index: labels, indexName, attrs: await attrs() });
  }
  return {
    path,
    info: async () => describe(),
    attrs,
    value: () => read(),
    array: async () => ({
      shape: [length],
      read: ([range]) => read({ choices: [{ range }], axes: [[0]] }),
      ...(sharedStorage
        ? { info: async () => ({ ...describe(), ...sharedStorage }) }
        : { readPoints: read }),
    }),
    members: async () => listedMembers(columns, index && [index]),
  };
}
