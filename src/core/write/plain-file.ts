// The last steps before the nodes of a whole file in the plain layout are written.
import type { Job } from '../../common/job.ts';
import { isBeyondDirect } from '../../hdf5/datatype.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { addDimensionScales } from './dimension-scales.ts';
import { hasNamedAxes, linksUnder } from './scopes.ts';

export function finishPlain(root: GroupNode, job: Job): void {
  if (hasNamedAxes(root)) addDimensionScales(root, job);
}

export function needsLibhdf5(root: GroupNode): boolean {
  const nodes: Node[] = [root, ...Array.from(linksUnder(root), ([{ node }]) => node)];
  return nodes.some((node) =>
    [node, ...node.attrs].some((part) => 'type' in part && part.type && isBeyondDirect(part.type)),
  );
}
