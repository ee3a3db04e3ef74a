import type { Info } from '../../values/info.ts';
import type { FileObject } from '../file/objects.ts';
import type { Tag } from '../format/python-types.ts';
import type { ReadContext } from './context.ts';
import type { Item, Members } from './item.ts';

export interface DictMembers extends Members {
  /** Whether every key is a string. It reads less than `list`. */
  hasTextKeys(): Promise<boolean>;
}

export interface LayoutOptions {
  /** The name of the loaded value's type, where the tag does not give it. */
  readonly type?: string;
  /** Whether the loaded value has just the stored keys, so that a missing one needs no load. */
  readonly hasAllKeys?: boolean;
}

/** A stored value in a hickle 5 entry, as a loader's `lazy` gets it. Nothing of it is loaded yet. */
export interface EntryNode {
  readonly context: ReadContext;
  readonly object: FileObject;
  readonly tag: Tag;
  /** Its path, identity, loaded value and HDF5 attributes. */
  readonly base: Omit<Item, 'info'>;
  /** A child that was given in `members`. */
  child(name: string): Promise<Item | undefined>;
  /** The children that were given in `entries`. */
  dict(): DictMembers;
  /** The members of an `extra` that is a plain object. */
  extra(): Members | undefined;
  /** The item that follows from how the node is laid out: a dict, list, array or single value. */
  byLayout(options?: LayoutOptions): Promise<Item>;
  /** For a dataset: an item whose slices the loader's own `load` makes, from the selected elements. */
  asArray(): Promise<Item>;
  /** An item that loads the whole value for every answer, apart from `info` if that is given. */
  asLoaded(info?: () => Promise<Info>): Item;
}
