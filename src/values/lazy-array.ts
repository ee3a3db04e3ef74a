import type { Range } from '../hdf5/node.ts';
import type { MaskedArray } from './masked-array.ts';
import type { NDArray } from './ndarray.ts';
import type { Quantity } from './quantity.ts';
import type { Table } from './table.ts';

/** What `slice` gives: an NDArray, or the same kind of value for a MaskedArray, Quantity or Table. */
export type Sliced = NDArray | MaskedArray | Quantity | Table;

/** Something that can be read a part at a time. A table has one axis, its rows. */
export interface LazyArray {
  readonly shape: readonly number[];
  /** One range per axis. The result keeps the rank. */
  read(ranges: readonly Range[]): Promise<Sliced>;
}
