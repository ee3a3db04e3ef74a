import { HickleError } from '../../src/common/errors.ts';
import type { HasAttributes } from '../../src/core/arrays/attributes.ts';
import type { WalkSettings } from '../../src/core/load/walk.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import type { GroupNode } from '../../src/hdf5/node.ts';

/** What is known of a group before it is read. */
export interface EntryProbe extends HasAttributes {
  readonly root: HasAttributes;
  readonly isRoot: boolean;
  /** Whether it has this link. Only the names in `PROBED_LINKS` may be asked for. */
  has(name: string): boolean;
}

export const PROBED_LINKS: readonly string[] = ['data', 'data_0', 'type'];

export interface EntrySettings extends WalkSettings {
  /** The caller's, the registered and the built-in loaders. */
  readonly loaders: LoaderManager;
  /** The file's root group, where older generations keep their version. */
  readonly root: HasAttributes;
}

/** What `Generation.load` throws for another tool's group that only looked like an entry. */
export class NotAnEntry extends HickleError {
  constructor() {
    super('UNSUPPORTED', 'This group looks like an old hickle entry, but is none.');
  }
}

/** One of the generations before hickle 5. */
export interface Generation {
  readonly number: number;
  /** The link of an entry that holds its value. */
  readonly valueLink: string;
  recognises(group: EntryProbe): boolean;
  /** The value of an entry that was read whole, with references followed. */
  load(entry: GroupNode, settings: EntrySettings): Promise<unknown>;
}
