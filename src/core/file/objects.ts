import { hasCode } from '../../common/errors.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import type { Attribute, Shape } from '../../hdf5/node.ts';

interface ObjectBase {
  readonly id: number;
  readonly attrs: readonly Attribute[];
}

export interface DatasetObject extends ObjectBase {
  readonly kind: 'dataset';
  readonly type: DataType;
  readonly shape: Shape;
  /** Set where it stands for one field of the dataset's records, which has the `type`. */
  readonly field?: readonly number[];
}

/** A group, dataset or committed datatype, without its links or data. */
export type FileObject =
  | DatasetObject
  | (ObjectBase & { readonly kind: 'group' })
  | (ObjectBase & { readonly kind: 'datatype'; readonly type: DataType });

/** The target of a link. Throws the reason that it has none. */
export function idOf(link: StoredLink): number {
  if (link.error) throw link.error;
  return link.id;
}

/** Whether a failure concerns the whole call, so that going on with the next item is pointless. */
export function isFatal(error: unknown): boolean {
  return hasCode(error, 'ABORTED', 'LIMIT_EXCEEDED', 'IO', 'SOURCE_CHANGED', 'TRUNCATED');
}
