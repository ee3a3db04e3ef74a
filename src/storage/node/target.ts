import type { Stats } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { HickleError } from '../../common/errors.ts';
import { isAllowed } from '../../common/node-system.ts';
import { quote } from '../../common/text.ts';
import { invalid } from '../resolve-shared.ts';
import { constants, disk } from './disk.ts';
import { diskError, folderError } from './disk-error.ts';

const MOST_LINKS = 40;

/** The file that writing to `path` would reach. It need not exist, even behind a link. */
export function realTarget(path: string): string {
  try {
    let current = path;
    for (let links = 0; links <= MOST_LINKS; links++) {
      if (current.endsWith('/') || current.endsWith(sep)) throw folderError('write', path);
      const folder = disk.realpathSync(dirname(current));
      const real = join(folder, basename(current));
      if (!disk.lstatSync(real, { throwIfNoEntry: false })?.isSymbolicLink()) return real;
      const next = disk.readlinkSync(real);
      // Not `join`, which would settle a `..` before the link ahead of it is followed.
      current = isAbsolute(next) ? next : folder + sep + next;
    }
    throw Object.assign(new Error('too many symbolic links'), { code: 'ELOOP' });
  } catch (error) {
    throw diskError(error, 'write', path);
  }
}

/** What is at `path`, if anything. */
export function statTarget(path: string): Stats | undefined {
  try {
    return disk.statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    throw diskError(error, 'write', path);
  }
}

/** A rename asks only the folder for leave, so the file's own rights are checked here. */
export function checkWritable(path: string, stats: Stats): void {
  if (stats.isDirectory()) throw folderError('write', path);
  if (!stats.isFile()) throw invalid(`Cannot change ${quote(path)}: it is not a regular file.`);
  if ((stats.mode & 0o222) === 0) {
    const message = `Cannot write ${quote(path)}: it is read-only. Allow writing, or remove it.`;
    throw new HickleError('PERMISSION_DENIED', message);
  }
  try {
    // Deno's `access` needs permission to learn the user's id.
    if (isAllowed('sys')) disk.accessSync(path, constants.W_OK);
    else disk.closeSync(disk.openSync(path, 'r+'));
  } catch (error) {
    throw diskError(error, 'write', path);
  }
}
