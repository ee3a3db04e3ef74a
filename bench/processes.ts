// Starts the processes that are measured.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { type Measurement, median, SLOW_CALL } from './measure.ts';
import type { Settings } from './settings.ts';
import type { Task } from './task.ts';

export const PACKAGE = pathToFileURL(resolve('dist/index.js')).href;
const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';
const WORKER = 'node_modules/.cache/hickle-bench/worker.mjs';
const PYTHON_TOOLS = ['hickle', 'pytables', 'h5py'];

export const needsPython = (tool: string): boolean => PYTHON_TOOLS.includes(tool);

// NumPy asks Linux for huge pages and Node does not, which changes what fresh memory costs.
const PAGE_SIZES = {
  small: { NUMPY_MADVISE_HUGEPAGE: '0' },
  huge: { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' },
  own: {},
};

function output(command: string, args: readonly string[], { pages }: Settings): string {
  const env = { ...process.env, ...PAGE_SIZES[pages] };
  // A process that does not end by itself is a failure too.
  return execFileSync(command, args, { encoding: 'utf8', env, stdio: 'pipe', timeout: 600_000 });
}

export const runNode = (args: readonly string[], settings: Settings): string =>
  output(process.execPath, args, settings);

export const runPython = (args: readonly string[], settings: Settings): string =>
  output(PYTHON, args, settings);

/** The worker runs as plain JavaScript on the built package, as a user's program does. */
export function buildWorker(): void {
  mkdirSync(join(WORKER, '..'), { recursive: true });
  buildSync({
    entryPoints: ['bench/worker.ts'],
    outfile: WORKER,
    bundle: true,
    format: 'esm',
    platform: 'node',
    alias: { 'hickle-ts': PACKAGE },
    external: [PACKAGE, 'h5wasm', 'zarrita', '@zarrita/storage'],
  });
}

function measureOnce(task: Task, warmFor: number, settings: Settings): Measurement {
  if (task.step === 'dump') rmSync(task.file, { recursive: true, force: true });
  const args = [JSON.stringify(task), String(warmFor)];
  return JSON.parse(
    needsPython(task.tool)
      ? runPython(['bench/python/worker.py', ...args], settings)
      : runNode([WORKER, ...args], settings),
  );
}

/**
 * Runs each task in several new processes and gives the medians. The tasks take turns, so that
 * none has the machine's quiet moments to itself. Only the first process makes warm calls.
 */
export function measureInTurns(tasks: readonly Task[], settings: Settings): Measurement[] {
  const runs = tasks.map((task) => [measureOnce(task, settings.warmFor, settings)]);
  for (let round = 1; round < settings.rounds; round++) {
    for (const [i, task] of tasks.entries()) {
      if (runs[i][0].first <= SLOW_CALL) runs[i].push(measureOnce(task, 0, settings));
    }
  }
  return runs.map((all) => ({
    ...all[0],
    first: median(all.map(({ first }) => first)),
    memory: median(all.map(({ memory }) => memory)),
    hold: all[0].hold && median(all.map(({ hold }) => hold as number)),
  }));
}

/** The bytes of a file, or of all files in a folder. */
export function sizeOf(path: string): number {
  const stats = statSync(path);
  if (!stats.isDirectory()) return stats.size;
  return readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}
