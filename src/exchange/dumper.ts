import type { Job } from '../common/job.ts';
import { Dumper, type DumpSettings } from '../core/dump/dumper.ts';
import { InlinedObjects } from '../core/dump/inlined-objects.ts';
import type { LoaderManager } from '../core/loader/manager.ts';

/** A dump that keeps everything, and shapes nothing for HDF5's sake. */
export function plainSettings(loaders: LoaderManager, job: Job): DumpSettings {
  return { loaders, job, storage: {}, pack: false, skipUnsupported: false };
}

export function newDumper(loaders: LoaderManager, job: Job): Dumper {
  return new Dumper(plainSettings(loaders, job), new InlinedObjects());
}
