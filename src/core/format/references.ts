// An object that is used twice is stored once. Each later use is a dataset that has no type and
// holds one reference to the first.
import { HickleError } from '../../common/errors.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import type { Attribute } from '../../hdf5/node.ts';
import { findAttribute, type Node, type Reference, type Values } from '../../hdf5/node.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { named, referenceIn, referenceValues } from '../arrays/attributes.ts';
import { ATTR } from './names.ts';

/** Whether a node, or the header of one, stands for a value that is stored elsewhere. */
export function isSharedValue(node: HasAttributes & { kind: string; type?: DataType }): boolean {
  return (
    node.kind === 'dataset' && node.type?.class === 'reference' && !findAttribute(node, ATTR.type)
  );
}

/** For a node that stands for a value that is stored elsewhere, the reference to that value. */
export function sharedReference(node: Node): Reference | undefined {
  return isSharedValue(node) ? referenceIn(node as Values) : undefined;
}

/** The reference to the `extra` of a value, if it has one. */
export function extraReference(node: HasAttributes): Reference | undefined {
  return referenceIn(findAttribute(node, ATTR.extra));
}

export function extraAttribute(extra: Node): Attribute {
  return named(ATTR.extra, referenceValues(extra));
}

export function staleReference(): HickleError {
  return new HickleError(
    'DAMAGED',
    'Stale reference: the value that it shares is not in the file.',
  );
}
