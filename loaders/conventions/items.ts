import type { Call } from '../../src/core/store/call.ts';
import type { Info } from '../../src/core/store/info.ts';
import { type Item, NO_PARTS } from '../../src/core/store/item.ts';
import { type LazyArray, loadedArray } from '../../src/core/store/lazy-array.ts';
import { sparseArray } from '../../src/core/store/sparse-array.ts';
import { rowParts } from '../../src/core/store/value-item.ts';
import type { Range } from '../../src/hdf5/node.ts';
import type { MaskedArray } from '../../src/values/masked-array.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import { narrowInteger } from '../../src/values/plain.ts';
import { SparseMatrix } from '../../src/values/sparse-matrix.ts';

import { malformed } from './support.ts';

/** An item for an array that a convention computes. `read` without ranges gives all of it. */
export function computedItem(
  call: Call,
  path: string,
  parts: {
    readonly shape: readonly number[];
    info(): Promise<Partial<Info>>;
    attrs?: Item['attrs'];
    read(ranges?: readonly Range[]): Promise<NDArray | MaskedArray>;
  },
): Item {
  const { shape, read, attrs = async () => ({}) } = parts;
  const array = { shape, read };
  return {
    path,
    info: async () => ({
      type: 'NDArray',
      ...(await parts.info()),
      kind: 'array',
      shape: [...shape],
      ...(shape.length > 0 && { length: shape[0] }),
    }),
    attrs,
    value: () => read(),
    array: async () => array,
    parts: async () => rowParts(array, call.job),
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
    parts: async () => NO_PARTS,
  };
}

type SparseSources = Readonly<
  Record<'data' | 'indices' | 'indptr', Pick<Item, 'value' | 'array' | 'info'>>
>;

/** A compressed matrix whose three arrays are items. */
export function sparseItem(
  call: Call,
  base: Pick<Item, 'path' | 'identity' | 'attrs'>,
  format: 'csr' | 'csc',
  shape: readonly number[],
  { data, indices, indptr }: SparseSources,
): Item {
  if (shape.length !== 2 || !shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    malformed(`A sparse matrix cannot have the shape [${shape}].`);
  }
  const whole = async (part: Pick<Item, 'value'>): Promise<NDArray> =>
    (await part.value()) as NDArray;
  const lazy = async (part: SparseSources['data']): Promise<LazyArray> =>
    (await part.array?.()) ?? loadedArray(await whole(part));
  return {
    ...base,
    info: async () => ({
      ...(await data.info()),
      kind: 'sparse',
      type: 'SparseMatrix',
      shape,
      length: shape[0],
    }),
    value: async () =>
      new SparseMatrix({
        format,
        shape,
        data: await whole(data),
        indices: await whole(indices),
        indptr: await whole(indptr),
      }),
    array: async () => {
      const arrays = {
        data: await lazy(data),
        indices: await lazy(indices),
        indptr: await lazy(indptr),
      };
      return sparseArray(format, shape, arrays, call.job);
    },
  };
}
