import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dump, load, type NDArray, open } from 'hickle-ts';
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

const logFile = join(folder, 'log.h5');
const log = await open(logFile, { mode: 'a' });
const follower = await open(logFile);
const logged = newRun();
for (let epoch = 1; epoch <= 5; epoch++) {
  const loss = train(logged, 200).losses[200 * epoch - 1];
  await log.transaction((tx) => {
    tx.extend('metrics', { epoch, loss, when: new Date(), note: epoch === 1 ? 'warm-up' : '' });
    tx.set('latest', logged, { schema: Run });
  });
}
await log.close();

console.log('\nLogged a new run, with the metrics and the latest state in one commit per epoch.');
console.log('A reader that opened the log while it was empty catches up:\n');
await follower.refresh();
console.log(await follower.tree('', { depth: 1 }));
const { data: losses } = await follower.get<NDArray<'float64'>>('metrics/loss');
console.log(`\nmetrics/loss: ${Array.from(losses, (loss) => loss.toExponential(2)).join(', ')}`);
await follower.close();
await rm(folder, { recursive: true });
