import type { Symlink } from '../../hdf5/node.ts';
import type { Info } from './info.ts';
import type { LazyArray } from './lazy-array.ts';

/** What one call finds at a location: an object of the file, or a part of a loaded value. */
export interface Item {
  /** Its place, for messages. */
  readonly path: string;
  /** The same for every way to one value: the id of an HDF5 object, or a loaded object. */
  readonly identity?: unknown;
  /** Whether it is a hickle entry, in which damage is an error and never recovered from. */
  readonly isEntry?: boolean;
  /** For an entry: the other links of its group. */
  readonly neighbours?: Parts;
  /** For an item that stands for another: the identity of that one. */
  innerIdentity?(): Promise<unknown>;
  info(): Promise<Info>;
  attrs(): Promise<Record<string, unknown>>;
  value(): Promise<unknown>;
  /** Without an answer, the parts are those of the loaded value. */
  parts?(): Promise<Parts | undefined>;
  /** Without an answer, slices are cut from the loaded value. */
  array?(): Promise<LazyArray | undefined>;
}

/** One key of an item, with the way to what is under it. */
export interface Member {
  readonly key: unknown;
  readonly symlink?: Symlink;
  open(path: string): Promise<Item>;
}

export interface Listing {
  readonly members: readonly Member[];
  /** How many there are, listed or not. */
  readonly count: number;
}

export interface Parts {
  /** The members in order. Those after the first `limit` may be left out. */
  list(limit: number): Promise<Listing>;
  find(step: unknown): Promise<Member | undefined>;
  /** Whether a loader may give the loaded value keys that the file does not show. */
  readonly incomplete?: boolean;
}

export const NO_PARTS: Parts = {
  list: async () => ({ members: [], count: 0 }),
  find: async () => undefined,
};

/** An item that is worked out on first use. */
export function deferredItem(path: string, make: () => Promise<Item>): Item {
  let made: Promise<Item> | undefined;
  const item = (): Promise<Item> => {
    made ??= make();
    return made;
  };
  return {
    path,
    innerIdentity: async () => (await item()).identity,
    info: async () => (await item()).info(),
    attrs: async () => (await item()).attrs(),
    value: async () => (await item()).value(),
    parts: async () => (await item()).parts?.(),
    array: async () => (await item()).array?.(),
  };
}
