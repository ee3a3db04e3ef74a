import type { Dtype } from './dtype.ts';

/** What is at a location, found without reading array data. */
export interface Info {
  /**
   * `group` has named members, `list` numbered ones. `slice` takes an `array`, `list`, `table` or
   * `sparse`. `datatype` is a committed HDF5 type. Only loading tells what an `other` holds.
   */
  readonly kind: 'group' | 'list' | 'array' | 'table' | 'sparse' | 'scalar' | 'datatype' | 'other';
  /** The name of the value's type, such as `Map`, `Float32Array`, `NDArray` or `string`. */
  readonly type: string;
  /** The type of the elements. */
  readonly dtype?: Dtype;
  /** The length of each axis. */
  readonly shape?: readonly number[];
  /** The number of members, items or rows. */
  readonly length?: number;
  /** The size of the data before compression. Text of variable length is not counted. */
  readonly bytes?: number;
  /** The size of the data in the file. */
  readonly storedBytes?: number;
  /** The shape of a chunk, where the data is stored in chunks. */
  readonly chunks?: readonly number[];
  /** For one dataset, the names of its filters in the order of writing, such as `gzip`. */
  readonly filters?: readonly string[];
  /** The names of a table's columns or of a record's fields. */
  readonly fields?: readonly string[];
  /** The names of an HDF5 enum, each with its value. */
  readonly enum?: Readonly<Record<string, number | bigint>>;
  /** For a record: the names of each field that is an enum. A nested field is `outer.inner`. */
  readonly fieldEnums?: Readonly<Record<string, Info['enum']>>;
  /** The name of each axis, in netCDF. */
  readonly dimensions?: readonly string[];
  /** The convention by which it is decoded: `MATLAB`, `pandas`, `PyTables`, `netCDF`, `AnnData`, `NumPy`. */
  readonly convention?: string;
}
