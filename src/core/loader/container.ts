import { quote } from '../../common/text.ts';
import type { Tag } from '../format/python-types.ts';
import type { Loader, LoaderContext } from './loader.ts';
import type { StoredDataset, StoredGroup } from './stored.ts';

/** One child of a stored group, before it is loaded. */
export interface Child {
  /** The key of an entry, the index of an item or the name of a member. */
  readonly key: unknown;
  /** What to load. Leave it out to add a child that has a ready `value`. */
  readonly stored?: StoredGroup | StoredDataset;
  /** What `append` gets for a child without `stored`. */
  readonly value?: unknown;
  /** Load `stored` as if it had this tag. */
  readonly tag?: Tag;
  /** @internal A key that is itself a value to load; `key` is undefined until then. */
  readonly storedKey?: StoredGroup | StoredDataset;
}

/** Builds one value from the children of a group: `filter`, `append` for each, then `convert`. */
export abstract class Container<T = unknown> {
  /** The group that is being loaded. */
  readonly group: StoredGroup;
  /** The place of the value, and the way to warn. */
  readonly context: LoaderContext;

  constructor(group: StoredGroup, context: LoaderContext) {
    this.group = group;
    this.context = context;
  }

  /**
   * Returns the object that `convert` will return, still empty. Define it to allow cycles: a child
   * that leads back to this value gets that object.
   */
  begin?(): T;

  /** Chooses the children to load. It can skip, add and re-tag them; the file is not changed. */
  filter(children: readonly Child[]): Iterable<Child> {
    return children;
  }

  /** Takes each loaded child, in order. */
  abstract append(key: unknown, value: unknown): void;

  /** Returns the finished value. */
  abstract convert(): T;
}

export function cycleMessage(loader: Loader): string {
  return (
    `This value contains itself, and the loader ${quote(loader.name)} cannot finish a cycle: ` +
    'it makes its value only after the parts. Give its container a begin method or, ' +
    'in a classLoader, use empty and fill in place of fromFields.'
  );
}
