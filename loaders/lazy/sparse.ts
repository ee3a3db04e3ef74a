import type { EntryNode } from '../../src/core/items/entry-node.ts';
import type { Item } from '../../src/core/items/item.ts';
import { sparseItem } from '../../src/core/items/sparse-item.ts';
import { NDArray } from '../../src/values/ndarray.ts';

export async function matrixItem(node: EntryNode): Promise<Item> {
  const [data, indices, indptr, lengths] = await Promise.all(
    ['data', 'indices', 'indptr', 'shape'].map(node.child),
  );
  const stored = await lengths?.value();
  const shape = Array.from(
    (stored instanceof NDArray ? stored.data : (stored ?? [])) as unknown[],
    Number,
  );
  if (!data || !indices || !indptr || shape.length !== 2) return node.asLoaded();
  const format = node.tag.baseType?.slice(0, 3);
  const base = { ...node.base, attrs: async () => ({}) };
  const item = sparseItem(node.context, base, format === 'csc' ? 'csc' : 'csr', shape, {
    data,
    indices,
    indptr,
  });
  // The arrays of a BSR matrix are in blocks, so it is sliced after loading.
  return format === 'bsr' ? { ...item, array: undefined } : item;
}
