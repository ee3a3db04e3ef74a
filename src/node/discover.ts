import { pathToFileURL } from 'node:url';
import { HickleError, hasCode, messageOf } from '../common/errors.ts';
import { printable } from '../common/text.ts';
import { defineLoader, type Loader } from '../core/loader/loader.ts';
import { pinPath } from '../storage/node/location.ts';
import { registerAll } from '../wiring.ts';
import type { LoaderFile } from './discover-packages.ts';

/** A loader that `discoverLoaders` registered. */
export interface DiscoveredLoader {
  /** The loader, as its module exports it. */
  readonly loader: Loader;
  /** The name of the package that ships it. */
  readonly package: string;
  /** The path of the module that exports it. */
  readonly file: string;
}

function originOf({ package: name, file }: LoaderFile): string {
  return printable(`the package ${name} (${file})`);
}

async function importLoaders(source: LoaderFile): Promise<DiscoveredLoader[]> {
  try {
    const module = await import(
      /* webpackIgnore: true */ /* @vite-ignore */ pathToFileURL(source.file).href
    );
    // A CommonJS module's exports arrive as the default.
    const inner = module.default;
    const exported: unknown = module.loaders ?? inner?.loaders ?? inner?.default ?? inner;
    if (typeof exported !== 'object' || exported === null) {
      throw new Error('Its default export must be a loader or an Array of loaders.');
    }
    const loaders = [exported].flat() as Loader[];
    return loaders.map((loader) => ({ loader: defineLoader(loader), ...source }));
  } catch (error) {
    const message = `Cannot take loaders from ${originOf(source)}: ${printable(messageOf(error))}`;
    const cause = hasCode(error, 'INVALID_ARGUMENT') ? undefined : error;
    throw new HickleError('LOADER_FAILED', message, { cause });
  }
}

/**
 * Registers the loaders that a project and its direct dependencies name in the `hickle.loaders`
 * field of their package.json. The project is the package around `folder`, by default the working
 * directory. This imports their code. After a failure, none of them is registered.
 */
export async function discoverLoaders(
  folder: string | URL = process.cwd(),
): Promise<DiscoveredLoader[]> {
  const start = pinPath(folder);
  const { loaderFiles } = await import('./discover-packages.ts');
  const found: DiscoveredLoader[] = [];
  for (const source of await loaderFiles(start)) found.push(...(await importLoaders(source)));
  registerAll(found.map((each) => [each.loader, originOf(each)]));
  return found;
}
