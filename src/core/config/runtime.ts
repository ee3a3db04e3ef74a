import type { PlainLayout } from '../dump/plain-layout.ts';
import type { Sources } from '../file/open-file.ts';
import type { Format } from '../items/context.ts';
import type { Loader } from '../loader/loader.ts';
import { LoaderManager, LoaderRegistry } from '../loader/manager.ts';
import type { ReadOptions } from './options.ts';

/** The parts that an entry point wires together. */
export interface Runtime<Input = unknown> extends Sources<Input> {
  readonly builtins: readonly Loader[];
  readonly recovery: Loader;
  readonly registry: LoaderRegistry;
  readonly plain: PlainLayout;
  /** The formats for one call, in the order that they are tried. */
  formats(loaders: LoaderManager, options: ReadOptions): readonly Format[];
}

/** The loaders of one call: its own, then the registered, then the built-in. */
export function loadersFor(runtime: Runtime<never>, own: readonly Loader[] = []): LoaderManager {
  const checked = new LoaderRegistry();
  for (const [index, loader] of own.entries()) checked.add(loader, `loaders[${index}]`);
  const loaders = [...checked.loaders, ...runtime.registry.loaders];
  return new LoaderManager(loaders, runtime.builtins, runtime.recovery);
}
