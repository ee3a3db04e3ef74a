import type { Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { HickleError, messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { attempt, disk, errnoOf } from './disk.ts';

const NO_FOLDER_SYNC = ['EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'EISDIR', 'EPERM', 'EACCES', 'EBADF'];

let made = 0;

/** Sixteen hex digits. They need to differ, not to be secret: files are created exclusively. */
export function newToken(): string {
  const half = (): string => (2 ** 32 + Math.floor(Math.random() * 2 ** 32)).toString(16).slice(1);
  return half() + half();
}

/** A fresh name in `folder`. It is short, so that any target's name leaves room for it. */
export function temporaryPath(folder: string, token: string = newToken()): string {
  return join(folder, `.hickle-${token}-${made++}.tmp`);
}

/** Removes what the holder of `token` left in `folder`. */
export function removeTemporaries(folder: string, token: string): void {
  for (const name of attempt(() => disk.readdirSync(folder)) ?? []) {
    if (name.startsWith(`.hickle-${token}-`)) attempt(() => disk.unlinkSync(join(folder, name)));
  }
}

/** Creates `path` with the owner and rights of `old`. At no time can more people read it. */
export function createLike(path: string, old: Stats | undefined): number {
  const fd = disk.openSync(path, 'wx', old ? old.mode & 0o600 : 0o666);
  // File systems without owners or modes refuse; the file then stays private.
  if (old) attempt(() => copyRights(fd, old));
  return fd;
}

export function copyRights(fd: number, old: Stats): void {
  let { uid, gid } = disk.fstatSync(fd);
  if (uid !== old.uid || gid !== old.gid) {
    attempt(() => disk.fchownSync(fd, -1, old.gid));
    attempt(() => disk.fchownSync(fd, old.uid, -1));
    ({ uid, gid } = disk.fstatSync(fd));
  }
  const same = uid === old.uid && gid === old.gid;
  let mode = old.mode & (same ? 0o7777 : 0o777);
  // Another group gets no more than everybody has.
  if (gid !== old.gid) mode &= 0o707 | ((mode & 0o7) << 3);
  disk.fchmodSync(fd, mode);
}

/** Makes the new name of `path` survive a power cut, where the system has a way to. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const fd = disk.openSync(dirname(path), 'r');
    try {
      await disk.fsync(fd);
    } finally {
      attempt(() => disk.closeSync(fd));
    }
  } catch (cause) {
    if (NO_FOLDER_SYNC.includes(errnoOf(cause) ?? '')) return;
    const message =
      `${quote(path)} was written whole, but a power cut could still undo that: its folder ` +
      `could not be synced (${printable(messageOf(cause))}). Check the disk.`;
    throw new HickleError('IO', message, { cause });
  }
}
