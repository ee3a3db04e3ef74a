import type { Node } from '../../hdf5/node.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import type { Tag } from '../format/python-types.ts';
import type { Child } from '../loader/container.ts';
import type { LoaderManager } from '../loader/manager.ts';
import type { StoredDataset, StoredGroup } from '../loader/stored.ts';

/** Gives the tag of a node. Equal tags should be one object, since loaders are cached by it. */
export type Tagger = (node: HasAttributes & { readonly kind: string }) => Tag;

/** Gives a child as loaders see it. For a shared value, that is the node that it refers to. */
export type Viewer = (node: Node, key: unknown) => StoredGroup | StoredDataset;

/** How one generation of hickle lays values out. */
export interface Layout {
  readonly loaders: LoaderManager;
  readonly tagOf: Tagger;
  /** What `Container.filter` is given. */
  childrenOf(group: StoredGroup, view: Viewer): Child[];
}
