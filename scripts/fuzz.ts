// npm run fuzz -- [cases] [first] [foreign]. A case's number is its seed, so `-- 1 N` repeats case N.
// Every fourth case imports a file of another format, and the others read an HDF5 file.
// With `foreign`, all cases read the structures that only other writers use.
// The cases run in a child, so that a hang or a crash is a finding and not the end of the run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { createInterface } from 'node:readline';

const HEAP_MIB = 512;
const MEMORY_MIB = 1024;
const CASE_SECONDS = 20;
const START_SECONDS = 120;

const onlyForeign = process.argv[4] === 'foreign';
const [count = 100_000, first = 0] = process.argv.slice(2).map(Number);
const tally: Record<string, number> = {};

async function runCases(): Promise<void> {
  const { makeForeignSamples, makeSamples } = await import('./fuzz/samples.ts');
  const { runCase } = await import('./fuzz/case.ts');
  const samples = [...(onlyForeign ? [] : await makeSamples()), ...(await makeForeignSamples())];
  const { makeImportSamples, runImportCase } = await import('./fuzz/imports.ts');
  const imports = await makeImportSamples();
  writeSync(1, 'ready\n');
  for (let number = first; number < first + count; number++) {
    const isImport = !onlyForeign && number % 4 === 3;
    const running = isImport ? runImportCase(imports, number) : runCase(samples, number);
    const outcome = await running.catch((error: Error) => {
      console.error(error.message);
      return 'FAULT';
    });
    if (process.resourceUsage().maxRSS > MEMORY_MIB * 1024) {
      throw new Error(`It took more than ${MEMORY_MIB} MiB.`);
    }
    writeSync(1, `${outcome}\n`);
  }
}

async function supervise(start: number, stop: number): Promise<void> {
  for (let next = start; next < stop; ) {
    const flags = [...process.execArgv, `--max-old-space-size=${HEAP_MIB}`];
    const child = spawn(
      process.execPath,
      [...flags, process.argv[1], `${stop - next}`, `${next}`, ...process.argv.slice(4)],
      {
        env: { ...process.env, FUZZ_CHILD: '1' },
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    );
    const closed = once(child, 'close');
    let watchdog = setTimeout(() => child.kill('SIGKILL'), START_SECONDS * 1000);
    let isReady = false;
    for await (const outcome of createInterface(child.stdout)) {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => child.kill('SIGKILL'), CASE_SECONDS * 1000);
      if (isReady) {
        tally[outcome] = (tally[outcome] ?? 0) + 1;
        if (++next % 10_000 === 0) console.log(`Reached case ${next}.`);
      }
      isReady = true;
    }
    const [code, signal] = await closed;
    clearTimeout(watchdog);
    if (!isReady) throw new Error('The samples could not be made.');
    if (next === stop) break;
    console.error(`Case ${next++} hung or crashed (${signal ?? code}).`);
    tally.FAULT = (tally.FAULT ?? 0) + 1;
  }
}

async function runInChildren(): Promise<void> {
  const children = Math.min(availableParallelism(), count);
  const edge = (child: number): number => first + Math.floor((count * child) / children);
  await Promise.all(Array.from({ length: children }, (_, i) => supervise(edge(i), edge(i + 1))));
  console.table(tally);
  console.log(`${count} cases, ${tally.FAULT ?? 0} faults, ${Math.round(process.uptime())} s`);
  if (tally.FAULT) process.exitCode = 1;
}

await (process.env.FUZZ_CHILD ? runCases() : runInChildren());
