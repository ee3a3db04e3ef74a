// Reads a selection that has lists of indices, as a box around each group of nearby points.
import { yieldToEventLoop } from '../common/event-loop.ts';
import type { Job } from '../common/job.ts';
import { runInLanes } from '../hdf5/chunks/lanes.ts';
import { mapArrays } from './classes.ts';
import { dataBytes } from './gather.ts';
import { interleave } from './interleave.ts';
import { type LazyArray, READ_LANES, type Sliced } from './lazy-array.ts';
import {
  BOX_ELEMENTS,
  blockShape,
  groupPoints,
  type PointGroup,
  remoteBlockShape,
} from './point-groups.ts';
import { readBox } from './read-selection.ts';
import { chooseIndices, type Selection } from './selection.ts';

function* batchesOf(groups: readonly PointGroup[]): Generator<number[]> {
  for (let next = 0; next < groups.length; ) {
    const batch = [next];
    let { elements } = groups[next++];
    for (; next < groups.length && elements + groups[next].elements <= BOX_ELEMENTS; next++) {
      elements += groups[next].elements;
      batch.push(next);
    }
    yield batch;
  }
}

/** The selection with only these positions of its lists. */
function withPoints({ choices, axes }: Selection, points: readonly number[]): Selection {
  const narrowed = choices.map((choice) => {
    const { indices } = choice;
    return indices ? chooseIndices(points.map((point) => indices[point])) : choice;
  });
  return { choices: narrowed, axes };
}

/** About the bytes that the arrays of a value take. */
function bytesIn(value: Sliced): number {
  let bytes = 0;
  mapArrays(value, (array) => {
    bytes += dataBytes(array.dtype, array.size);
    return array;
  });
  return bytes;
}

export async function readPoints(
  array: LazyArray,
  selection: Selection,
  job: Job,
): Promise<Sliced> {
  const { choices, axes } = selection;
  const info = await array.info?.();
  const block = job.isRemote
    ? remoteBlockShape(array.shape, selection, info)
    : blockShape(array.shape, info);
  const groups = groupPoints(selection, block);
  if (groups.length === 0) return readBox(array, selection, job);
  job.expectPlaces(groups.length);
  const parts: Sliced[] = [];
  for (const batch of batchesOf(groups)) {
    // What the boxes hold besides the points is dropped at once, so it counts only for a while.
    const undo = job.checkpoint();
    await runInLanes(batch, READ_LANES, async (at) => {
      parts[at] = await readBox(array, withPoints(selection, groups[at].points), job);
      await yieldToEventLoop(job);
    });
    undo();
    for (const at of batch) job.spendBytes(bytesIn(parts[at]));
  }
  const axis = axes.findIndex(([first]) => choices[first].indices);
  return interleave(
    parts,
    groups.map(({ points }) => points),
    axis,
  );
}
