import type { ReadContext } from '../../src/core/items/context.ts';
import { type Item, NO_MEMBERS } from '../../src/core/items/item.ts';
import { rowMembers } from '../../src/core/items/value-item.ts';
import type { Range } from '../../src/hdf5/node.ts';
import type { Info } from '../../src/values/info.ts';
import type { MaskedArray } from '../../src/values/masked-array.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import { narrowInteger } from '../../src/values/plain.ts';

/** An item for an array that a convention computes. `read` without ranges gives all of it. */
export function computedItem(
  context: ReadContext,
  path: string,
  source: {
    readonly shape: readonly number[];
    info(): Promise<Partial<Info>>;
    attrs?: Item['attrs'];
    read(ranges?: readonly Range[]): Promise<NDArray | MaskedArray>;
  },
): Item {
  const { shape, read, attrs = async () => ({}) } = source;
  const array = { shape, read };
  return {
    path,
    info: async () => ({
      type: 'NDArray',
      ...(await source.info()),
      kind: 'array',
      shape: [...shape],
      ...(shape.length > 0 && { length: shape[0] }),
    }),
    attrs,
    value: () => read(),
    array: async () => array,
    members: async () => rowMembers(array, context.job),
  };
}

/** The one element of an array without axes. */
export function scalarItem(array: Item, type: string): Item {
  return {
    ...array,
    info: async () => ({ ...(await array.info()), kind: 'scalar', type }),
    async value() {
      const element = ((await array.value()) as NDArray).get();
      return typeof element === 'bigint' ? narrowInteger(element) : element;
    },
    members: async () => NO_MEMBERS,
  };
}
