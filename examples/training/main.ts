import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dump, load, open } from 'hickle-ts';
import { newRun, Run, train } from './model.ts';

const folder = await mkdtemp(join(tmpdir(), 'hickle-example-'));
const file = join(folder, 'run.h5');
const lastLoss = (run: Run): string => run.losses[run.losses.length - 1].toExponential(2);

const run = train(newRun(), 300);
await dump(run, file, { compression: 'gzip', schema: Run });
console.log(`Fitted sin(3x) for 300 steps (loss ${lastLoss(run)}) and saved a checkpoint:\n`);

const store = await open(file);
console.log(await store.tree());
await store.close();

const resumed = train(await load(file, { schema: Run }), 700);
console.log(`\nResumed from the file for 700 more steps (loss ${lastLoss(resumed)}).`);

assert.deepEqual(resumed, train(run, 700));
console.log('The result equals, bit for bit, a run that never stopped.');
await rm(folder, { recursive: true });
