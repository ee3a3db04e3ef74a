import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { type Measurement, median } from './measure.ts';
import type { Workload } from './workloads.ts';

const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';
const PACKAGE = pathToFileURL(resolve('dist/index.js')).href;
const WORKER = 'node_modules/.cache/hickle-bench/worker.mjs';

function output(command: string, args: readonly string[]): string {
  return execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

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
    external: [PACKAGE, 'h5wasm'],
  });
}

export function measureInNode(
  workload: Workload,
  name: string,
  scale: number,
  ...files: string[]
): Measurement {
  return JSON.parse(output(process.execPath, [WORKER, workload.id, name, String(scale), ...files]));
}

export function measureInPython(workload: Workload, source: string, file: string): Measurement {
  const compression = workload.options?.compression ?? '';
  return JSON.parse(output(PYTHON, ['bench/hickle_worker.py', source, file, compression]));
}

function program(folder: string, name: string, body: string): string {
  const file = join(folder, `${name}.mjs`);
  writeFileSync(file, body && `import { dump, load } from '${PACKAGE}';\n${body}`);
  return file;
}

/** The milliseconds that a new process takes above bare Node to dump or load a small object. */
export function measureStartUp(folder: string): { dump: number; load: number } {
  const file = JSON.stringify(join(folder, 'small.h5'));
  const programs = [
    program(folder, 'bare', ''),
    program(
      folder,
      'dump',
      `await dump({ step: 1, name: 'a', losses: [1, 2] }, ${file}, { fsync: false });`,
    ),
    program(folder, 'load', `if ((await load(${file})).step !== 1) process.exit(1);`),
  ];
  const rounds = Array.from({ length: 21 }, () =>
    programs.map((path) => {
      const start = performance.now();
      output(process.execPath, [path]);
      return performance.now() - start;
    }),
  );
  const [bare, dump, load] = programs.map((_, index) =>
    median(rounds.map((round) => round[index])),
  );
  return { dump: dump - bare, load: load - bare };
}

/** The bytes by which dumping and loading a 1 GiB array raise the peak memory. */
export function measureGibibyte(folder: string): { dump: number; load: number } {
  const file = JSON.stringify(join(folder, 'large.h5'));
  const growth = (name: string, setUp: string, work: string): number => {
    const peak = 'process.resourceUsage().maxRSS * 1024';
    const body = `${setUp}\nconst before = ${peak};\n${work}\nconsole.log(${peak} - before);`;
    return Number(output(process.execPath, [program(folder, name, body)]));
  };
  return {
    dump: growth(
      'save',
      'const a = new Float64Array(2 ** 27).fill(2);',
      `await dump(a, ${file}, { fsync: false });`,
    ),
    load: growth('read', '', `if ((await load(${file})).at(-1) !== 2) process.exit(1);`),
  };
}

/** The microseconds per member that h5py takes to open every member of a group. */
export function measureWalk(folder: string, members: number): number {
  const file = join(folder, 'group.h5');
  const body = `await dump(Array.from({ length: ${members} }, () => null), ${JSON.stringify(file)}, { fsync: false });`;
  output(process.execPath, [program(folder, 'group', body)]);
  const walk = [
    'import h5py, sys, time',
    'group, start = h5py.File(sys.argv[1])["data"], time.perf_counter()',
    'count = sum(1 for name in group if group[name].shape is None)',
    'print(1e6 * (time.perf_counter() - start) / count)',
  ];
  return Number(output(PYTHON, ['-c', walk.join('\n'), file]));
}
