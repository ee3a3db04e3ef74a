import type { Job } from '../common/job.ts';
import { elementCount, type Range } from './node.ts';

/** What a region reference selects, as blocks of one range per axis. */
export type Region = readonly (readonly Range[])[];

/** One axis of a regular hyperslab: `count` stretches of `width` elements, `step` apart. */
export interface RegularAxis {
  readonly start: number;
  readonly step: number;
  readonly count: number;
  readonly width: number;
}

/** About what the runtime needs for one range. */
const RANGE_BYTES = 1024;

export function spendBlocks(job: Job, count: number, rank: number): void {
  job.spendBytes(count * rank * RANGE_BYTES);
}

export function regularRegion(axes: readonly RegularAxis[], job: Job): Region {
  const pieces = axes.map(({ count, width }) => (width === 1 ? 1 : count));
  spendBlocks(job, elementCount(pieces), axes.length);
  let blocks: Range[][] = [[]];
  for (const [axis, { start, count, width, step: stride }] of axes.entries()) {
    const step = count > 1 ? stride : 1;
    const ranges = Array.from({ length: pieces[axis] }, (_, i) =>
      width === 1
        ? { start, stop: start + (count - 1) * step + 1, step }
        : { start: start + i * step, stop: start + i * step + width, step: 1 },
    );
    blocks = blocks.flatMap((block) => ranges.map((range) => [...block, range]));
  }
  return blocks;
}
