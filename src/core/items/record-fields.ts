// The fields of an array of records, which a location can name. `keys` does not list them.
import type { DataType } from '../../hdf5/datatype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { dtypeOf } from '../arrays/decode.ts';
import type { Item, Members } from './item.ts';

/** `rows`, and after them the fields. A name such as `0` therefore leads to a row. */
export function withFields(
  rows: Members,
  names: readonly string[],
  open: (position: number, path: string) => Item,
): Members {
  return {
    ...rows,
    async find(step) {
      const position = names.indexOf(step as string);
      const row = await rows.find(step);
      if (row || position < 0) return row;
      return { key: step, open: async (path) => open(position, path) };
    },
  };
}

/** The names of a type's fields, where it loads as records. */
export function fieldNamesOf(type: DataType): string[] {
  const isRecord = type.class === 'compound' && dtypeOf(type) === 'record';
  return isRecord ? type.members.map(({ name }) => name) : [];
}

/** One field of loaded records, in the dtype that suits its values. */
export function loadedField({ data, shape }: NDArray, name: string): NDArray {
  const records = data as Record<string, unknown>[];
  return new NDArray(
    records.map((record) => record?.[name]),
    shape,
  );
}
