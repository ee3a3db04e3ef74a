import type { Job } from '../../common/job.ts';
import type { Header, Reader } from '../../hdf5/engine.ts';
import type { Node } from '../../hdf5/node.ts';
import type { OpenFile } from './open-file.ts';
import { PathIndex } from './path-index.ts';

const MAX_CACHED = 4096;

/** Keeps results and not promises, so that one call's abort cannot fail another. */
async function cached<T>(cache: Map<number, T>, id: number, read: () => Promise<T>): Promise<T> {
  const result = cache.get(id) ?? (await read());
  if (cache.size >= MAX_CACHED) cache.clear();
  cache.set(id, result);
  return result;
}

/** What calls remember about one opened file. None of it outlives that opening. */
export class FileCache {
  readonly reader: Reader;
  /** Whether each read that misses the caches has to wait for a request. */
  readonly isRemote: boolean;
  readonly paths: PathIndex;
  readonly #headers = new Map<number, Header>();
  readonly #tables = new Map<number, Node>();
  #userBlock: Uint8Array | undefined;

  constructor({ reader, source }: OpenFile) {
    this.isRemote = !source.readSync;
    this.reader = reader;
    this.paths = new PathIndex(reader.rootId);
  }

  header(id: number, job: Job): Promise<Header> {
    return cached(this.#headers, id, () => this.reader.header(id, job));
  }

  typesTable(id: number, job: Job): Promise<Node> {
    return cached(this.#tables, id, async () => {
      // Reading a value counts these rows against the limits, so they are not counted here.
      const undo = job.checkpoint();
      const table = await this.reader.readTree(id, { followReferences: false }, job);
      undo();
      return table;
    });
  }

  async userBlock(): Promise<Uint8Array> {
    this.#userBlock ??= await this.reader.userBlock();
    return this.#userBlock;
  }
}

const caches = new WeakMap<OpenFile, FileCache>();

export function cacheOf(file: OpenFile): FileCache {
  const cache = caches.get(file) ?? new FileCache(file);
  caches.set(file, cache);
  return cache;
}
