import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Edit, Engine, OpenOptions, WriteOptions } from '../engine.ts';
import type { Library } from '../libhdf5/library.ts';
import { Pool } from '../libhdf5/pool.ts';
import type { Node } from '../node.ts';
import type { WasmHost } from './host.ts';
import { LibraryFiles } from './read/library-files.ts';
import { localFile } from './read/local.ts';
import { createReader } from './read/reader.ts';
import { update } from './write/edit.ts';
import { extend, overwrite } from './write/extend.ts';
import { writeFile } from './write/file.ts';

export type { WasmHost };

export interface WasmEngine extends Engine {
  /** Changes the local file at `path` in place. After a failure the file is of no use. */
  edit(path: string, edits: readonly Edit[], options: WriteOptions, job: Job): Promise<void>;
}

/** The engine that runs libhdf5. It starts on first use. */
export function createWasmEngine(host: WasmHost): WasmEngine {
  const pool = new Pool(host.codecs);
  const hasPlugins = ({ plugins = {} }: OpenOptions): boolean => Object.keys(plugins).length > 0;
  const release = (library: Library, options: OpenOptions): void => {
    // One caller's plugins are not for the next.
    if (library.plugins.size === 0 || !hasPlugins(options)) pool.give(library);
  };
  return {
    async open(source, options, job) {
      job.checkAborted();
      const file = await localFile(source, job);
      const library = await pool.take(hasPlugins(options));
      try {
        const files = new LibraryFiles(library, host, options, file, source);
        return createReader(files, () => release(library, options));
      } catch (error) {
        release(library, options);
        throw error;
      }
    },

    async write(root, sink, options, job) {
      job.checkAborted();
      const library = await pool.take(hasPlugins(options));
      try {
        await writeFile(library, host, root, sink, options, job);
      } finally {
        release(library, options);
      }
    },

    async edit(path, edits, { plugins }, job) {
      if (!host.disk) throw new HickleError('UNSUPPORTED', 'Changing a file in place needs Node.');
      const addresses = new Map<Node, number>();
      for (const edit of edits) {
        job.checkAborted();
        // libhdf5 filters every chunk that it writes.
        if (edit.kind === 'finish') continue;
        const library = await pool.take(hasPlugins({ plugins }));
        const file = host.disk.openForUpdate(path);
        try {
          const files = new LibraryFiles(library, host, { plugins }, file, {});
          if (edit.kind === 'update') await update(files, file, edit, addresses, job);
          else if (edit.kind === 'extend') await extend(files, file, edit, job);
          else await overwrite(files, file, edit, job);
        } finally {
          release(library, { plugins });
          file.close();
        }
      }
    },
  };
}
