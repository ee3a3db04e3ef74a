// What ten times the data costs, and what `fsync` adds.
import type { Target } from '../report.ts';
import { rounded } from '../report.ts';
import type { Outcome, Section } from '../section.ts';
import type { Settings } from '../settings.ts';
import { PACKED, SAVED, type Workload } from '../workloads.ts';
import { roundTrips, STEPS } from './saving.ts';

// Below this, a rise in resident memory says more about the allocator than about the work.
const LEAST_MEMORY = 1e6;

function run(workload: Workload, folder: string, given: Settings): Outcome {
  const settings = { ...given, warmFor: 0 };
  const [small, synced] = roundTrips(workload, ['ours', 'synced'], folder, settings);
  const [large] = roundTrips(workload, ['ours'], folder, { ...settings, scale: 10 * given.scale });
  const growth = (measure: string, result: number): Target => ({
    measure,
    result,
    unit: '×',
    atMost: 12,
  });
  const targets = STEPS.flatMap((step) => [
    growth(`${step}, time`, large[step].first / small[step].first),
    growth(`${step}, memory`, large[step].memory / Math.max(small[step].memory, LEAST_MEMORY)),
  ]);
  const times = [small.dump.first, synced.dump.first].map(rounded);
  return { lines: [[...STEPS.map((step) => rounded(large[step].first)), ...times]], targets };
}

export const scaling: Section = {
  id: 'scaling',
  title: 'Ten times the data, and the cost of `fsync`',
  columns: ['dump of 10×, ms', 'load of 10×, ms', 'dump of 1×, ms', 'the same with `fsync`, ms'],
  rows: [...SAVED, ...PACKED].map((workload) => ({
    id: `${workload.id}-x10`,
    title: workload.title,
    heavy: true,
    run: (folder, settings) => run(workload, folder, settings),
  })),
};
