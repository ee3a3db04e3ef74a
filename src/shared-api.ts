// What both entry points export.
export { classLoader } from '../loaders/classes/class-loader.ts';
export type { ClassOptions } from '../loaders/classes/options.ts';
export { type ErrorCode, HickleError, type Warning } from './common/errors.ts';
export type { Limits, Progress } from './common/job.ts';
export type { DumpOptions, DumpsOptions, LoadOptions, OpenOptions } from './core/config/options.ts';
export type { Tag } from './core/format/python-types.ts';
export { type Child, Container } from './core/loader/container.ts';
export {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
  type LoaderContext,
} from './core/loader/loader.ts';
export type { StoredDataset, StoredGroup } from './core/loader/stored.ts';
export { ndarraySchema } from './core/schema/ndarray.ts';
export type { Block } from './core/store/blocks.ts';
export type { Location } from './core/store/location.ts';
export type { Store } from './core/store/store.ts';
export { Complex } from './values/complex.ts';
export type { Dtype } from './values/dtype.ts';
export type { Info } from './values/info.ts';
export { MaskedArray } from './values/masked-array.ts';
export { NDArray } from './values/ndarray.ts';
export { Quantity } from './values/quantity.ts';
export { RecoveredDataset, RecoveredGroup } from './values/recovered.ts';
export { HDF5Reference } from './values/reference.ts';
export type { Selector } from './values/selection.ts';
export { SparseMatrix } from './values/sparse-matrix.ts';
export { type Column, Table } from './values/table.ts';
export { register } from './wiring.ts';
