import type { Job } from '../common/job.ts';
import type { Engine } from '../hdf5/engine.ts';
import type { StorageOptions } from '../storage/options.ts';
import type { Source } from '../storage/storage.ts';
import type { Generation } from './entry.ts';
import type { Convention } from './foreign/convention.ts';
import type { Loader } from './loader.ts';
import { LoaderManager, LoaderRegistry } from './loader-manager.ts';

/** The parts that an entry point wires together. */
export interface Runtime<Input = unknown> {
  readonly builtins: readonly Loader[];
  readonly recovery: Loader;
  readonly registry: LoaderRegistry;
  /** hickle 1 to 4, loaded on first need. */
  legacyGenerations(): Promise<readonly Generation[]>;
  readonly conventions: readonly Convention[];
  directEngine(): Promise<Engine>;
  wasmEngine(): Promise<Engine>;
  openSource(input: Input, options: StorageOptions, job: Job): Promise<Source>;
}

/** The loaders of one call: its own, then the registered, then the built-in. */
export function loadersFor(runtime: Runtime<never>, own: readonly Loader[] = []): LoaderManager {
  const checked = new LoaderRegistry();
  for (const [index, loader] of own.entries()) checked.add(loader, `loaders[${index}]`);
  const loaders = [...checked.loaders, ...runtime.registry.loaders, ...runtime.builtins];
  return new LoaderManager(loaders, runtime.recovery);
}
