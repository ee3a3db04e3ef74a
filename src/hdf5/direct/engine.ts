import type { Job } from '../../common/job.ts';
import type { MutableFile } from '../../storage/storage.ts';
import type { Edit, Engine } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import type { Commit } from './commit/commit.ts';
import { openReader } from './read/reader.ts';
import { writeFile } from './write/writer.ts';

export interface DirectEngine extends Engine {
  /** Starts a change in place. A file that is not sealed is `UNSUPPORTED`. See `Commit.begin`. */
  begin(file: MutableFile, grown: number, job: Job): Promise<Commit>;
  commit(file: MutableFile, edit: Edit, job: Job): Promise<void>;
}

/** The engine that reads and writes HDF5's bytes itself. docs/container.md says what it covers. */
export function createDirectEngine(codecs: Codecs): DirectEngine {
  return {
    open: (source, options, job) => openReader(source, codecs, job, options),
    write: (root, sink, options, job) => writeFile(root, sink, options, codecs, job),
    async commit(file, edit, job) {
      const commit = await this.begin(file, 0, job);
      await commit.apply([edit]);
      await commit.publish();
    },
    begin: async (file, grown, job) =>
      (await import('./commit/commit.ts')).Commit.begin(file, grown, codecs, job),
  };
}
