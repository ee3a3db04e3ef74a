import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { type Chunks, limited } from '../platform.ts';
import type { Source } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { spool } from './spool.ts';

/** All that a pipe or a device gives, such as /dev/stdin. An `fd` is used and left open. */
export async function drainPipe(name: string, job: Job, fd?: number): Promise<Source> {
  try {
    const from = fd ?? (await disk.open(name, 'r'));
    try {
      return await spool(limited(chunksFrom(from), `Reading ${quote(name)}`, job), name);
    } finally {
      if (fd === undefined) attempt(() => disk.closeSync(from));
    }
  } catch (error) {
    throw diskError(error, 'read', name);
  }
}

async function* chunksFrom(fd: number): Chunks {
  const buffer = new Uint8Array(2 ** 18);
  for (;;) {
    const { bytesRead } = await disk.read(fd, buffer, 0, buffer.length, null);
    if (bytesRead === 0) return;
    yield buffer.slice(0, bytesRead);
  }
}
