import { constants } from 'node:fs';
import type { StorageOptions } from '../options.ts';
import { attempt, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { temporaryFor } from './lock.ts';
import { publish } from './publish.ts';
import { checkWritable, statTarget } from './target.ts';
import { copyRights, createLike, syncFolder } from './temporary.ts';

/** Lets `change` work on a copy, which then replaces the file. The caller holds the lock. */
export async function replaceThroughCopy(
  realPath: string,
  options: Pick<StorageOptions, 'fsync'>,
  change: (copyPath: string) => Promise<void>,
): Promise<void> {
  const { fsync = true } = options;
  const old = statTarget(realPath);
  if (!old) throw diskError({ code: 'ENOENT' }, 'copy', realPath);
  checkWritable(realPath, old);
  const copy = temporaryFor(realPath);
  try {
    try {
      disk.closeSync(createLike(copy, old));
      // Where the file system can share blocks, the copy takes no time and no space.
      await disk.copyFile(realPath, copy, constants.COPYFILE_FICLONE);
    } catch (error) {
      throw diskError(error, 'copy', realPath);
    }
    await change(copy);
    try {
      const fd = disk.openSync(copy, 'r+');
      try {
        attempt(() => copyRights(fd, old));
        if (fsync) await disk.fsync(fd);
      } finally {
        disk.closeSync(fd);
      }
    } catch (error) {
      throw diskError(error, 'sync', realPath);
    }
    await publish(copy, realPath, 'w');
  } catch (error) {
    attempt(() => disk.unlinkSync(copy));
    throw error;
  }
  if (fsync) await syncFolder(realPath);
}
