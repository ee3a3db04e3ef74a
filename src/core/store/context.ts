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

/** The state of one `load`, or of one call of a Store. */
export class CallState implements ReadContext {
  readonly job: Job;
  readonly objects: ObjectCache;
  readonly values: Map<unknown, unknown> = new Map();
  depth = 0;
  needsStoredSizes = true;
  readonly #formats: readonly Format[];
  #unnamed: { reference: HDF5Reference; id: number; path: string }[] = [];

  constructor(file: FileCache, formats: readonly Format[], job: Job) {
    this.job = job;
    this.objects = new ObjectCache(file, job);
    this.#formats = formats;
  }

  async item(id: number, path: string): Promise<Item> {
    const object = this.objects.known(id) ?? (await this.objects.header(id));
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
    try {
      if (!this.#formats.every((format) => format.declines(this, object))) return false;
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

  async nameReferences(): Promise<void> {
    const unnamed = this.#unnamed;
    this.#unnamed = [];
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
