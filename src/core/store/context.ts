import { hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Reference } from '../../hdf5/node.ts';
import { HDF5Reference, type RegionBlock } from '../../values/reference.ts';
import type { DecodeOptions } from '../arrays/decode.ts';
import type { FileCache } from '../file/file-cache.ts';
import { ObjectCache } from '../file/object-cache.ts';
import type { FileObject } from '../file/objects.ts';
import type { Format, ReadContext } from '../items/context.ts';
import { rawItem } from '../items/group-item.ts';
import type { Item } from '../items/item.ts';

/** A decoded reference that has no path yet, with its target and its own place. */
interface Unnamed {
  readonly reference: HDF5Reference;
  readonly id: number;
  readonly path: string;
}

/** The state of one `load`, or of one call of a Store. */
export class CallState implements ReadContext {
  readonly job: Job;
  readonly objects: ObjectCache;
  readonly values: Map<unknown, unknown> = new Map();
  depth = 0;
  needsStoredSizes = true;
  readonly #makeFormats: () => readonly Format[];
  #madeFormats: readonly Format[] | undefined;
  readonly #unnamed: Unnamed[] = [];

  constructor(file: FileCache, makeFormats: () => readonly Format[], job: Job) {
    this.job = job;
    job.isRemote = file.isRemote;
    this.objects = new ObjectCache(file, job);
    this.#makeFormats = makeFormats;
  }

  /** A call that meets only objects known to be raw needs none. */
  get #formats(): readonly Format[] {
    this.#madeFormats ??= this.#makeFormats();
    return this.#madeFormats;
  }

  async item(id: number, path: string): Promise<Item> {
    return this.knownItem(id, path) ?? this.#findItem(id, path);
  }

  knownItem(id: number, path: string): Item | undefined {
    const object = this.objects.known(id);
    return object && this.isRaw(object) ? rawItem(this, object, path) : undefined;
  }

  async #findItem(id: number, path: string): Promise<Item> {
    const object = await this.objects.header(id);
    if (this.isRaw(object)) return rawItem(this, object, path);
    for (const format of object.kind === 'datatype' ? [] : this.#formats) {
      const item = !format.declines(this, object) && (await format.item(this, object, path));
      if (item) return item;
    }
    this.objects.file.rememberRaw(id);
    return rawItem(this, object, path);
  }

  isRaw(object: FileObject): boolean {
    if (this.objects.file.isKnownRaw(object.id)) return true;
    const formats = this.#formats;
    try {
      for (let i = 0; i < formats.length; i++) if (!formats[i].declines(this, object)) return false;
    } catch (error) {
      // A mark is damaged. Making the object's item reports that with its path.
      if (hasCode(error, 'DAMAGED')) return false;
      throw error;
    }
    this.objects.file.rememberRaw(object.id);
    return true;
  }

  decoding(path: string): Required<DecodeOptions> {
    const message = 'Extended-precision floats were rounded to float64.';
    return {
      onRounded: () => this.job.warn('INEXACT', message, path, `longdouble ${path}`),
      reference: ({ id, region }: Reference): HDF5Reference | null => {
        if (!id) return null;
        const blocks = region?.map(
          (block): RegionBlock => block.map(({ start, stop, step }) => [start, stop, step]),
        );
        const reference = new HDF5Reference(null, blocks);
        this.#unnamed.push({ reference, id, path });
        return reference;
      },
    };
  }

  nameReferences(): Promise<void> | undefined {
    return this.#unnamed.length > 0 ? this.#findPaths(this.#unnamed.splice(0)) : undefined;
  }

  async #findPaths(unnamed: readonly Unnamed[]): Promise<void> {
    for (const { reference, id, path } of unnamed) {
      const target = await this.objects.pathOf(id);
      if (target !== undefined) Object.assign(reference, { path: target });
      else {
        Object.defineProperty(reference, 'address', { value: id });
        const message =
          'No link leads to the target of a reference here, so its path is null. ' +
          'A Store on this file can still read the target.';
        this.job.warn('INEXACT', message, path, `reference ${path}`);
      }
    }
  }
}
