import { type Bytes, byteRange, viewOf } from '../../common/bytes.ts';
import { yieldWhenDue } from '../../common/event-loop.ts';
import { rowViews } from './row-views.ts';

/** One axis of a copy: how many steps, and the bytes that a step moves on each side. */
export interface Axis {
  readonly count: number;
  readonly from: number;
  readonly to: number;
}

/** A strided copy: `run` adjacent bytes at every point of `axes`, from the offsets given. */
export interface Box {
  readonly from: number;
  readonly to: number;
  readonly run: number;
  readonly axes: readonly Axis[];
}

// Below this a loop beats making two views.
const SHORT_RUN = 128;
/** The most bytes that are copied at once. Into new memory, they can take several milliseconds. */
export const LONGEST_COPY: number = 2 ** 20;
const LONGEST_VIEW = 2 ** 30;

/** The bytes from one index to the next on each axis of an array in C order. */
export function stridesOf(shape: readonly number[], elementSize: number): number[] {
  const strides = shape.map(() => elementSize);
  for (let axis = shape.length - 2; axis >= 0; axis--) {
    strides[axis] = strides[axis + 1] * shape[axis + 1];
  }
  return strides;
}

/** A box with the longest runs that these axes allow. With none left, it is one plain copy. */
export function boxOf(from: number, to: number, elementSize: number, axes: readonly Axis[]): Box {
  const outer = axes.filter(({ count }) => count !== 1);
  let run = elementSize;
  for (let last = outer.at(-1); last?.from === run && last.to === run; last = outer.at(-1)) {
    run *= last.count;
    outer.pop();
  }
  return { from, to, run, axes: outer };
}

export function bytesIn({ run, axes }: Box): number {
  let bytes = run;
  for (let i = 0; i < axes.length; i++) bytes *= axes[i].count;
  return bytes;
}

/** Every index of a grid, in C order. Each is a fresh array. */
export function* gridIndexes(counts: readonly number[]): Generator<number[]> {
  if (counts.includes(0)) return;
  const index = counts.map(() => 0);
  for (let axis = 0; axis >= 0; ) {
    yield index.slice();
    for (axis = counts.length - 1; axis >= 0 && ++index[axis] === counts[axis]; axis--) {
      index[axis] = 0;
    }
  }
}

function copyRun(source: Bytes, from: number, target: Bytes, to: number, run: number): void {
  for (let done = 0; done < run; done += LONGEST_VIEW) {
    const end = Math.min(run, done + LONGEST_VIEW);
    byteRange(target, to + done, to + end).set(byteRange(source, from + done, from + end));
  }
}

/** Runs of 4 or 8 bytes, as of one column. A function this small is optimised early in a first call. */
function copyWords(
  source: DataView,
  target: DataView,
  axis: Axis,
  sourceStart: number,
  targetStart: number,
  isDouble: boolean,
): void {
  const { count, from: sourceStep, to: targetStep } = axis;
  let from = sourceStart;
  let to = targetStart;
  for (let i = 0; i < count; i++, from += sourceStep, to += targetStep) {
    target.setInt32(to, source.getInt32(from, true), true);
    if (isDouble) target.setInt32(to + 4, source.getInt32(from + 4, true), true);
  }
}

/** Long runs, as the rows of a chunk. */
function copyRows(
  { buffer, byteOffset, byteLength }: DataView,
  target: DataView,
  { count, from: sourceStep, to: targetStep }: Axis,
  sourceStart: number,
  targetStart: number,
  run: number,
): void {
  const span = byteRange(target, targetStart, targetStart + (count - 1) * targetStep + run);
  const from = byteOffset + sourceStart;
  // A larger source is a whole array, of which no row is copied twice.
  const rows = byteLength <= LONGEST_COPY && rowViews(buffer, from, sourceStep, count, run);
  for (let i = 0; i < count; i++) {
    span.set(rows ? rows[i] : new Uint8Array(buffer, from + i * sourceStep, run), i * targetStep);
  }
}

function copyAxis(
  source: DataView,
  target: DataView,
  box: Box,
  depth: number,
  sourceStart: number,
  targetStart: number,
): void {
  const { run, axes } = box;
  const axis = axes[depth];
  const innermost = depth === axes.length - 1;
  if (innermost && (run === 4 || run === 8)) {
    copyWords(source, target, axis, sourceStart, targetStart, run === 8);
    return;
  }
  if (innermost && run > SHORT_RUN && axis.count * axis.to <= LONGEST_VIEW) {
    copyRows(source, target, axis, sourceStart, targetStart, run);
    return;
  }
  let from = sourceStart;
  let to = targetStart;
  for (let i = 0; i < axis.count; i++, from += axis.from, to += axis.to) {
    if (!innermost) copyAxis(source, target, box, depth + 1, from, to);
    else if (run > SHORT_RUN) copyRun(source, from, target, to, run);
    else {
      let k = 0;
      for (; k + 4 <= run; k += 4) target.setInt32(to + k, source.getInt32(from + k, true), true);
      for (; k < run; k++) target.setUint8(to + k, source.getUint8(from + k));
    }
  }
}

export function copyBox(source: Bytes, target: Bytes, box: Box): void {
  if (box.axes.length === 0) copyRun(source, box.from, target, box.to, box.run);
  else copyAxis(viewOf(source), viewOf(target), box, 0, box.from, box.to);
}

/** Cuts a box along its outer axes into boxes of at most `LONGEST_COPY` bytes. */
function* piecesOf(box: Box): Generator<Box> {
  const { from, to, run } = box;
  const [{ count, ...step } = { count: run, from: 1, to: 1 }, ...inner] = box.axes;
  const take = Math.floor((count * LONGEST_COPY) / bytesIn(box));
  for (let i = 0; i < count; i += Math.max(take, 1)) {
    const start = { from: from + i * step.from, to: to + i * step.to };
    const taken = Math.min(take, count - i);
    if (box.axes.length === 0) yield { ...start, run: taken, axes: [] };
    else if (take > 0) yield { ...start, run, axes: [{ ...step, count: taken }, ...inner] };
    else yield* piecesOf({ ...start, run, axes: inner });
  }
}

/** `copyBox`, by default of everything. A long copy lets the event loop run, and is a promise. */
export function copyInTurns(
  source: Bytes,
  target: Bytes,
  box: Box = { from: 0, to: 0, run: source.byteLength, axes: [] },
): Promise<void> | void {
  if (bytesIn(box) <= LONGEST_COPY) return copyBox(source, target, box);
  return (async (): Promise<void> => {
    for (const piece of piecesOf(box)) {
      copyBox(source, target, piece);
      await yieldWhenDue();
    }
  })();
}

/** The offset in the target just past the last byte of a box. */
export function endOf({ to, run, axes }: Box): number {
  let end = to + run;
  for (let i = 0; i < axes.length; i++) end += (axes[i].count - 1) * axes[i].to;
  return end;
}

/** Repeats one element over all of `target`. */
export function fillWith(target: Bytes, element: Uint8Array): void {
  const { byteLength } = target;
  if (byteLength > 0) copyRun(element, 0, target, 0, element.length);
  for (let done = element.length; done < byteLength; done *= 2) {
    copyRun(target, 0, target, done, Math.min(done, byteLength - done));
  }
}
