// Finds the stored entries of a list of rows of a sparse matrix, or for CSC of columns.
import { runInLanes } from '../hdf5/chunks/lanes.ts';
import { READ_LANES } from './lazy-array.ts';
import type { NDArray } from './ndarray.ts';
import { BOX_ELEMENTS, blockShape, groupPoints } from './point-groups.ts';
import { chooseIndices } from './selection.ts';
import type { SparseArrays, Stretch } from './sparse-array.ts';

type Line = [position: number, begin: number, stop: number];

/** Lines share a stretch where less than a block of the stored arrays lies between them. */
export async function stretchesOfList(
  { indptr, indices, data }: SparseArrays,
  chosen: readonly number[],
): Promise<Stretch[]> {
  // A line ends where the next begins.
  const wanted = chosen.flatMap((line) => [line, line + 1]);
  const selection = { choices: [chooseIndices(wanted)], axes: [[0]] };
  const groups = groupPoints(selection, blockShape(indptr.shape, await indptr.info?.()));
  const bounds = new Float64Array(wanted.length);
  await runInLanes(groups, READ_LANES, async ({ points }) => {
    const { range } = chooseIndices(points.map((point) => wanted[point]));
    const starts = ((await indptr.read([range])) as NDArray).data;
    for (const point of points) bounds[point] = Number(starts[wanted[point] - range.start]);
  });
  const lines = chosen.map((_, at): Line => [at, bounds[2 * at], bounds[2 * at + 1]]);
  let block = Number.POSITIVE_INFINITY;
  for (const array of [indices, data]) {
    block = Math.min(block, ...blockShape(array.shape, await array.info?.()));
  }
  const stretches: (Stretch & { lines: Line[] })[] = [];
  for (const line of lines
    .filter(([, begin, stop]) => begin !== stop)
    .sort((a, b) => a[1] - b[1])) {
    const [, first, end] = line;
    const last = stretches.at(-1);
    if (last && first - last.end < block && end - last.first <= BOX_ELEMENTS / READ_LANES) {
      last.lines.push(line);
      last.end = Math.max(last.end, end);
    } else stretches.push({ first, end, lines: [line] });
  }
  return stretches;
}
