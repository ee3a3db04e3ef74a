import { type ErrorCode, HickleError, messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { errnoOf } from './disk.ts';

type Action = 'read' | 'write' | 'sync' | 'replace' | 'lock' | 'copy';

const REASONS: Record<string, [ErrorCode, string]> = {
  EACCES: ['PERMISSION_DENIED', 'permission denied. Check the rights on the file and its folder'],
  EBADF: ['INVALID_ARGUMENT', 'the handle is closed, or was not opened for that'],
  EDQUOT: ['IO', 'the disk quota is used up. Free some space'],
  EFBIG: ['IO', 'the file is larger than this file system or process allows'],
  EISDIR: ['INVALID_ARGUMENT', 'it is a folder. Give the path of a file'],
  ELOOP: ['IO', 'its symbolic links form a loop'],
  EMFILE: ['IO', 'this process has too many open files. Close some stores'],
  ENAMETOOLONG: ['INVALID_ARGUMENT', 'the name is too long'],
  ENOENT: ['NOT_FOUND', 'there is no such file. Check the path'],
  ENOSPC: ['IO', 'the disk is full. Free some space'],
  ENOTDIR: ['NOT_FOUND', 'part of its path is not a folder. Check the path'],
  EPERM: ['PERMISSION_DENIED', 'not permitted. Check the rights on the file and its folder'],
  EROFS: ['PERMISSION_DENIED', 'the file system is read-only. Write somewhere else'],
};
const NO_FOLDER: [ErrorCode, string] = ['NOT_FOUND', 'its folder does not exist. Create it first'];

/** A failure of the file system, in words and with its cause. Ours pass through. */
export function diskError(cause: unknown, action: Action, path: string): HickleError {
  if (cause instanceof HickleError) return cause;
  const errno = errnoOf(cause) ?? '';
  const lacksFolder = errno === 'ENOENT' && (action === 'write' || action === 'lock');
  const known = lacksFolder ? NO_FOLDER : Object.hasOwn(REASONS, errno) && REASONS[errno];
  const reason = known ? `${known[1]} (${errno})` : printable(messageOf(cause));
  const message = `Cannot ${action} ${quote(path)}: ${reason}.`;
  return new HickleError(known ? known[0] : 'IO', message, { cause });
}

/** The error for a folder given where a file belongs. */
export function folderError(action: Action, path: string): HickleError {
  const message = `Cannot ${action} ${quote(path)}: ${REASONS.EISDIR[1]}.`;
  return new HickleError('INVALID_ARGUMENT', message);
}
