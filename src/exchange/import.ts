import { keeper } from '../../loaders/python/keeper.ts';
import { HickleError, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { checkOptions } from '../core/config/check-options.ts';
import type { Runtime } from '../core/config/runtime.ts';
import { setKeeper } from '../core/loader/keeper.ts';
import { loadFile } from '../core/store/load-file.ts';
import type { NodeInput } from '../storage/node/resolve.ts';
import { spool } from '../storage/node/spool.ts';
import type { Source } from '../storage/storage.ts';
import { filesInFolder } from './archive/folder.ts';
import { filesInArchive } from './archive/members.ts';
import { readTar } from './archive/tar-read.ts';
import { readZip } from './archive/zip-read.ts';
import { type FindFile, fileIn, headOf, type InFile } from './files.ts';
import { type Container, IMPORT_RULES, type Named, named } from './formats.ts';
import { isJsonLines, readJsonLines } from './json/lines.ts';
import { readJson } from './json/plain.ts';
import { readNpz } from './numpy/arrays.ts';
import { readNpyArrays } from './numpy/read.ts';
import type { ImportFormat, ImportOptions } from './options.ts';
import { unwrap } from './python-values.ts';
import { containerOf, formatOfFile, formatOfMembers, isHdf5, MARKERS } from './recognise.ts';
import { readTree } from './tree/import.ts';

/** What holds each format of several files, where the start of the file does not tell. */
const USUAL_CONTAINERS: Partial<Record<ImportFormat, Container>> = {
  folder: 'zip',
  zip: 'zip',
  tar: 'tar',
  npz: 'zip',
  downfile: 'zip',
  richfile: 'zip',
  keras: 'zip',
};

class Importer {
  readonly #runtime: Runtime<NodeInput>;
  readonly #options: ImportOptions;
  readonly #named: Named;
  readonly #job: Job;

  constructor(runtime: Runtime<NodeInput>, place: Named, options: ImportOptions) {
    [this.#runtime, this.#named, this.#options] = [runtime, place, options];
    this.#job = new Job(options);
  }

  async read(input: string | URL): Promise<unknown> {
    const job = this.#job;
    job.checkAborted();
    if (this.#named.container === 'folder') return unwrap(await this.#folder(), job);
    const source = await this.#runtime.openSource(input, this.#options, job);
    try {
      return unwrap(await this.#source(source), job);
    } finally {
      await source.close?.();
    }
  }

  async #folder(): Promise<unknown> {
    const find = await filesInFolder(this.#named.name);
    const { format = (await find(MARKERS.richfile)) ? 'richfile' : 'folder' } = this.#options;
    return this.#files(find, format);
  }

  async #source(source: Source): Promise<unknown> {
    const { name, format: byName, container: named } = this.#named;
    const job = this.#job;
    const file = fileIn(source, name, 0, source.size);
    const head = Buffer.from(await headOf(file));
    const given = this.#options.format;
    let container = !given || USUAL_CONTAINERS[given] ? containerOf(head) : undefined;
    if (!container) {
      const format = given ?? formatOfFile(head, name, byName);
      // Before Keras 3, a .keras file was plain HDF5.
      if (format === 'keras' && isHdf5(head)) return this.#loadHdf5(source);
      container = USUAL_CONTAINERS[format] && (named ?? USUAL_CONTAINERS[format]);
      if (!container) {
        // Text is read more than once.
        const local = (await source.toLocal?.()) ?? source;
        return this.#file(fileIn(local, name, 0, local.size), format);
      }
    }
    if (container !== 'sqlar')
      return this.#archive(await (container === 'tar' ? readTar : readZip)(source, name, job));
    return (await import('./archive/sqlar.ts')).withSqlar(file, job, (members) =>
      this.#archive(members),
    );
  }

  async #archive(members: readonly InFile[]): Promise<unknown> {
    const { name, format: byName } = this.#named;
    const given = this.#options.format;
    const format = given ?? (byName === 'npz' ? byName : formatOfMembers(members, name, byName));
    if (format === 'npz') return readNpz(members, this.#job);
    if (!format && members.length === 1) {
      // Such as the table.csv.zip that pandas writes.
      const [member] = members;
      const own = named(`./${member.name.slice(-20).replace(/\W+$|\0/g, '')}`, 'export to').format;
      if (own && !USUAL_CONTAINERS[own]) return this.#file(member, own);
    }
    const kind = format ?? byName ?? 'zip';
    const marker = kind in MARKERS ? MARKERS[kind as keyof typeof MARKERS] : MARKERS.zip;
    return this.#files(filesInArchive(members, name, marker), kind);
  }

  async #files(find: FindFile, format: ImportFormat): Promise<unknown> {
    const [{ name }, job] = [this.#named, this.#job];
    if (format === 'richfile')
      return (await import('./richfile/read.ts')).readRichfile(find, name, job);
    if (format === 'downfile')
      return (await import('./downfile/read.ts')).readDownfile(find, name, job);
    if (format !== 'keras') return readTree(this.#runtime, find, name, this.#options, job);
    const weights = await find(MARKERS.keras);
    if (!weights) throw new HickleError('NOT_FOUND', `${quote(name)} has no ${MARKERS.keras}.`);
    job.spendBytes(weights.size);
    const source = await spool(weights.chunks(), weights.name);
    try {
      return await this.#loadHdf5(source);
    } finally {
      await source.close?.();
    }
  }

  #loadHdf5(source: Source): Promise<unknown> {
    const { loaders, limits, signal, onProgress, onWarning } = this.#options;
    const bytes = {
      size: source.size,
      name: source.name,
      read: (offset: number, into: Uint8Array) => source.read(offset, into),
    };
    return loadFile(this.#runtime, bytes, { loaders, limits, signal, onProgress, onWarning });
  }

  async #file(file: InFile, format: ImportFormat): Promise<unknown> {
    const [options, job] = [this.#options, this.#job];
    const { encoding } = options;
    switch (format) {
      case 'npy': {
        const arrays = await readNpyArrays(file, job);
        return arrays.length === 1 ? arrays[0] : arrays;
      }
      case 'csv':
      case 'tsv':
        return (await import('./csv/read.ts')).readCsv(file, { ...options, format }, job);
      case 'parquet':
        return (await import('./columnar/parquet-read.ts')).readParquet(file, job);
      case 'feather':
        return (await import('./columnar/feather-read.ts')).readFeather(file, job);
      case 'pickle':
        return (await import('./pickle.ts')).readPickle(file, job);
      case 'antipickle':
        return (await import('./antipickle/read.ts')).readAntipickle(file, job);
      default: {
        const found = options.format ? undefined : await isJsonLines(file, encoding);
        const isLines = found ?? format === 'jsonl';
        return (isLines ? readJsonLines : readJson)(file, job, encoding);
      }
    }
  }
}

/** `importValue`. */
export async function importFrom(
  runtime: Runtime<NodeInput>,
  input: string | URL,
  options: ImportOptions,
): Promise<unknown> {
  checkOptions(options, IMPORT_RULES, 'importValue');
  // A dump then writes the whole floats and the key order that the readers note.
  setKeeper(keeper);
  try {
    return await new Importer(runtime, named(input, 'import'), options).read(input);
  } catch (error) {
    throw locate(error, '', 'DAMAGED');
  }
}
