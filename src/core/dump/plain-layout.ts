import type { Job } from '../../common/job.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import type { Attribute, Node } from '../../hdf5/node.ts';
import type { DumpContext, Loader } from '../loader/loader.ts';
import type { DumpSettings } from './dumper.ts';

/** What writes ordinary HDF5, with no hickle tags. */
export interface PlainLayout {
  /** Goes after the user's loaders and before the built-in ones. */
  readonly loader: Loader;
  /** The node of a value. Named axes are still attributes, which `addDimensionScales` replaces. */
  dump(value: unknown, settings: DumpSettings): Node;
  attributes(
    attrs: Readonly<Record<string, unknown>>,
    context: Pick<DumpContext, 'warn'> & { readonly job: Job },
    dataType?: DataType,
  ): Attribute[];
}
