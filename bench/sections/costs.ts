// Single figures: start-up, memory, and how Python fares on a file of ours.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scaled } from '../data.ts';
import { median } from '../measure.ts';
import { measureInTurns, PACKAGE, runNode, runPython } from '../processes.ts';
import { megabytes, rounded } from '../report.ts';
import type { Outcome, Section } from '../section.ts';
import type { Settings } from '../settings.ts';
import { workloadOf } from '../workloads.ts';
import { prepareFile, SMALL } from './reading.ts';
import { roundTrips } from './saving.ts';

/** Runs the lines as a program, and gives the number that it prints. */
function figureOf(lines: readonly string[], folder: string, settings: Settings): number {
  const program = join(folder, 'program.mjs');
  writeFileSync(program, lines.join('\n'));
  return Number(runNode([program], settings));
}

function importing(folder: string, settings: Settings): Outcome {
  const lines = [
    'const start = performance.now();',
    `const { dump } = await import('${PACKAGE}');`,
    'const time = performance.now() - start;',
    "console.log(typeof dump === 'function' ? time : NaN);",
  ];
  const times = Array.from({ length: 3 * settings.rounds }, () =>
    figureOf(lines, folder, settings),
  );
  const result = median(times);
  return {
    lines: [[`${rounded(result)} ms`]],
    targets: [{ measure: 'time', result, unit: ' ms', atMost: 35 }],
  };
}

function manyAtOnce(folder: string, settings: Settings): Outcome {
  const task = { ...prepareFile(SMALL, folder, settings), step: 'read-many' as const };
  const [{ first, memory }] = measureInTurns([task], { ...settings, warmFor: 0 });
  return {
    lines: [[`${rounded(first)} ms, ${megabytes(memory)} MB`]],
    targets: [{ measure: 'memory', result: memory / 1e6, unit: ' MB', atMost: 400 }],
  };
}

function gibibyte(folder: string, given: Settings): Outcome {
  const settings = { ...given, scale: (given.scale * 2 ** 30) / 32e6, rounds: 1, warmFor: 0 };
  const [{ dump, load, size }] = roundTrips(workloadOf('array'), ['ours'], folder, settings);
  const ratio = (load.memory / size).toFixed(2);
  return { lines: [[`dump ${megabytes(dump.memory)} MB, load ${ratio}× its size`]], targets: [] };
}

function walking(folder: string, settings: Settings): Outcome {
  const file = join(folder, 'group.h5');
  const perMember = (members: number): string => {
    const count = scaled(members, settings.scale);
    const dump = `await dump(Array(${count}).fill(null), ${JSON.stringify(file)});`;
    figureOf([`import { dump } from '${PACKAGE}';`, dump], folder, settings);
    const walk = [
      'import h5py, sys, time',
      'group, start = h5py.File(sys.argv[1])["data"], time.perf_counter()',
      `assert sum(1 for name in group if group[name].shape is None) == ${count}`,
      `print(1e6 * (time.perf_counter() - start) / ${count})`,
    ];
    const time = Number(runPython(['-c', walk.join('\n'), file], settings));
    return `${rounded(time)} µs with ${rounded(count)}`;
  };
  return { lines: [[[20_000, 200_000].map(perMember).join(', ')]], targets: [] };
}

export const costs: Section = {
  id: 'costs',
  title: 'Start-up and memory',
  columns: ['Result'],
  rows: [
    { id: 'import', title: 'Importing the package', run: importing },
    { id: 'many', title: '500 loads of a 2 KB file at once', needsPython: true, run: manyAtOnce },
    { id: 'gibibyte', title: 'Extra memory for a 1 GiB array', heavy: true, run: gibibyte },
    {
      id: 'walk',
      title: 'h5py walking a group of ours, per member',
      heavy: true,
      needsPython: true,
      run: walking,
    },
  ],
};
