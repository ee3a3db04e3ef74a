import { elementCount, type Range, rangeLength } from '../../hdf5/node.ts';
import { elementBytesOf } from '../tiles.ts';
import type { Subject } from './subject.ts';

const MIB = 2 ** 20;

/** In bytes: a read that ends at once, one that is worth waiting for, and the smallest one. */
const LOCAL = { quick: 96 * MIB, patient: 2048 * MIB, smallest: 4096 };
const REMOTE = { quick: 16 * MIB, patient: 128 * MIB, smallest: 64 * 1024 };

/** The shape of what must be read to get one element: a chunk, or else a piece of a row. */
function blockOf({ info, isRemote }: Subject, rank: number): readonly number[] {
  if (info.chunks?.length === rank && info.kind !== 'sparse') return info.chunks;
  const block: number[] = [];
  let room = (isRemote ? REMOTE : LOCAL).smallest / elementBytesOf(info);
  for (let axis = rank - 1; axis >= 0; axis--) {
    block[axis] = Math.max(Math.min(Math.floor(room), info.shape?.[axis] ?? room), 1);
    room /= block[axis];
  }
  return block;
}

/** How many blocks the selection touches along each axis. */
function blocksTouched(ranges: readonly Range[], block: readonly number[]): number[] {
  return ranges.map((range, axis) => {
    const [first, last] = [range.start, range.stop - 1].map((at) => Math.floor(at / block[axis]));
    return Math.min(rangeLength(range), last - first + 1);
  });
}

/** About how many bytes are read and decoded for a selection. */
function costOf(subject: Subject, ranges: readonly Range[]): number {
  const block = blockOf(subject, ranges.length);
  const blocks = elementCount(blocksTouched(ranges, block));
  return blocks * elementCount(block) * elementBytesOf(subject.info);
}

export function isQuick(subject: Subject, ranges: readonly Range[]): boolean {
  return costOf(subject, ranges) <= (subject.isRemote ? REMOTE : LOCAL).quick;
}

export function isWorthWaiting(subject: Subject, ranges: readonly Range[]): boolean {
  return costOf(subject, ranges) <= (subject.isRemote ? REMOTE : LOCAL).patient;
}

/** The selection with longer steps, so that it touches few enough blocks to be read at once. */
export function quickSample(subject: Subject, wanted: readonly Range[]): Range[] {
  const block = blockOf(subject, wanted.length);
  const ranges = [...wanted];
  while (!isQuick(subject, ranges)) {
    const touched = blocksTouched(ranges, block);
    if (Math.max(...touched) <= 2) break;
    // The finest axis gives way, among those where that saves anything.
    const counts = ranges.map((range, axis) => (touched[axis] > 2 ? rangeLength(range) : 0));
    const axis = counts.indexOf(Math.max(...counts));
    ranges[axis] = { ...ranges[axis], step: Math.ceil(ranges[axis].step * 1.1) };
  }
  return ranges;
}
