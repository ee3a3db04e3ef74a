import { realpath, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { diskError } from '../../storage/node/disk-error.ts';
import type { ExternalName } from './host.ts';

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Only beside the file that gives the name: never the working folder or HDF5's variables. */
async function candidatesFor(
  { name, from, search }: ExternalName,
  root: string,
): Promise<string[]> {
  const homes = from === undefined ? [root] : [dirname(from), dirname(await follow(from))];
  const folders = await Promise.all(homes.map(follow));
  // Not `join`, which would cancel ".." against a symbolic link.
  if (!isAbsolute(name)) return folders.map((folder) => folder + sep + name);
  // On Windows, even a look at a network path sends the user's name to its server.
  const direct = /^[\\/]{2}/.test(name) && !isInside(root, name) ? [] : [name];
  return search ? [...direct, ...folders.map((folder) => folder + sep + basename(name))] : direct;
}

function follow(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}

/** The real path of the file that a name stands for, which must be inside `folder`. */
export async function resolveExternal(external: ExternalName, folder: string): Promise<string> {
  const root = await realpath(folder).catch((error: unknown) => {
    throw diskError(error, 'read', folder);
  });
  const name = quote(external.name);
  const denied = new HickleError(
    'EXTERNAL_DENIED',
    `The file refers to ${name}, which is not a file inside externalFolder (${quote(folder)}).`,
  );
  const candidates = await candidatesFor(external, root);
  for (const candidate of candidates) {
    const real = await realpath(candidate).catch(() => undefined);
    if (real === undefined) continue;
    // A pipe or device could block forever.
    if (isInside(root, real) && (await stat(real).catch(() => undefined))?.isFile()) return real;
    throw denied;
  }
  // The answer is the same for anything outside, whether it exists or not.
  const wanted = isAbsolute(external.name) ? external.name : candidates[0];
  if (!isInside(root, wanted) && !isInside(resolve(folder), wanted)) throw denied;
  const advice = `Put it at ${quote(resolve(wanted))}.`;
  throw new HickleError('NOT_FOUND', `The file refers to ${name}, which is missing. ${advice}`);
}
