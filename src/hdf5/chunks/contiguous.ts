import { allocateBytes, allocateToFill, type Bytes, byteRange } from '../../common/bytes.ts';
import { yieldToEventLoop } from '../../common/event-loop.ts';
import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import type { DataType } from '../datatype.ts';
import { elementCount, type Range, rangeLength } from '../node.ts';
import { type Axis, type Box, boxOf, bytesIn, copyBox, gridIndexes, stridesOf } from './box.ts';
import { runInLanes } from './lanes.ts';
import {
  checkExtent,
  type Gap,
  laneBuffers,
  readInto,
  remoteLanes,
  steadyReader,
  widestGap,
} from './reads.ts';

/** The longest read that goes straight into the result. */
const PIECE_BYTES = 8 * 1024 * 1024;
/** The longest read that has gaps, and so goes through a buffer. */
const REMOTE_SPAN = 2 * 1024 * 1024;
/** The same on a disk, where reads are cheap and the first touch of a new buffer is not. */
const LOCAL_SPAN = 512 * 1024;
const LOCAL_LANES = 4;

/** The copy of a selection out of a whole array. */
function selectionBox(shape: readonly number[], size: number, ranges: readonly Range[]): Box {
  const strides = stridesOf(shape, size);
  const counts = ranges.map(rangeLength);
  const resultStrides = stridesOf(counts, size);
  const from = ranges.reduce((sum, { start }, axis) => sum + start * strides[axis], 0);
  const axes = ranges.map(
    ({ step }, axis): Axis => ({
      count: counts[axis],
      from: step * strides[axis],
      to: resultStrides[axis],
    }),
  );
  return boxOf(from, 0, size, axes);
}

/** The bytes from a box's first to its last, on the side that is read. */
function spanOf(run: number, axes: readonly Axis[]): number {
  return axes.reduce((span, { count, from }) => span + (count - 1) * from, run);
}

/** The gaps between the steps of each axis. */
function gapsOf({ run, axes }: Box): Gap[] {
  let repeats = 1;
  return axes.map(({ count, from }, i) => {
    const gap: Gap = [from - spanOf(run, axes.slice(i + 1)), repeats * (count - 1)];
    repeats *= count;
    return gap;
  });
}

/** Cuts a box into smaller ones that are each worth a single read. */
function* readsOf({ from, to, run, axes }: Box, gap: number, longest: number): Generator<Box> {
  // From the inside out, take as many steps of each axis as fit, while the gaps stay narrow.
  const takes = axes.map(() => 1);
  for (let i = axes.length - 1, span = run; i >= 0; i--) {
    const axis = axes[i];
    if (axis.from - span > gap || span > longest) break;
    takes[i] = Math.min(axis.count, Math.floor((longest - span) / axis.from) + 1);
    if (takes[i] < axis.count) break;
    span += (axis.count - 1) * axis.from;
  }
  for (const index of gridIndexes(axes.map(({ count }, i) => Math.ceil(count / takes[i])))) {
    let [source, target] = [from, to];
    const taken = axes.map((axis, i): Axis => {
      const first = index[i] * takes[i];
      source += first * axis.from;
      target += first * axis.to;
      return { count: Math.min(takes[i], axis.count - first), from: axis.from, to: axis.to };
    });
    for (let done = 0; done < run; done += PIECE_BYTES) {
      yield boxOf(source + done, target + done, Math.min(PIECE_BYTES, run - done), taken);
    }
  }
}

/** Reads a selection of an array that lies whole at `address`. The caller spends its size. */
export async function readContiguous(
  { type, shape }: { readonly type: DataType; readonly shape: readonly number[] },
  ranges: readonly Range[],
  address: number,
  source: Source,
  job: Job,
): Promise<Bytes> {
  job.checkAborted();
  const selection = selectionBox(shape, type.size, ranges);
  if (bytesIn(selection) === 0) return allocateBytes(0);
  checkExtent(source, address, elementCount(shape) * type.size);
  // A user's own source might fill less than it is asked to, and must not leak old memory then.
  const result = (source.path ? allocateToFill : allocateBytes)(bytesIn(selection));
  const bufferOf = laneBuffers();
  const readSpan = steadyReader(source);
  const gap = widestGap(source, () => gapsOf(selection));
  // No read is longer than the first.
  const longest = source.readSync ? LOCAL_SPAN : REMOTE_SPAN;
  const [first] = readsOf(selection, gap, longest);
  const lanes = source.readSync ? LOCAL_LANES : remoteLanes(spanOf(first.run, first.axes));
  await runInLanes(readsOf(selection, gap, longest), lanes, async (box, lane) => {
    if (box.axes.length === 0) {
      await readInto(source, address + box.from, byteRange(result, box.to, box.to + box.run));
    } else {
      const span = bufferOf(lane, spanOf(box.run, box.axes));
      await readSpan(address + box.from, span);
      copyBox(span, result, { ...box, from: 0 });
    }
    job.advance(bytesIn(box));
    await yieldToEventLoop(job);
  });
  return result;
}

/** A copy of a selection of an array that is in memory. */
export function sliceBytes(
  bytes: Bytes,
  elementSize: number,
  shape: readonly number[],
  ranges: readonly Range[],
): Bytes {
  const selection = selectionBox(shape, elementSize, ranges);
  const result = allocateBytes(bytesIn(selection));
  if (result.byteLength > 0) copyBox(bytes, result, selection);
  return result;
}
