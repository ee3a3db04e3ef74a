// What both entry points export.
export { type ErrorCode, HickleError, type Warning } from './common/errors.ts';
export type { Limits, Progress } from './common/job.ts';
export { type Child, Container } from './core/container.ts';
export type { StoredDataset, StoredGroup, Tag } from './core/load/stored.ts';
export {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
  type LoaderContext,
} from './core/loader.ts';
export type { DumpOptions, DumpsOptions, LoadOptions, OpenOptions } from './core/options.ts';
export { Complex } from './values/complex.ts';
export type { Dtype } from './values/dtype.ts';
export { NDArray } from './values/ndarray.ts';
export { RecoveredDataset, RecoveredGroup } from './values/recovered.ts';
export { register } from './wiring.ts';
