import type { Job } from '../../common/job.ts';
import type { DecodeOptions } from '../arrays/decode.ts';
import type { ObjectCache } from '../file/object-cache.ts';
import type { FileObject } from '../file/objects.ts';
import type { Item } from './item.ts';

/** What items use of one `load`, or of one call of a Store. */
export interface ReadContext {
  readonly job: Job;
  readonly objects: ObjectCache;
  /** Loaded values by the identity of their item. A container is added before it is filled. */
  readonly values: Map<unknown, unknown>;
  /** How many levels the walk is below the item that was asked for. */
  depth: number;
  /** Whether `info` finds `storedBytes`, for which it reads the whole index of an array's chunks. */
  needsStoredSizes: boolean;
  /** The item for an object that is not inside an entry, by the first format that knows it. */
  item(id: number, path: string): Promise<Item>;
  /** The same, for an object that `isRaw` and needs no read. */
  knownItem(id: number, path: string): Item | undefined;
  /** Whether what has been read already shows that no format knows an object. */
  isRaw(object: FileObject): boolean;
  /** How to decode elements at `path`. References get their paths in `nameReferences`. */
  decoding(path: string): Required<DecodeOptions>;
  /** Finds the path of each reference that was decoded since the last time, if there are any. */
  nameReferences(): Promise<void> | undefined;
}

/** A way in which some writer lays out values in HDF5: hickle 5, hickle 1 to 4, MATLAB and so on. */
export interface Format {
  /** Whether what has been read already shows that `item` would give undefined. */
  declines(context: ReadContext, object: FileObject): boolean;
  /** The item for a group or dataset, or undefined when the object is not in this format. */
  item(context: ReadContext, object: FileObject, path: string): Promise<Item | undefined>;
}
