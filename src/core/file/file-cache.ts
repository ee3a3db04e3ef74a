import type { Job } from '../../common/job.ts';
import type { Header, Reader, StoredLink } from '../../hdf5/engine.ts';
import type { Node } from '../../hdf5/node.ts';
import type { FileObject } from './objects.ts';
import type { OpenFile } from './open-file.ts';
import { PathIndex } from './path-index.ts';

const MAX_CACHED = 4096;
/** Of the objects and links that a call has met in passing. */
const MAX_REMEMBERED = 2 ** 17;

/** Keeps results and not promises, so that one call's abort cannot fail another. */
async function cached<Key, T>(cache: Map<Key, T>, id: Key, read: () => Promise<T>): Promise<T> {
  const result = cache.has(id) ? (cache.get(id) as T) : await read();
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
  readonly #rawIds = new Set<number>();
  readonly #headers = new Map<number, Header>();
  readonly #links = new Map<string, StoredLink | undefined>();
  readonly #tables = new Map<number, Node>();
  readonly #objects = new Map<number, FileObject>();
  readonly #listings = new Map<number, ReadonlyMap<string, StoredLink>>();
  #remembered = 0;
  #userBlock: Uint8Array | undefined;

  constructor({ reader, source }: OpenFile) {
    this.isRemote = !source.readSync;
    this.reader = reader;
    this.paths = new PathIndex(reader.rootId, this.isRemote);
  }

  header(id: number, job: Job): Promise<Header> {
    return cached(this.#headers, id, () => this.reader.header(id, job));
  }

  link(id: number, name: string, job: Job): Promise<StoredLink | undefined> {
    return cached(this.#links, `${id}/${name}`, () => this.reader.link(id, name, job));
  }

  /** An object that an earlier read has met. */
  knownObject(id: number): FileObject | undefined {
    return this.#objects.get(id) ?? this.#headers.get(id);
  }

  /** All links of a group by name, if an earlier read has listed them. */
  knownLinks(id: number): ReadonlyMap<string, StoredLink> | undefined {
    return this.#listings.get(id);
  }

  /** Whether an earlier call has found that the object is in no format. */
  isKnownRaw(id: number): boolean {
    return this.#rawIds.has(id);
  }

  rememberRaw(id: number): void {
    if (this.#makeRoom(1)) this.#rawIds.add(id);
  }

  rememberObject(object: FileObject): void {
    if (this.#makeRoom(1)) this.#objects.set(object.id, object);
  }

  rememberLinks(id: number, count: number, list: () => ReadonlyMap<string, StoredLink>): void {
    if (!this.#listings.has(id) && this.#makeRoom(1 + count)) this.#listings.set(id, list());
  }

  #makeRoom(count: number): boolean {
    if (count > MAX_REMEMBERED) return false;
    this.#remembered += count;
    if (this.#remembered > MAX_REMEMBERED) {
      this.#objects.clear();
      this.#rawIds.clear();
      this.#listings.clear();
      this.#remembered = count;
    }
    return true;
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

  /** Undefined until `userBlock` has been awaited. */
  get knownUserBlock(): Uint8Array | undefined {
    return this.#userBlock;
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
