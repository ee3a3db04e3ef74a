// Changes to a file that another tool wrote or changed. libhdf5 makes them, on a copy.
import type { Job } from '../common/job.ts';
import type { Change } from '../core/commit/change.ts';
import { KnownArrays } from '../core/commit/known-arrays.ts';
import { applyChanges } from '../core/commit/plan.ts';
import type { OpenOptions } from '../core/config/options.ts';
import { openReader } from '../core/file/open-file.ts';
import { FileProvider } from '../core/file/provider.ts';
import { Session } from '../core/store/session.ts';
import type { Edit } from '../hdf5/engine.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { openFileSource } from '../storage/node/file-source.ts';
import { copyBeside, type FileCopy } from '../storage/node/replace.ts';
import type { Source } from '../storage/storage.ts';
import { watchForWriters } from './other-writers.ts';

export type CommitOptions = Omit<OpenOptions, 'mode'>;

/** A session that sees HDF5 objects and hickle entries, but no other tool's conventions. */
export function rawSession(source: Source | string, options: CommitOptions): Session {
  const files = new FileProvider(async (job) => {
    const own = typeof source === 'string' ? await openFileSource(source) : undefined;
    try {
      const reader = await openReader(nodeRuntime, own ?? (source as Source), options, job);
      const close = (): Promise<void> => reader.close().finally(() => own?.close());
      return { source: own ?? (source as Source), reader, close };
    } catch (error) {
      await own?.close();
      throw error;
    }
  });
  return new Session(nodeRuntime, files, { raw: true, loaders: options.loaders });
}

/** The caller holds the lock. The copy is made only once there is something to change. */
export async function commitThroughCopy(
  path: string,
  changes: readonly Change[],
  options: CommitOptions,
  job: Job,
): Promise<void> {
  const check = await watchForWriters(path);
  let copy: FileCopy | undefined;
  const known = new KnownArrays();
  const apply = async (edits: readonly Edit[]): Promise<void> => {
    const engine = await nodeRuntime.wasmEngine();
    copy ??= await copyBeside(path, options);
    await engine.edit(copy.path, edits, options, job);
    known.clear();
  };
  try {
    await applyChanges(
      changes,
      { open: () => rawSession(copy?.path ?? path, options), apply },
      known,
      job,
    );
    await copy?.replace(async () => {
      job.checkAborted();
      await check();
    });
  } catch (error) {
    copy?.discard();
    throw error;
  }
}
