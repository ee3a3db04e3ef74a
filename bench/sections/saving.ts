// Dumping and loading values, beside other tools that do the same.
import { join } from 'node:path';
import { writeInput } from '../input.ts';
import type { Measurement } from '../measure.ts';
import { measureInTurns, needsPython, sizeOf } from '../processes.ts';
import { megabytes, type Target, timeCell, toolName } from '../report.ts';
import type { Outcome, Section } from '../section.ts';
import type { Settings } from '../settings.ts';
import { PACKED, SAVED, type Workload } from '../workloads.ts';

export const STEPS = ['dump', 'load'] as const;
const CALLS = ['first', 'warm'] as const;

export interface RoundTrip {
  readonly dump: Measurement;
  readonly load: Measurement;
  readonly size: number;
}

/** Each tool dumps the value, and then loads its own file in other processes. */
export function roundTrips(
  workload: Workload,
  tools: readonly string[],
  folder: string,
  settings: Settings,
): RoundTrip[] {
  const { id: row, options } = workload;
  const { scale } = settings;
  const input = PACKED.includes(workload) ? undefined : join(folder, 'input');
  if (input) writeInput(workload.make(scale), input);
  const [dumps, loads] = STEPS.map((step) =>
    measureInTurns(
      tools.map((tool) => ({ step, tool, row, scale, options, input, file: join(folder, tool) })),
      settings,
    ),
  );
  return tools.map((tool, i) => ({
    dump: dumps[i],
    load: loads[i],
    size: sizeOf(join(folder, tool)),
  }));
}

/** A call too slow to repeat has nothing left to warm, so its first time stands for both. */
const timeOf = (measurement: Measurement, call: 'first' | 'warm'): number =>
  measurement[call] ?? measurement.first;

function targetsOf({ target, arrays }: Workload, ours: RoundTrip, peer?: RoundTrip): Target[] {
  const targets: Target[] = [];
  if (target && peer) {
    const name = toolName(target.peer);
    for (const call of CALLS) {
      for (const step of STEPS) {
        const atLeast = target[call]?.[step];
        const result = timeOf(peer[step], call) / timeOf(ours[step], call);
        const measure = `${call} ${step}, speed against ${name}`;
        if (atLeast) targets.push({ measure, result, unit: '×', atLeast });
      }
    }
    const [measure, result] = [`file size against ${name}`, ours.size / peer.size];
    if (target.size) targets.push({ measure, result, unit: '×', atMost: target.size });
  }
  for (const step of arrays ? STEPS : []) {
    const measure = `${step}, longest hold of the event loop`;
    targets.push({ measure, result: ours[step].hold as number, unit: ' ms', atMost: 20 });
  }
  return targets;
}

function run(workload: Workload, folder: string, settings: Settings): Outcome {
  const more = settings.all ? (workload.morePeers ?? []) : [];
  const peers = [...workload.peers, ...more].filter(
    (peer) => settings.python || !needsPython(peer),
  );
  const tools = ['ours', ...peers];
  // A warm target needs enough repeats for the compiler to finish its work.
  const warmFor = settings.warmFor * (workload.target?.warm ? 5 : 1);
  const trips = roundTrips(workload, tools, folder, { ...settings, warmFor });
  const [ours] = trips;
  const lines = trips.map((trip, i) => [
    toolName(tools[i]),
    ...STEPS.flatMap((step) =>
      CALLS.map((call) => timeCell(trip[step][call], i ? ours[step][call] : undefined)),
    ),
    megabytes(trip.size),
    STEPS.map((step) => Math.round(trip[step].memory / 1e6)).join(' / '),
  ]);
  const hickle = trips[tools.indexOf('hickle')];
  return {
    lines,
    targets: targetsOf(workload, ours, trips[tools.indexOf(workload.target?.peer ?? '')]),
    speedUp: hickle && {
      dump: hickle.dump.first / ours.dump.first,
      load: hickle.load.first / ours.load.first,
    },
  };
}

const sectionOf = (id: string, title: string, workloads: readonly Workload[]): Section => ({
  id,
  title,
  columns: [
    'Tool',
    ...STEPS.flatMap((step) => CALLS.map((call) => `${call} ${step}, ms`)),
    'File, MB',
    'Memory of dump / load, MB',
  ],
  rows: workloads.map((workload) => ({
    id: workload.id,
    title: workload.title,
    heavy: workload.heavy,
    run: (folder, settings) => run(workload, folder, settings),
  })),
});

export const saving = sectionOf('saving', 'Saving and loading', SAVED);
export const packing = sectionOf('packing', 'Many small values, with `pack`', PACKED);
