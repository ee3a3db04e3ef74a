import { stringLoader } from '../../loaders/scalars.ts';
import type { Job } from '../common/job.ts';
import { loadersFor, type Runtime } from '../core/config/runtime.ts';
import { Dumper, type DumpSettings } from '../core/dump/dumper.ts';
import { InlinedObjects } from '../core/dump/inlined-objects.ts';
import type { Loader } from '../core/loader/loader.ts';
import type { LoaderManager } from '../core/loader/manager.ts';
import { npyLoader } from './tree/vocabulary.ts';

/** A dump that keeps everything, and shapes nothing for HDF5's sake. */
export function plainSettings(loaders: LoaderManager, job: Job): DumpSettings {
  return { loaders, job, storage: {}, pack: false, skipUnsupported: false };
}

export function newDumper(loaders: LoaderManager, job: Job): Dumper {
  return new Dumper(plainSettings(loaders, job), new InlinedObjects());
}

/** JSON holds lone surrogates, so no text needs a pickle. */
const textLoader: Loader<string> = { ...stringLoader, create: (text) => ({ data: text }) };

/** The loaders of the call, with NDArrays going to .npy files. */
export function treeLoaders(runtime: Runtime<never>, own?: readonly Loader[]): LoaderManager {
  const builtins = [npyLoader as Loader, textLoader as Loader, ...runtime.builtins];
  return loadersFor({ ...runtime, builtins }, own);
}
