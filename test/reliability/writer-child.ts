// Commits to a file round after round, and prints the number of each round once it is acknowledged.
import { writeSync } from 'node:fs';
import { dump, open, repack } from '../../src/index.ts';

const [file, job, name, count] = process.argv.slice(2);
const log = await open(file, { mode: 'a', fsync: false });
const weights = (round) => new Float64Array(3000).fill(round);

for (let round = 0; round < Number(count); round++) {
  if (job === 'replace') await dump({ round, weights: weights(round) }, file, { path: name });
  else {
    await log.set([name, `e${round}`], { round, text: 'é'.repeat(round) });
    await log.transaction((tx) => {
      tx.set([name, 'latest'], weights(round));
      tx.extend([name, 'loss'], round, { compression: 'gzip', chunks: [8] });
      if (job !== 'compact') return;
      // So much dead space makes every second round compact the file.
      tx.set('ballast', new Uint8Array(3e6 * (round % 2)).fill(1));
      tx.extend([name, 'notes'], { round, text: 'é'.repeat(round) });
      if (round === 0) tx.create([name, 'cube'], { shape: [4, 1000] });
      tx.write([name, 'cube'], [round % 4], round);
      tx.setAttrs([name, 'cube'], { round });
    });
    await log.extend('all', 1);
  }
  if (job === 'repack') await repack(file, file);
  writeSync(1, `${round}\n`);
}
await log.close();
