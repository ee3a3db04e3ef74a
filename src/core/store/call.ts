import type { Job } from '../../common/job.ts';
import type { Reference } from '../../hdf5/node.ts';
import { HDF5Reference, type RegionBlock } from '../../values/reference.ts';
import type { DecodeOptions } from '../arrays/decode.ts';
import { objectItem } from '../foreign/object-item.ts';
import { Objects } from '../foreign/objects.ts';
import type { LoaderManager } from '../loader-manager.ts';
import type { Runtime } from '../runtime.ts';
import type { FileCache } from './file.ts';
import type { Item } from './item.ts';

export interface CallSettings {
  readonly runtime: Runtime<never>;
  readonly loaders: LoaderManager;
  /** Whether other tools' conventions stay undecoded. */
  readonly raw: boolean;
}

/** The state of one `load`, or of one call of a Store. */
export class Call {
  readonly settings: CallSettings;
  readonly job: Job;
  readonly objects: Objects;
  /** Values by the identity of their item. A container enters before it is filled. */
  readonly values: Map<unknown, unknown> = new Map();
  /** How far below the item that was asked for the walk is. */
  depth = 0;
  #unnamed: { reference: HDF5Reference; id: number; path: string }[] = [];

  constructor(file: FileCache, settings: CallSettings, job: Job) {
    this.settings = settings;
    this.job = job;
    this.objects = new Objects(file, job);
  }

  /** The item for an object that is not inside an entry. */
  item(id: number, path: string): Promise<Item> {
    return objectItem(this, id, path);
  }

  /** How to decode elements at `path`. References get their paths in `nameReferences`. */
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

  /** Finds the path of each reference that was decoded since the last time. */
  async nameReferences(): Promise<void> {
    const unnamed = this.#unnamed;
    this.#unnamed = [];
    for (const { reference, id, path } of unnamed) {
      const target = await this.objects.pathOf(id);
      if (target !== undefined) Object.assign(reference, { path: target });
      else {
        const message = 'No link leads to the target of a reference here, so its path is null.';
        this.job.warn('INEXACT', message, path, `reference ${path}`);
      }
    }
  }
}
