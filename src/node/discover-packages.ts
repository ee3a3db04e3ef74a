import { readFile, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HickleError, messageOf } from '../common/errors.ts';
import { printable, quote } from '../common/text.ts';

/** A module that a package names as its loaders. */
export interface LoaderFile {
  readonly package: string;
  readonly file: string;
}

interface Package {
  /** With symbolic links resolved, as Node has it. */
  readonly folder: string;
  readonly manifest: Record<string, unknown>;
}

const DEPENDENCY_FIELDS = [
  'dependencies',
  'devDependencies',
  'optionalDependencies',
  'peerDependencies',
];
const PACKAGE_NAME = /^(@[^/\\]+\/)?[^./\\][^/\\]*$/;

function isMissing(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'ENOENT' || code === 'ENOTDIR';
}

async function packageIn(folder: string): Promise<Package | undefined> {
  const file = join(folder, 'package.json');
  try {
    const text = await readFile(file, 'utf8');
    return { folder: await realpath(folder), manifest: Object(JSON.parse(text.trim())) };
  } catch (cause) {
    if (isMissing(cause)) return undefined;
    throw new HickleError('IO', printable(`Cannot read ${file}: ${messageOf(cause)}`), { cause });
  }
}

/** The first package at `subfolder` of `start` or of a folder above it. */
async function findUpwards(start: string, subfolder: string): Promise<Package | undefined> {
  for (let folder = start; ; folder = dirname(folder)) {
    const found = await packageIn(join(folder, subfolder));
    if (found || dirname(folder) === folder) return found;
  }
}

/** It searches node_modules itself, since a package's `exports` may hide its package.json. */
async function dependenciesOf({ folder, manifest }: Package): Promise<Package[]> {
  const names = new Set(DEPENDENCY_FIELDS.flatMap((field) => Object.keys(manifest[field] ?? {})));
  const found: Package[] = [];
  for (const name of names) {
    if (!PACKAGE_NAME.test(name)) continue;
    // One that is not installed, as development ones are not in production, ships nothing.
    const dependency = await findUpwards(folder, join('node_modules', name));
    if (dependency) found.push(dependency);
  }
  return found;
}

function isInside(folder: string, file: string): boolean {
  const route = relative(folder, file);
  return route !== '' && route.split(sep)[0] !== '..' && !isAbsolute(route);
}

async function loaderFileOf({ folder, manifest }: Package): Promise<LoaderFile | undefined> {
  const named: unknown = Object(manifest.hickle).loaders;
  if (named === undefined) return undefined;
  const name = typeof manifest.name === 'string' ? manifest.name : basename(folder);
  const fault = (text: string, cause?: unknown): HickleError => {
    const field = printable(`hickle.loaders in ${join(folder, 'package.json')}`);
    return new HickleError('LOADER_FAILED', `The field ${field} ${text}.`, { cause });
  };
  if (typeof named !== 'string')
    throw fault('must be the path of a module, such as "./loaders.js"');
  const file = await realpath(resolve(folder, named)).catch((cause: unknown) => {
    throw fault(`names ${quote(named)}, which cannot be found`, cause);
  });
  if (!isInside(folder, file)) throw fault(`names ${quote(named)}, which is outside its package`);
  return { package: name, file };
}

function pathOfFolder(folder: string | URL): string {
  if (typeof folder === 'string' && !folder.startsWith('file:')) return resolve(folder);
  try {
    return fileURLToPath(folder);
  } catch (cause) {
    const message = 'discoverLoaders takes the path or file URL of a folder in the project.';
    throw new HickleError('INVALID_ARGUMENT', message, { cause });
  }
}

/** The loader modules of the project around `folder`, then those of its direct dependencies. */
export async function loaderFiles(folder: string | URL): Promise<LoaderFile[]> {
  const start = pathOfFolder(folder);
  const project = await findUpwards(start, '');
  if (!project) {
    const message = `There is no package.json in ${printable(start)} or a folder above it.`;
    throw new HickleError('NOT_FOUND', message);
  }
  const files = new Map<string, LoaderFile>();
  for (const each of [project, ...(await dependenciesOf(project))]) {
    const source = await loaderFileOf(each);
    if (source && !files.has(source.file)) files.set(source.file, source);
  }
  return [...files.values()];
}
