import { quote } from '../../common/text.ts';
import type { SinkOptions } from '../options.ts';
import { lengthOf } from '../parts.ts';
import { alreadyExists, invalid } from '../resolve-shared.ts';
import type { Sink } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { temporaryFor } from './lock.ts';
import { publish } from './publish.ts';
import { checkWritable, statTarget } from './target.ts';
import { createLike, syncFolder } from './temporary.ts';
import { writeAll } from './write-all.ts';

type FileSinkOptions = Pick<SinkOptions, 'mode' | 'fsync'> & {
  /** Throws to call the file off. Runs before each write and just before the rename. */
  check?: () => void;
};

/** A temporary file beside `realPath` that takes its name at `finish`. It takes no lock. */
export async function createFileSink(realPath: string, options: FileSinkOptions): Promise<Sink> {
  const { mode, fsync = true, check } = options;
  const old = statTarget(realPath);
  if (old && mode === 'x' && !old.isDirectory()) throw alreadyExists(quote(realPath));
  if (old) checkWritable(realPath, old);
  const temporary = temporaryFor(realPath);
  let fd: number | undefined;
  try {
    fd = createLike(temporary, old);
  } catch (error) {
    throw diskError(error, 'write', realPath);
  }
  let size = 0;
  let published = false;
  // Each step waits for the last, so one failure fails all later ones and none meets a closed file.
  let steps: Promise<void> = Promise.resolve();

  const step = (action: 'write' | 'sync', work: (fd: number) => Promise<void>): Promise<void> => {
    steps = steps.then(async () => {
      try {
        if (fd === undefined) throw invalid(`The dump to ${quote(realPath)} is already over.`);
        check?.();
        await work(fd);
      } catch (error) {
        throw diskError(error, action, realPath);
      }
    });
    return steps;
  };
  const close = (): void => {
    const open = fd;
    fd = undefined;
    if (open !== undefined) disk.closeSync(open);
  };
  const abort = async (): Promise<void> => {
    steps = steps.finally(() => {
      attempt(close);
      if (!published) attempt(() => disk.unlinkSync(temporary));
    });
    await steps.catch(() => {});
  };

  return {
    copies: true,
    write(parts) {
      const offset = size;
      size += lengthOf(parts);
      return step('write', (fd) => writeAll(fd, offset, parts));
    },
    async finish(head) {
      try {
        await step('write', (fd) => writeAll(fd, 0, [head]));
        if (fsync) await step('sync', (fd) => disk.fsync(fd));
        await step('write', async () => {
          // Network file systems may report a failed write only here.
          close();
          await publish(temporary, realPath, mode, check);
          published = true;
        });
      } catch (error) {
        await abort();
        throw error;
      }
      if (fsync) await syncFolder(realPath);
    },
    abort,
  };
}
