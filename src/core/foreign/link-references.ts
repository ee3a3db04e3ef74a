import { findAttribute, type Node } from '../../hdf5/node.ts';
import { referenceIn } from '../attributes.ts';

/**
 * Points the shared values and extras of a hickle value at their nodes, which saves reading an
 * entry again that came with a plain group. False when one of them is not among `nodes`.
 */
export function linkReferences(root: Node, nodes: ReadonlyMap<number, Node>): boolean {
  const seen = new Set([root]);
  for (const node of seen) {
    if (node.kind === 'group') for (const link of node.links) seen.add(link.node);
    const isShared = node.kind === 'dataset' && !findAttribute(node, 'type');
    const extra = findAttribute(node, 'js_extra');
    const reference = referenceIn(isShared ? node : extra);
    if (!reference) continue;
    const target = nodes.get(reference.id ?? 0);
    if (!target) return false;
    seen.add(target);
    if (isShared) reference.node = target;
    else {
      // Other reads may hold the same attribute, so it is replaced and not changed.
      const data = [{ id: reference.id, node: target }];
      node.attrs = node.attrs.map((each) => (each === extra ? { ...each, data } : each));
    }
  }
  return true;
}
