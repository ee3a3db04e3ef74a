// Dumps and loads at the edge of a small heap, and prints how each call ended.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { dump, load } from '../../src/index.ts';

const [folder] = process.argv.slice(2);
const path = join(folder, 'run.h5');
const outcome = (call) =>
  call.then(
    () => 'ok',
    ({ code }) => code,
  );
const records = (length) =>
  Array.from({ length }, (_, id) => ({ id, name: `n${id}`, loss: id / 7 }));

/** Fills the heap to just under its limit of 96 MiB with what is garbage on return. */
function litter() {
  const kept = [];
  while (getHeapStatistics().used_heap_size < 70 * 2 ** 20) kept.push(new Array(2 ** 17).fill(1));
}

const fitting = await outcome(dump({ text: 'x'.repeat(2 ** 24) }, path, { fsync: false }));
litter();
const afterGarbage = await outcome(load(path));
// Its nodes fit in the heap, and the writer's plan for them does not.
const tooLarge = await outcome(dump(records(32_000), path, { fsync: false }));
const left = readdirSync(folder);
console.log(
  JSON.stringify({ fitting, afterGarbage, tooLarge, left, gc: runInNewContext('typeof gc') }),
);
