// npm run bench -- [workload ids] [--no-hickle] [--chart]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { chart } from './chart.ts';
import type { Measurement } from './measure.ts';
import {
  buildWorker,
  measureGibibyte,
  measureInNode,
  measureInPython,
  measureStartUp,
  measureWalk,
} from './processes.ts';
import { comparisonTable, growthTable, type Result, rounded, table } from './report.ts';
import { WORKLOADS, type Workload } from './workloads.ts';

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { 'no-hickle': { type: 'boolean' }, chart: { type: 'boolean' } },
});

function measure(workload: Workload, folder: string): Result {
  const file = (name: string): string => join(folder, name);
  const by: Record<string, Measurement> = {
    ours: measureInNode(workload, 'ours', 1, file('ours')),
  };
  for (const name of workload.rivals) {
    if (name !== 'hickle') by[name] = measureInNode(workload, name, 1, file(name));
    else if (!flags['no-hickle'])
      by.hickle = measureInPython(workload, file('ours'), file('hickle'));
  }
  if (by.hickle && workload.id === 'records') {
    by.theirs = measureInNode(workload, 'ours', 1, file('ours'), file('hickle'));
  }
  by.synced = measureInNode(workload, 'synced', 1, file('synced'));
  by.tenfold = measureInNode(workload, 'ours', 10, file('tenfold'));
  return { workload, by };
}

function otherFigures(results: readonly Result[], folder: string): string {
  const start = measureStartUp(folder);
  const memory = measureGibibyte(folder);
  const rows = [
    [
      'New process, small object: time above bare Node',
      `dump ${rounded(start.dump)} ms, load ${rounded(start.load)} ms`,
    ],
    [
      '1 GiB array: peak memory',
      `dump ${rounded(memory.dump / 1e6)} MB extra, load ${(memory.load / 2 ** 30).toFixed(2)}× its size`,
    ],
    [
      'h5py walking a group of ours, per member',
      `${rounded(measureWalk(folder, 20_000))} µs with 20,000, ${rounded(measureWalk(folder, 200_000))} µs with 200,000`,
    ],
  ];
  for (const { by } of results.filter((result) => result.by.theirs)) {
    const ratio = rounded(by.hickle.load / by.theirs.load);
    rows.push([
      'Loading the 2,000 records from the file that hickle wrote',
      `${rounded(by.theirs.load)} ms (hickle: ${ratio}×)`,
    ]);
  }
  return table(['Measure', 'Result'], rows);
}

buildWorker();
const folder = mkdtempSync(join(tmpdir(), 'hickle-bench-'));
try {
  const workloads = WORKLOADS.filter(({ id }) => chosen.length === 0 || chosen.includes(id));
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
  const results = workloads.map((workload) => {
    console.error(`Measuring ${workload.title}`);
    return measure(workload, folder);
  });
  console.log(`${comparisonTable(results)}\n\n${growthTable(results)}\n`);
  if (chosen.length === 0) console.log(otherFigures(results, folder));
  if (flags.chart) writeFileSync('docs/performance.svg', chart(results));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
