import { chmod, mkdir, open, readdir, realpath, rm } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { errnoOf } from '../../storage/node/disk.ts';
import { diskError } from '../../storage/node/disk-error.ts';
import { openFileSource } from '../../storage/node/file-source.ts';
import { renamePatiently } from '../../storage/node/rename.ts';
import { realTarget, statTarget } from '../../storage/node/target.ts';
import { syncFolder, temporaryPath } from '../../storage/node/temporary.ts';
import { type FindFile, fileIn, type OutFile, piecesOf } from '../files.ts';

/** What file managers leave in any folder that they show. */
const LITTER = /^(\.DS_Store|Thumbs\.db|desktop\.ini)$/;

async function realPathOf(path: string): Promise<string | undefined> {
  try {
    return await realpath(path);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT' || errnoOf(error) === 'ENOTDIR') return undefined;
    throw diskError(error, 'read', path);
  }
}

/** Finds the regular files inside a folder. A link may only lead to another place in it. */
export async function filesInFolder(folder: string): Promise<FindFile> {
  const root = await realPathOf(folder);
  if (!root) throw new HickleError('NOT_FOUND', `There is no folder ${quote(folder)}.`);
  return async (name) => {
    const path =
      (await realPathOf(join(root, name))) ?? (await realPathOf(join(root, name.normalize('NFD'))));
    if (path && !path.startsWith(join(root, sep))) {
      const message = `${quote(name)} is a link that leaves the folder. Copy the file in.`;
      throw new HickleError('EXTERNAL_DENIED', message);
    }
    const stats = path ? statTarget(path) : undefined;
    if (!path || !stats?.isFile()) return undefined;
    return {
      name: join(folder, name),
      size: stats.size,
      async *chunks(): AsyncGenerator<Uint8Array> {
        const source = await openFileSource(path);
        try {
          yield* fileIn(source, name, 0, stats.size).chunks();
        } finally {
          await source.close();
        }
      },
    };
  };
}

/** The first thing in a folder that is not one of the files `own`, or a folder above one. */
async function strangerIn(root: string, own: ReadonlySet<string>): Promise<string | undefined> {
  const folders = [''];
  for (const folder of folders) {
    for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
      const name = folder + entry.name;
      if (entry.isDirectory() && own.size > 0) folders.push(`${name}/`);
      else if (!entry.isFile() || !(own.has(name.normalize()) || LITTER.test(entry.name))) {
        return name;
      }
    }
  }
  return undefined;
}

export interface FolderOptions {
  readonly overwrite: boolean;
  /** The files of the export that is in a folder; none if it is not an export. */
  ownFiles(folder: string): Promise<ReadonlySet<string>>;
}

async function checkReplaceable(path: string, options: FolderOptions): Promise<void> {
  const refuse = (reason: string): HickleError =>
    new HickleError('ALREADY_EXISTS', `${quote(path)} already exists${reason}`);
  if (!statTarget(path)?.isDirectory()) throw refuse(' and is not a folder. Choose another name.');
  if (path === process.cwd()) throw refuse(' and is the working folder. Name a folder inside it.');
  const own = options.overwrite ? await options.ownFiles(path) : new Set<string>();
  const stranger = await strangerIn(path, own);
  if (stranger === undefined) return;
  if (!options.overwrite) throw refuse('. Choose another name, or allow overwriting.');
  throw refuse(
    `, and holds ${quote(stranger)}, which is not part of an export. ` +
      'It was left as it is. Choose another name, or remove it yourself.',
  );
}

async function writeFiles(root: string, files: readonly OutFile[], job: Job): Promise<void> {
  for (const { name, parts } of files) {
    const path = join(root, name);
    await mkdir(dirname(path), { recursive: true });
    const file = await open(path, 'wx');
    try {
      for (const piece of piecesOf(parts)) {
        await file.writeFile(piece);
        job.advance(piece.length);
      }
      await file.datasync();
    } finally {
      await file.close();
    }
  }
}

/** No system call replaces a folder that has files, so the old one steps aside first. */
async function swap(fresh: string, path: string): Promise<void> {
  const aside = temporaryPath(dirname(path));
  await renamePatiently(path, aside);
  try {
    await renamePatiently(fresh, path);
  } catch (error) {
    await renamePatiently(aside, path);
    throw error;
  }
  await syncFolder(path);
  await rm(aside, { recursive: true });
}

/** Writes the files beside the target, and gives them its name when all are whole. */
export async function writeFolder(
  target: string,
  files: readonly OutFile[],
  options: FolderOptions,
  job: Job,
): Promise<void> {
  const path = realTarget(resolve(target));
  const fresh = temporaryPath(dirname(path));
  try {
    const old = statTarget(path);
    if (old) await checkReplaceable(path, options);
    await mkdir(fresh, old ? 0o700 : 0o777);
    await writeFiles(fresh, files, job);
    if (old) {
      // Something may have been put there in the meantime.
      await checkReplaceable(path, options);
      await chmod(fresh, old.mode);
      await swap(fresh, path);
    } else {
      await renamePatiently(fresh, path);
      await syncFolder(path);
    }
  } catch (error) {
    await rm(fresh, { recursive: true, force: true }).catch(() => {});
    throw diskError(error, 'write', target);
  }
}
