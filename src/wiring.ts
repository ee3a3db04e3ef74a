import { builtinLoaders } from '../loaders/index.ts';
import { recoveryLoader } from '../loaders/recovered.ts';
import type { Loader } from './core/loader.ts';
import { LoaderRegistry } from './core/loader-manager.ts';
import type { Runtime } from './core/runtime.ts';

export const registry: LoaderRegistry = new LoaderRegistry();

/** Makes loaders available to every later call. Returns a function that removes them again. */
export function register(...loaders: Loader[]): () => void {
  for (const loader of loaders) registry.add(loader, 'register()');
  return (): void => {
    for (const loader of loaders) registry.remove(loader);
  };
}

/** Runs `make` on first use. A failure, such as a chunk that did not download, is not kept. */
export function lazily<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return (): Promise<T> => {
    made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    });
    return made;
  };
}

/** The parts that are the same in Node and in a browser. */
export const commonParts: Omit<Runtime, 'directEngine' | 'wasmEngine' | 'openSource'> = {
  builtins: builtinLoaders,
  recovery: recoveryLoader,
  registry,
  legacyGenerations: async () => (await import('../loaders/legacy/index.ts')).legacyGenerations,
};
