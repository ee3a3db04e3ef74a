// Measures one contender on one workload, in a process of its own, and prints the result as JSON.
import assert from 'node:assert/strict';
import { rmSync, statSync } from 'node:fs';
import { contender } from './contenders.ts';
import { type Measurement, medianTime } from './measure.ts';
import { WORKLOADS, type Workload } from './workloads.ts';

const [id, name, scale, file, foreignFile] = process.argv.slice(2);
const workload = WORKLOADS.find((candidate) => candidate.id === id) as Workload;
const value = workload.make(Number(scale));
const rival = await contender(name, value, workload.options ?? {});

const before = process.resourceUsage().maxRSS;
await rival.save(value, file);
const first = [await rival.load(foreignFile ?? file)];
const memory = (process.resourceUsage().maxRSS - before) * 1024;
assert.deepEqual(first.pop(), rival.expected?.(value) ?? value);

const result: Measurement = {
  dump: await medianTime(
    () => rival.save(value, file),
    () => rmSync(file),
  ),
  load: await medianTime(() => rival.load(foreignFile ?? file)),
  size: statSync(file).size,
  memory,
};
console.log(JSON.stringify(result));
