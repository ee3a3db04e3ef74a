// Another writer for the lock's tests, as a process or a worker: `hold <path>` or `count <path> <n>`.
import { readFileSync, writeFileSync } from 'node:fs';
import { Job } from '../../src/common/job.ts';
import { withWriteLock } from '../../src/storage/node/lock.ts';
import { openSink } from '../../src/storage/node/resolve.ts';

const [task, path, times] = process.argv.slice(2);

if (task === 'hold') {
  const sink = await openSink(path, { mode: 'w' }, new Job());
  await sink.write([new Uint8Array(100)]);
  console.log(process.pid);
  setTimeout(() => process.exit(1), 60_000);
} else {
  console.log(process.pid);
  for (let i = 0; i < Number(times); i++) {
    await withWriteLock(path, {}, new Job(), async () => {
      const count = Number(readFileSync(path, 'utf8'));
      await new Promise((resolve) => setImmediate(resolve));
      writeFileSync(path, String(count + 1), { flag: 'r+' });
    });
  }
}
