import type { EntryNode } from '../../src/core/items/entry-node.ts';
import type { Item } from '../../src/core/items/item.ts';
import { sameShape } from '../../src/values/as-ndarray.ts';
import type { Info } from '../../src/values/info.ts';
import type { LazyArray } from '../../src/values/lazy-array.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import type { NDArray } from '../../src/values/ndarray.ts';

export function maskedItem(node: EntryNode): Item {
  async function array(): Promise<LazyArray | undefined> {
    const data = await (await node.child('data'))?.array?.();
    const flags = await node.child('mask');
    // NumPy masks each field of a record, and only the loader makes one flag of those.
    if ((await flags?.info())?.dtype === 'record') return undefined;
    const mask = await flags?.array?.();
    if (!data || !mask || !sameShape(data.shape, mask.shape)) return undefined;
    const read: LazyArray['read'] = async (ranges) =>
      new MaskedArray((await data.read(ranges)) as NDArray, (await mask.read(ranges)) as NDArray);
    return { shape: data.shape, read };
  }
  const info = async (): Promise<Info> => ({
    ...(await (await node.child('data'))?.info()),
    kind: 'array',
    type: 'MaskedArray',
  });
  return { ...node.asLoaded(info), array };
}
