import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { alreadyExists } from '../resolve-shared.ts';
import { attempt, constants, disk, errnoOf } from './disk.ts';
import { diskError } from './disk-error.ts';
import { openAs, readersOf } from './file-source.ts';
import { checkStillHeld, temporaryFor } from './lock.ts';
import { isInUse, renamePatiently } from './rename.ts';
import { statTarget } from './target.ts';

const NO_HARD_LINKS = ['EPERM', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP', 'EISDIR', 'EXDEV'];

/**
 * Gives the finished `temporary` its name, in one step. The caller holds the lock. `check` throws
 * to give up a wait.
 */
export async function publish(
  temporary: string,
  path: string,
  mode: 'w' | 'x',
  check?: () => void,
): Promise<void> {
  // Freeing a large file takes longer than writing one. Held open, it is freed after we return.
  let old = isSlowToFree(path) ? attempt(() => disk.openSync(path, 'r')) : undefined;
  const letGo = async (): Promise<void> => {
    const held = old;
    old = undefined;
    if (held !== undefined) disk.closeSync(held);
    await moveReadersToCopy(path);
    check?.();
    checkStillHeld(path);
  };
  try {
    checkStillHeld(path);
    if (mode === 'x' && linked(temporary, path)) return;
    if (process.platform === 'win32') await letGo();
    await renamePatiently(temporary, path, letGo);
  } catch (cause) {
    const error = diskError(cause, 'replace', path);
    if (!isInUse(cause)) throw error;
    const message = `${error.message} If another program has the file open, close it there.`;
    throw new HickleError(error.code, message, { cause });
  } finally {
    if (old !== undefined) disk.close(old).catch(() => {});
  }
}

function isSlowToFree(path: string): boolean {
  // Windows cannot replace a file that is open.
  if (process.platform === 'win32') return false;
  return (attempt(() => disk.statSync(path, { throwIfNoEntry: false }))?.size ?? 0) > 2 ** 22;
}

/** Frees `path` of this thread's readers. They go on with the same bytes, in a nameless copy. */
async function moveReadersToCopy(path: string): Promise<void> {
  if (readersOf(path).length === 0) return;
  const copy = temporaryFor(path);
  try {
    await disk.copyFile(path, copy, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
    for (const reader of readersOf(path)) await openAs(copy, 'r', (file) => reader.moveTo(file));
  } finally {
    attempt(() => disk.unlinkSync(copy));
  }
}

/** Unlike a rename, a link fails when the name is taken, also by a program that takes no lock. */
function linked(temporary: string, path: string): boolean {
  try {
    disk.linkSync(temporary, path);
  } catch (error) {
    if (errnoOf(error) === 'EEXIST' || statTarget(path)) throw alreadyExists(quote(path), error);
    if (NO_HARD_LINKS.includes(errnoOf(error) ?? '')) return false;
    throw error;
  }
  attempt(() => disk.unlinkSync(temporary));
  return true;
}
