// Values that are stored as a dict of columns.
import type { EntryNode } from '../../src/core/items/entry-node.ts';
import type { Item, Member } from '../../src/core/items/item.ts';
import type { TableSources } from '../../src/core/items/table-item.ts';
import { tableItem } from '../../src/core/items/table-item.ts';

async function columnsOf(node: EntryNode): Promise<readonly Member[]> {
  return (await node.dict().list(Number.POSITIVE_INFINITY)).members;
}

export function packedRecordsItem(node: EntryNode): Item {
  return node.asLoaded(async () => {
    const columns = await columnsOf(node);
    const { length = 0 } = (await (await columns[0]?.open(node.base.path))?.info()) ?? {};
    return { kind: 'list', type: 'Array', length, fields: columns.map(({ key }) => String(key)) };
  });
}

export async function storedTableItem(node: EntryNode): Promise<Item> {
  const { path } = node.base;
  const columns = await columnsOf(node);
  const extra = async (name: string): Promise<Item | undefined> =>
    (await node.extra()?.find(name))?.open(path);
  const labels = await extra('index');
  const index = (await labels?.info())?.kind === 'scalar' ? undefined : labels;
  const { length = 0 } = (await ((await columns[0]?.open(path)) ?? index)?.info()) ?? {};
  const sources: TableSources = {
    length,
    columns,
    index: index && (async () => index),
    indexName: (await (await extra('indexName'))?.value()) as string | undefined,
    attrs: async () => ((await (await extra('attrs'))?.value()) ?? {}) as Record<string, unknown>,
  };
  return tableItem(node.context, sources, path);
}
