import { allocateSmall, allocateToFill, type Bytes } from '../../common/bytes.ts';
import { copyBox } from '../../hdf5/chunks/box.ts';
import type { DatasetNode } from '../../hdf5/node.ts';
import type { Description } from '../loader/loader.ts';

/** Arrays that total up to this many bytes are copied without being asked for. */
export const LARGEST_SNAPSHOT: number = 4 * 2 ** 20;

/** Whether the dataset for a description can be a view of the caller's memory. */
export function isBorrowed({ data, bytes, python }: Description): boolean {
  return bytes ? python?.baseType !== 'pickle' : typeof data === 'object' && data !== null;
}

/** Gives nodes their own copies of the caller's arrays, if asked to or if that is cheap. */
export function snapshotArrays(nodes: readonly DatasetNode[], isAsked: boolean): void {
  const total = nodes.reduce((sum, { data }) => sum + (data as Bytes).byteLength, 0);
  if (!isAsked && total > LARGEST_SNAPSHOT) return;
  for (const node of nodes) {
    const run = (node.data as Bytes).byteLength;
    const data = run > 2 ** 14 ? allocateToFill(run) : allocateSmall(run);
    copyBox(node.data as Bytes, data, { from: 0, to: 0, run, axes: [] });
    Object.assign(node, { data });
  }
}
