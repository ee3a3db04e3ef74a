import { HickleError } from '../../../common/errors.ts';
import { decodeText, quote } from '../../../common/text.ts';
import type { Source } from '../../../storage/storage.ts';
import type { OpenOptions } from '../../engine.ts';
import { externalDenied } from '../../item-errors.ts';
import { DEFAULT, type Hid } from '../../libhdf5/api.ts';
import { Failure, readError } from '../../libhdf5/failure.ts';
import type { Library } from '../../libhdf5/library.ts';
import { loadPlugins } from '../../libhdf5/plugins.ts';
import type { VirtualFile } from '../../libhdf5/system.ts';
import type { WasmHost } from '../host.ts';
import { objectInfo, openAddress } from '../objects.ts';
import { TypeTable } from '../types/table.ts';
import { snapshotOf } from './local.ts';
import { hasSwmrWriter } from './superblock.ts';

const SWMR_READ = 0x40;

/** A file in libhdf5's table. Each has a folder of its own there, so that names cannot collide. */
export interface Mount extends VirtualFile {
  readonly folder: string;
  readonly label: string;
  readonly path: string | undefined;
  /** Ids that were given to its objects, by address. The first file's addresses are its ids. */
  readonly ids: Map<number, number>;
  /** Where the superblock is, which addresses count from. */
  base?: number;
  open?: { readonly id: Hid; readonly generation: number };
}

// No real file has this name, so one that a file gives for another cannot mean the file itself.
const FILE_NAME = '\x01';

/** Other names under which libhdf5 finds files, for as long as one dataset is read. */
export type Aliases = Map<string, Mount>;

/** The files that one reader has open in its library. They reopen after the library is reset. */
export class LibraryFiles {
  readonly library: Library;
  readonly host: WasmHost;
  readonly options: OpenOptions;
  readonly types: TypeTable;
  readonly main: Mount;
  readonly #mounts = new Map<string, Mount>();
  readonly #external = new Map<string, Promise<Mount>>();
  readonly #loading = new Set<Promise<void>>();
  readonly #sources: Source[] = [];
  readonly #foreign: [Mount, number][] = [];
  #bytes = 0;
  #stalls = 0;
  #current: { id: number; object: Hid; generation: number } | undefined;
  #closed = false;

  constructor(
    library: Library,
    host: WasmHost,
    options: OpenOptions,
    file: VirtualFile,
    { name, path }: Pick<Source, 'name' | 'path'>,
  ) {
    this.library = library;
    this.host = host;
    this.options = options;
    this.types = new TypeTable(library);
    this.main = this.#mount(file, name === undefined ? 'the file' : quote(name), path);
  }

  #mount({ size, read }: VirtualFile, label: string, path: string | undefined): Mount {
    const mount = { size, read, label, path, folder: `/${this.#mounts.size}/`, ids: new Map() };
    this.#mounts.set(mount.folder + FILE_NAME, mount);
    this.#bytes += size;
    return mount;
  }

  checkOpen(): void {
    if (this.#closed)
      throw new HickleError('INVALID_ARGUMENT', 'The file is closed. Open it again.');
  }

  /** One step of the library. `what` is being read; `work` is about how many bytes that moves. */
  step<T>(what: string, run: () => T, work = 0, aliases?: Aliases): T {
    this.checkOpen();
    this.library.system.find = (name) => this.#mounts.get(name) ?? aliases?.get(name);
    try {
      return this.library.step({ work, files: this.#bytes, stalls: this.#stalls }, run);
    } catch (error) {
      if (error instanceof Failure && error.kind === 'loop') this.#stalls++;
      throw readError(error, what);
    }
  }

  /** Inside a step. */
  file(mount: Mount): Hid {
    const { library } = this;
    if (mount.open?.generation !== library.generation) {
      const id = library.ok(
        library.c.H5Fopen(
          library.put(mount.folder + FILE_NAME),
          hasSwmrWriter(mount) ? SWMR_READ : 0,
          DEFAULT,
        ),
      );
      mount.open = { id, generation: library.generation };
    }
    return mount.open.id;
  }

  /** Inside a step. The object stays open until another is asked for, and its caches with it. */
  object(id: number): Hid {
    const { generation } = this.library;
    if (this.#current?.id !== id || this.#current.generation !== generation) {
      this.closeObject();
      const [mount, address] = this.locate(id);
      const object = openAddress(this.library, this.file(mount), address);
      this.#current = { id, object, generation };
    }
    return this.#current.object;
  }

  closeObject(): void {
    const { library } = this;
    const current = this.#current;
    this.#current = undefined;
    if (current?.generation === library.generation)
      library.ok(library.c.H5Idec_ref(current.object));
  }

  rootOf(mount: Mount): number {
    const { library } = this;
    return this.step(mount.label, () => {
      const root = library.own(library.c.H5Oopen(this.file(mount), library.put('/')));
      return this.idOf(mount, objectInfo(library, root).address);
    });
  }

  idOf(mount: Mount, address: number): number {
    if (mount === this.main || address === 0) return address;
    if (!mount.ids.has(address)) mount.ids.set(address, -this.#foreign.push([mount, address]));
    return mount.ids.get(address) as number;
  }

  locate(id: number): [mount: Mount, address: number] {
    const place = id < 0 ? this.#foreign[-id - 1] : ([this.main, id] as [Mount, number]);
    if (place && place[1] > 0 && place[1] < place[0].size) return place;
    throw new HickleError('DAMAGED', `The file points to an object outside itself (${id}).`);
  }

  /** The file that `from` names, if the caller allows it. */
  async external(from: Mount, storedName: Uint8Array, search: boolean): Promise<Mount> {
    const name = decodeText(storedName);
    const { disk } = this.host;
    const { externalFolder } = this.options;
    if (!disk || externalFolder === undefined) {
      const advice = disk ? 'To allow that, set externalFolder.' : 'That needs Node.';
      throw externalDenied(name, advice);
    }
    const path = await disk.resolve({ name, from: from.path, search }, externalFolder);
    if (this.main.path && path === (await disk.realPath(this.main.path))) return this.main;
    this.checkOpen();
    const opening = this.#external.get(path) ?? disk.open(path).then((s) => this.#adopt(s, path));
    this.#external.set(path, opening);
    opening.catch(() => this.#external.delete(path));
    return opening;
  }

  #adopt(source: Source, path: string): Mount {
    this.#sources.push(source);
    return this.#mount(snapshotOf(source), quote(path), path);
  }

  /** Links the plugins for those of `ids` that the library lacks, where they can be had. */
  async loadFilters(ids: readonly number[]): Promise<void> {
    this.checkOpen();
    const loading = loadPlugins(this.library, ids, this.host.codecs, this.options);
    this.#loading.add(loading);
    await loading.finally(() => this.#loading.delete(loading));
  }

  /** Resolves when nothing of these files can touch the library again. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#external.values(), ...this.#loading]);
    await Promise.allSettled(this.#sources.splice(0).map((source) => source.close?.()));
  }
}
