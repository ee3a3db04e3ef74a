import { allocateToFill, type Bytes, byteRange } from '../../common/bytes.ts';
import { copyBox } from '../../hdf5/chunks/box.ts';
import type { DatasetNode } from '../../hdf5/node.ts';
import type { Description } from '../loader/loader.ts';

/** Arrays that total up to this many bytes are copied without being asked for. */
export const LARGEST_SNAPSHOT: number = 4 * 2 ** 20;
/** Smaller arrays share a buffer, since one for each would cost more than the copying. */
const SLAB_BYTES = 64 * 1024;

/** Whether the dataset for a description can be a view of the caller's memory. */
export function isBorrowed({ data, bytes, python }: Description): boolean {
  return bytes ? python?.baseType !== 'pickle' : typeof data === 'object' && data !== null;
}

/** Gives nodes their own copies of the caller's arrays, if asked to or if that is cheap. */
export function snapshotArrays(nodes: readonly DatasetNode[], isAsked: boolean): void {
  const total = nodes.reduce((sum, { data }) => sum + (data as Bytes).byteLength, 0);
  if (!isAsked && total > LARGEST_SNAPSHOT) return;
  let slab = new Uint8Array(0);
  for (const node of nodes) {
    const run = (node.data as Bytes).byteLength;
    // Each copy starts at a multiple of 8, as any TypedArray over it would need.
    const padded = run + (-run & 7);
    let data: Bytes;
    if (run > SLAB_BYTES / 4) {
      data = allocateToFill(run);
    } else {
      if (slab.length < padded)
        slab = new Uint8Array(Math.min(SLAB_BYTES, total + 8 * nodes.length));
      data = byteRange(slab, 0, run);
      slab = slab.subarray(padded);
    }
    copyBox(node.data as Bytes, data, { from: 0, to: 0, run, axes: [] });
    Object.assign(node, { data });
  }
}
