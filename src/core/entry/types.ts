import type { Job } from '../../common/job.ts';
import type { Node } from '../../hdf5/node.ts';
import type { FileObject } from '../file/objects.ts';
import type { Tag } from '../format/python-types.ts';
import type { ReadContext } from '../items/context.ts';
import type { Item } from '../items/item.ts';

/** One hickle 5 entry during one call. */
export interface EntryReader {
  readonly context: ReadContext;
  /** The value of a node that is in memory. */
  decode(node: Node, path: string, job?: Job): unknown;
  /** Reads an object with all that is beneath it, and gives its value. */
  load(id: number, path: string): Promise<unknown>;
  /** The object at an id. For a later use of a shared value, the object that holds the value. */
  object(id: number): Promise<FileObject>;
  item(id: number, path: string): Promise<Item>;
}

/** What is known of a value in an entry from its header alone. */
export interface StoredValue {
  readonly entry: EntryReader;
  readonly tag: Tag;
  /** Whether a built-in loader reads it, so that it loads as its layout suggests. */
  readonly isBuiltin: boolean;
  /** The name of the type that it loads as. */
  readonly type: string;
  readonly base: Omit<Item, 'info'>;
}
