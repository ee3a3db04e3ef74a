import type { StorageOptions } from '../options.ts';
import { attempt, constants, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { temporaryFor } from './lock.ts';
import { publish } from './publish.ts';
import { checkWritable, statTarget } from './target.ts';
import { copyRights, createLike, syncFolder } from './temporary.ts';

/** A private copy of a file, beside it. */
export interface FileCopy {
  readonly path: string;
  /** Gives the copy the file's name. `check` throws to call that off at the last moment. */
  replace(check?: () => Promise<void>): Promise<void>;
  /** Removes the copy, if it is still there. */
  discard(): void;
}

/** The caller holds the lock. */
export async function copyBeside(
  realPath: string,
  { fsync = true }: Pick<StorageOptions, 'fsync'>,
): Promise<FileCopy> {
  const old = statTarget(realPath);
  if (!old) throw diskError({ code: 'ENOENT' }, 'copy', realPath);
  checkWritable(realPath, old);
  const path = temporaryFor(realPath);
  const discard = (): void => void attempt(() => disk.unlinkSync(path));
  try {
    disk.closeSync(createLike(path, old));
    // Where the file system can share blocks, the copy takes no time and no space.
    await disk.copyFile(realPath, path, constants.COPYFILE_FICLONE);
  } catch (error) {
    discard();
    throw diskError(error, 'copy', realPath);
  }
  const replace = async (check?: () => Promise<void>): Promise<void> => {
    try {
      const fd = disk.openSync(path, 'r+');
      try {
        attempt(() => copyRights(fd, old));
        if (fsync) await disk.fsync(fd);
      } finally {
        disk.closeSync(fd);
      }
    } catch (error) {
      throw diskError(error, 'sync', realPath);
    }
    await check?.();
    await publish(path, realPath, 'w');
    if (fsync) await syncFolder(realPath);
  };
  return { path, replace, discard };
}
