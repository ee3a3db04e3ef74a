import type { Node } from '../../hdf5/node.ts';
import { ATTR } from '../format/names.ts';
import { extraReference, sharedReference } from '../format/references.ts';

/**
 * Sets the targets of the references to shared values and extras under `root`. An entry that was
 * read as part of a plain group then needs no second read. False when a target is not in `nodes`.
 */
export function linkReferences(root: Node, nodes: ReadonlyMap<number, Node>): boolean {
  const seen = new Set([root]);
  for (const node of seen) {
    if (node.kind === 'group') for (const link of node.links) seen.add(link.node);
    const shared = sharedReference(node);
    const reference = shared ?? extraReference(node);
    if (!reference) continue;
    const target = nodes.get(reference.id ?? 0);
    if (!target) return false;
    seen.add(target);
    if (shared) reference.node = target;
    else {
      // Other reads may hold the same attribute, so it is replaced and not changed.
      const data = [{ id: reference.id, node: target }];
      node.attrs = node.attrs.map((each) => (each.name === ATTR.extra ? { ...each, data } : each));
    }
  }
  return true;
}
