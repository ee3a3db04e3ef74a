// Prints the figures of "What a commit costs" in docs/reliability.md. It needs 1.2 GB of disk.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dump, open, type WritableStore } from '../src/index.ts';

const COMMITS: Record<string, (log: WritableStore, i: number) => Promise<void>> = {
  set: (log, i) => log.set(`e${i}`, { loss: i }),
  extend: (log, i) => log.extend('loss', i),
  'extend, gzip': (log, i) => log.extend('loss', i, { compression: 'gzip' }),
  'extend, fletcher32': (log, i) => log.extend('loss', i, { fletcher32: true }),
};

function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const folder = mkdtempSync(join(tmpdir(), 'hickle-commits-'));
try {
  for (const [name, commit] of Object.entries(COMMITS)) {
    const file = join(folder, `${name}.h5`);
    const log = await open(file, { mode: 'a', fsync: false });
    const start = cpuMilliseconds();
    for (let i = 1; i <= 10_000; i++) {
      await commit(log, i);
      if (i !== 1000 && i % 5000 !== 0) continue;
      const seconds = ((cpuMilliseconds() - start) / 1000).toFixed(1);
      console.log(
        `${name}, ${i} calls: ${seconds} s, ${(statSync(file).size / 1e6).toFixed(1)} MB`,
      );
    }
    await log.close();
  }
  const files = [1, 2 ** 30].map((size) => ({ size, file: join(folder, `${size}.h5`), spent: 0 }));
  for (const { size, file } of files) await dump(new Uint8Array(size), file, { path: 'first' });
  for (let i = 0; i < 100; i++) {
    for (const target of files) {
      const start = cpuMilliseconds();
      await dump(new Uint8Array(1024), target.file, { mode: 'a', path: `e${i}` });
      target.spent += cpuMilliseconds() - start;
    }
  }
  for (const { size, spent } of files) {
    console.log(`1 KiB onto ${size} bytes: ${(spent / 100).toFixed(1)} ms`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
