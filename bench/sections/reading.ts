// Reading the files of h5py and PyTables, beside h5py on the same file.
import { join } from 'node:path';
import { NDArray } from 'hickle-ts';
import { listOf, noisy, scaled, uniform } from '../data.ts';
import { writeInput } from '../input.ts';
import { measureInTurns, runPython } from '../processes.ts';
import { megabytes, type Target, timeCell, toolName } from '../report.ts';
import type { Outcome, Row, Section } from '../section.ts';
import type { Settings } from '../settings.ts';
import type { Task } from '../task.ts';

/** python/write_file.py lays out the file of each id. */
interface Reading {
  readonly id: string;
  readonly title: string;
  /** The first is the one that the target names. */
  readonly peers: readonly string[];
  /** How many times as fast as that peer the first read must be. */
  readonly atLeast: number;
  /** What a reader must get. */
  make(scale: number): object;
}

const wave = (scale: number): object => ({ x: noisy(scaled(4096, scale)) });

const numbers = (count: number): NDArray => new NDArray(uniform(1, count).data as Float64Array);

export const SMALL: Reading = {
  id: 'small',
  title: '2 KB',
  // The two should take the same time, and this leaves room for noise.
  peers: ['own', 'h5py'],
  atLeast: 0.8,
  make: () => ({ x: numbers(10) }),
};

const READINGS: readonly Reading[] = [
  {
    id: 'contiguous',
    title: '64 MiB contiguous',
    peers: ['h5py', 'plain'],
    atLeast: 1.3,
    make: wave,
  },
  { id: 'read-gzip', title: '64 MiB shuffle + gzip', peers: ['h5py'], atLeast: 1.5, make: wave },
  {
    id: 'read-blosc-lz4',
    title: '64 MiB blosc with lz4',
    peers: ['h5py'],
    atLeast: 1.2,
    make: wave,
  },
  {
    id: 'read-blosc-zstd',
    title: '64 MiB blosc with zstd',
    peers: ['h5py'],
    atLeast: 1.2,
    make: wave,
  },
  {
    id: 'groups',
    title: '2,000 groups with attributes',
    peers: ['h5py'],
    atLeast: 3,
    make: (scale) =>
      Object.fromEntries(
        listOf(scaled(2000, scale), (i, random) => [
          `run${i}`,
          { x: numbers(16), attrs: { index: i, gain: random(), unit: 'mV' } },
        ]),
      ),
  },
  {
    id: 'strings',
    title: '500,000 strings',
    peers: ['h5py'],
    atLeast: 1.5,
    make: (scale) => ({ x: listOf(scaled(500_000, scale), (i) => `sample-${i}`) }),
  },
  {
    id: 'field',
    title: 'One field of a million records',
    peers: ['h5py'],
    atLeast: 1,
    make: (scale) => ({ t: numbers(scaled(1e6, scale)) }),
  },
  SMALL,
];

/** Has Python write the file, and returns the task of reading it with hickle-ts. */
export function prepareFile({ id, make }: Reading, folder: string, settings: Settings): Task {
  const [input, file] = [join(folder, 'input'), join(folder, 'file.h5')];
  writeInput(make(settings.scale), input);
  runPython(['bench/python/write_file.py', id, input, file], settings);
  return { step: 'read', tool: 'ours', row: id, scale: settings.scale, input, file };
}

function peerTask(task: Task, tool: string, settings: Settings): Task {
  if (tool === 'plain') return { ...task, tool, step: 'load', file: `${task.input}.bin` };
  if (tool !== 'own') return { ...task, tool };
  const own = { ...task, file: `${task.file}.own` };
  measureInTurns([{ ...own, step: 'dump' }], { ...settings, rounds: 1, warmFor: 0 });
  return own;
}

function run(reading: Reading, folder: string, settings: Settings): Outcome {
  const { peers, atLeast } = reading;
  const task = prepareFile(reading, folder, settings);
  const tasks = [task, ...peers.map((peer) => peerTask(task, peer, settings))];
  const measurements = measureInTurns(tasks, settings);
  const [ours, peer] = measurements;
  const lines = measurements.map(({ first, warm, memory }, i) => [
    toolName(i ? peers[i - 1] : 'ours'),
    timeCell(first, i ? ours.first : undefined),
    timeCell(warm, i ? ours.warm : undefined),
    megabytes(memory),
  ]);
  const measure = `first read, speed against ${toolName(peers[0])}`;
  const targets: Target[] = [{ measure, result: peer.first / ours.first, unit: '×', atLeast }];
  if (reading.make === wave) {
    const result = ours.hold as number;
    targets.push({ measure: 'longest hold of the event loop', result, unit: ' ms', atMost: 20 });
  }
  return { lines, targets };
}

export const reading: Section = {
  id: 'reading',
  title: "Reading other tools' files",
  columns: ['Tool', 'first read, ms', 'warm read, ms', 'Memory, MB'],
  rows: READINGS.map(
    (one): Row => ({
      id: one.id,
      title: one.title,
      needsPython: true,
      heavy: one.id === 'read-blosc-lz4',
      run: (folder, settings) => run(one, folder, settings),
    }),
  ),
};
