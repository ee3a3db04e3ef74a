import type { Symlink } from '../../hdf5/node.ts';
import type { Info } from '../../values/info.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import type { Origin } from '../../values/origin.ts';

/** What one call finds at a location: an object of the file, or a part of a loaded value. */
export interface Item {
  /** Its path in the value, for messages. */
  readonly path: string;
  /** The same for every way to one value: the id of an HDF5 object, or a loaded object. */
  readonly identity?: unknown;
  /** Set for the group of a hickle entry, in which damage is an error and never recovered from. */
  readonly entry?: EntryGroup;
  /** For an item that forwards to another, as an entry does to its value: that item's identity. */
  innerIdentity?(): Promise<unknown>;
  /** For a convention's scalar: how it was stored, with the attributes that suit its decoded value. */
  origin?(): Promise<Origin>;
  info(): Promise<Info>;
  attrs(): Promise<Record<string, unknown>>;
  value(): Promise<unknown>;
  /** Where this is missing or gives undefined, the value is loaded to find its members. */
  members?(): Promise<Members | undefined>;
  /** Where this is missing or gives undefined, the value is loaded to be sliced. */
  array?(): Promise<LazyArray | undefined>;
}

export interface EntryGroup {
  /** The major version of the hickle that wrote it. */
  readonly generation: number;
  /** The names of the links that hold its value. */
  readonly ownLinks: ReadonlySet<string>;
  /** The other links of its group. */
  readonly neighbours: Members;
}

/** One key of an item, and the item under that key. */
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

/** The keys of an item. */
export interface Members {
  /** The members in order. Those after the first `limit` may be left out. */
  list(limit: number): Promise<Listing>;
  /** The member that one step of a location names. */
  find(step: unknown): Promise<Member | undefined>;
  /** Whether a loader may give the loaded value keys that the file does not show. */
  readonly incomplete?: boolean;
}

export const NO_MEMBERS: Members = {
  list: async () => ({ members: [], count: 0 }),
  find: async () => undefined,
};

/** An item that is made on first use. */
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
    members: async () => (await item()).members?.(),
    array: async () => (await item()).array?.(),
  };
}

export async function identityOf(item: Item): Promise<unknown> {
  return (await item.innerIdentity?.()) ?? item.identity;
}
