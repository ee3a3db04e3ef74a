// A training log, and an array that is filled by frames.
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scaled } from '../data.ts';
import { median } from '../measure.ts';
import { PACKAGE, runNode, runPython } from '../processes.ts';
import { megabytes, rounded } from '../report.ts';
import type { Outcome, Row, Section } from '../section.ts';
import type { Settings } from '../settings.ts';

/** A run is timed in so many parts, to show its pace. */
const PARTS = 10;

interface Run {
  /** Milliseconds. */
  readonly parts: readonly number[];
  readonly memory: number;
  readonly size: number;
}

const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);

interface Program {
  readonly setUp?: string;
  /** A call on the Store `log`, for the number `i`. */
  readonly step: string;
  /** An expression on the reopened `log` that gives `i` back. */
  readonly stored: string;
}

/** Runs so many steps on a new file in a new process, and then checks the first, middle and last. */
function runSteps(
  { setUp = '', step, stored }: Program,
  count: number,
  folder: string,
  settings: Settings,
): Run {
  const [program, file] = [join(folder, 'program.mjs'), join(folder, 'log.h5')];
  const lines = [
    "import { rmSync } from 'node:fs';",
    `import { open } from '${PACKAGE}';`,
    'rmSync(process.argv[2], { force: true });',
    "let log = await open(process.argv[2], { mode: 'a', fsync: false });",
    setUp,
    'const parts = [];',
    `for (let i = 0, part = 1; part <= ${PARTS}; part++) {`,
    '  const start = performance.now();',
    `  for (; i < (part * ${count}) / ${PARTS}; i++) await ${step};`,
    '  parts.push(performance.now() - start);',
    '}',
    'await log.close();',
    'console.log(JSON.stringify({ parts, memory: process.resourceUsage().maxRSS * 1024 }));',
    'log = await open(process.argv[2]);',
    `for (const i of [0, ${count >> 1}, ${count - 1}]) if (${stored} !== i) throw new Error('Wrong data');`,
  ];
  writeFileSync(program, lines.join('\n'));
  return { ...JSON.parse(runNode([program, file], settings)), size: statSync(file).size };
}

function cellsOf({ parts, memory, size }: Run): string[] {
  const [all, first, last] = [sum(parts), parts[0], parts[PARTS - 1]].map(rounded);
  return [all, `${first}, ${last}`, megabytes(size), megabytes(memory)];
}

function fiveMetrics(folder: string, settings: Settings): Outcome {
  const count = scaled(10_000, settings.scale);
  const step = "log.transaction((tx) => { for (const name of 'abcde') tx.extend(name, i); })";
  const stored = 'Object.values(await log.get()).reduce((sum, array) => sum + array[i], 0) / 5';
  const peer = [
    'import h5py, sys, time',
    'with h5py.File(sys.argv[1], "w") as f:',
    '    arrays = [f.create_dataset(name, (0,), "f8", maxshape=(None,)) for name in "abcde"]',
    '    start = time.perf_counter()',
    `    for i in range(${count}):`,
    '        for array in arrays: array.resize((i + 1,)); array[i] = i',
    '        f.flush()',
    '    print(1e3 * (time.perf_counter() - start))',
    `    assert all(list(array[:]) == list(range(${count})) for array in arrays)`,
  ];
  const rounds = Array.from({ length: Math.min(settings.rounds, 3) }, () => ({
    ours: runSteps({ step, stored }, count, folder, settings),
    theirs: Number(runPython(['-c', peer.join('\n'), join(folder, 'h5py.h5')], settings)),
  }));
  const runs = rounds.map(({ ours }) => ours).sort((a, b) => sum(a.parts) - sum(b.parts));
  const ours = runs[runs.length >> 1];
  const theirs = median(rounds.map((round) => round.theirs));
  const [time, ...rest] = cellsOf(ours);
  const slowing = ours.parts[PARTS - 1] / median(ours.parts);
  return {
    lines: [[`${time} (h5py: ${rounded(theirs)})`, ...rest]],
    targets: [
      { measure: 'speed against h5py', result: theirs / sum(ours.parts), unit: '×', atLeast: 1 },
      { measure: 'last tenth against the median', result: slowing, unit: '×', atMost: 1.25 },
    ],
  };
}

function frames(folder: string, settings: Settings): Outcome {
  const count = scaled(4096, settings.scale);
  const setUp = `await log.create('cube', { shape: [${count}, 512, 512], dtype: 'float32' });
    const frame = new Float32Array(512 * 512);`;
  const step = "log.write('cube', [i], frame.fill(i))";
  const stored = "(await log.slice('cube', [i, -1])).data[511]";
  const run = runSteps({ setUp, step, stored }, count, folder, settings);
  return {
    lines: [cellsOf(run)],
    targets: [{ measure: 'memory', result: run.memory / 1e6, unit: ' MB', atMost: 200 }],
  };
}

const logging = (id: string, title: string, step: string, stored: string): Row => ({
  id,
  title: `10,000 times ${title}`,
  heavy: true,
  run: (folder, settings) => ({
    lines: [cellsOf(runSteps({ step, stored }, scaled(10_000, settings.scale), folder, settings))],
    targets: [],
  }),
});

export const commits: Section = {
  id: 'commits',
  title: 'Commits, without fsync',
  columns: ['Time, ms', 'First and last tenth, ms', 'File, MB', 'Memory, MB'],
  rows: [
    {
      id: 'metrics',
      title: '10,000 transactions of five metrics',
      needsPython: true,
      run: fiveMetrics,
    },
    logging(
      'notes',
      '`extend` by a record with a string',
      "log.extend('log', { i, note: 'step ' + i })",
      "(await log.get('log/i')).data[i]",
    ),
    logging(
      'checked',
      '`extend` with `fletcher32`',
      "log.extend('loss', i, { fletcher32: true })",
      "(await log.get('loss'))[i]",
    ),
    logging(
      'entries',
      '`set` under a new name',
      "log.set('e' + i, { loss: i })",
      "(await log.get('e' + i)).loss",
    ),
    { id: 'frames', title: 'Filling a 4 GiB array by frames of 1 MiB', heavy: true, run: frames },
  ],
};
