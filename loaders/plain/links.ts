// Soft links and references name their targets by path, so they are resolved once all nodes exist.
import { quote } from '../../src/common/text.ts';
import type { Data, GroupNode, Node, Range, Symlink } from '../../src/hdf5/node.ts';
import { sameValue } from '../../src/values/same-value.ts';
import { noPlainForm } from './elements.ts';
import type { PathReference } from './types.ts';

/** A member that was loaded through a soft or external link, and was dumped as a plain link. */
export interface FormerSymlink {
  readonly group: GroupNode;
  readonly name: string;
  readonly symlink: Symlink;
}

function nodeAt(start: Node, path: string): Node | undefined {
  let node: Node | undefined = start;
  for (const name of path.split('/')) {
    if (name === '' || name === '.') continue;
    node = node?.kind === 'group' ? node.links.find((link) => link.name === name)?.node : undefined;
  }
  return node;
}

/** Makes a link soft again, if its path still leads to the same value. */
export function restoreSoftLink(root: Node, { group, name, symlink }: FormerSymlink): void {
  const at = group.links.findIndex((link) => link.name === name);
  const { node } = group.links[at];
  const target = nodeAt(symlink.path.startsWith('/') ? root : group, symlink.path);
  // Each use of a scalar has a node of its own.
  const isSame =
    target === node || (node.kind === 'dataset' && !node.shape?.length && sameValue(target, node));
  if (isSame) group.links[at] = { name, node, symlink };
}

function holdsRegion(target: Node, { region }: PathReference): boolean {
  if (!region) return true;
  const shape = target.kind === 'dataset' && target.shape;
  const isInside = ({ start, stop, step }: Range, axis: number): boolean =>
    [start, stop, step].every(Number.isInteger) &&
    start >= 0 &&
    start <= stop &&
    stop <= (shape as readonly number[])[axis] &&
    step >= 1;
  return !!shape && region.every((block) => block.length === shape.length && block.every(isInside));
}

/** Gives each reference in some data its target. One that has none is written as a null reference. */
export function resolveReferences(root: Node, data: Data, warn: (message: string) => void): void {
  if (ArrayBuffer.isView(data)) return;
  for (const element of data) {
    if (typeof element === 'string' || ArrayBuffer.isView(element)) continue;
    if (Array.isArray(element)) {
      resolveReferences(root, element, warn);
      continue;
    }
    const reference = element as PathReference;
    const { path } = reference;
    if (path === undefined) continue;
    reference.node = path === null ? undefined : nodeAt(root, path);
    if (reference.node && !holdsRegion(reference.node, reference))
      throw noPlainForm(
        `The region of a reference is not a part of an array at ${quote(path ?? '')}.`,
      );
    if (reference.node) continue;
    const fault = path === null ? 'has no path' : `leads to ${quote(path)}, which the value lacks`;
    warn(`A reference ${fault}, so it was written as null.`);
  }
}
