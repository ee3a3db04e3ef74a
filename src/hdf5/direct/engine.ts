import type { Job } from '../../common/job.ts';
import type { MutableFile, Source } from '../../storage/storage.ts';
import { once } from '../../storage/waiting.ts';
import type { Engine } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import type { Commit, History } from './commit/commit.ts';
import { refuseIfBeingWritten } from './format/superblock.ts';
import { openReader } from './read/reader.ts';
import { writeFile } from './write/writer.ts';

export interface DirectEngine extends Engine {
  /** Starts a change in place. A file that is not sealed is `UNSUPPORTED`. See `Commit.begin`. */
  begin(file: MutableFile, history: History, job: Job): Promise<Commit>;
  /** Throws if libhdf5 has the file open for writing. Any other source passes, HDF5 or not. */
  refuseIfBeingWritten(source: Source): Promise<void>;
}

const loadCommits = /* @__PURE__ */ once(() => import('./commit/commit.ts'));

/** The engine that reads and writes HDF5's bytes itself. docs/contributing/container.md says what it covers. */
export function createDirectEngine(codecs: Codecs): DirectEngine {
  return {
    open: (source, options, job) => openReader(source, codecs, job, options),
    write: (root, sink, options, job) => writeFile(root, sink, options, codecs, job),
    refuseIfBeingWritten,
    begin: async (file, history, job) =>
      (await loadCommits()).Commit.begin(file, history, codecs, job),
  };
}
