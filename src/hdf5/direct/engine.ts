import type { Job } from '../../common/job.ts';
import type { MutableFile } from '../../storage/storage.ts';
import type { Edit, Engine } from '../engine.ts';
import type { Codecs } from '../filters/codecs.ts';
import { commit } from './commit/commit.ts';
import { openReader } from './read/reader.ts';
import { writeFile } from './write/writer.ts';

export interface DirectEngine extends Engine {
  /**
   * Changes one of our own files atomically, in place. Any other file, and any change to a shared
   * object, is `UNSUPPORTED` before a byte is written. The caller holds the file's lock.
   */
  commit(file: MutableFile, edit: Edit, job: Job): Promise<void>;
}

/** The engine that reads and writes HDF5's bytes itself. docs/container.md says what it covers. */
export function createDirectEngine(codecs: Codecs): DirectEngine {
  return {
    open: (source, _options, job) => openReader(source, codecs, job),
    write: (root, sink, options, job) => writeFile(root, sink, options, codecs, job),
    commit: (file, edit, job) => commit(file, edit, codecs, job),
  };
}
