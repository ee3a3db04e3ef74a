import type { Range } from '../hdf5/node.ts';
import type { Info } from './info.ts';
import type { MaskedArray } from './masked-array.ts';
import type { NDArray } from './ndarray.ts';
import type { Quantity } from './quantity.ts';
import type { Selection } from './selection.ts';
import type { Table } from './table.ts';

/** What `slice` gives: an NDArray, or the same kind of value for a MaskedArray, Quantity or Table. */
export type Sliced = NDArray | MaskedArray | Quantity | Table;

/** Something that can be read a part at a time. A table has one axis, its rows. */
export interface LazyArray {
  readonly shape: readonly number[];
  /** One range per axis. The result keeps the rank. */
  read(ranges: readonly Range[]): Promise<Sliced>;
  /** How it is stored, from which the reads for a list of indices are planned. */
  info?(): Promise<Info>;
  /** Reads a selection that has lists, for an array whose parts are each stored in their own way. */
  readPoints?(selection: Selection): Promise<Sliced>;
}

/** How many parts of one selection are read at once: enough to hide the delay of a server. */
export const READ_LANES = 16;
