import { HickleError } from '../../common/errors.ts';
import { loadedArray } from '../../values/classes.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { sparseArray } from '../../values/sparse-array.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import type { ReadContext } from './context.ts';
import type { Item } from './item.ts';

type SparseSources = Readonly<
  Record<'data' | 'indices' | 'indptr', Pick<Item, 'value' | 'array' | 'info'>>
>;

/** A compressed matrix whose three arrays are items. What `base` has takes precedence. */
export function sparseItem(
  context: ReadContext,
  base: Pick<Item, 'path' | 'attrs'> & Partial<Item>,
  format: 'csr' | 'csc',
  shape: readonly number[],
  { data, indices, indptr }: SparseSources,
): Item {
  if (shape.length !== 2 || !shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    throw new HickleError('DAMAGED', `A sparse matrix cannot have the shape [${shape}].`);
  }
  const whole = async (part: Pick<Item, 'value'>): Promise<NDArray> =>
    (await part.value()) as NDArray;
  const lazy = async (part: SparseSources['data']): Promise<LazyArray> => ({
    info: () => part.info(),
    ...((await part.array?.()) ?? loadedArray(await whole(part))),
  });
  return {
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
      return sparseArray(format, shape, arrays, context.job);
    },
    ...base,
  };
}
