import { builtinLoaders } from '../loaders/index.ts';
import { legacyFormat } from '../loaders/legacy/format.ts';
import { plainLayout } from '../loaders/plain/dumper.ts';
import { recoveryLoader } from '../loaders/recovered.ts';
import { printable } from './common/text.ts';
import type { ReadOptions } from './core/config/options.ts';
import type { Runtime } from './core/config/runtime.ts';
import { currentFormat } from './core/entry/reader.ts';
import type { Format } from './core/items/context.ts';
import type { Loader } from './core/loader/loader.ts';
import { LoaderRegistry } from './core/loader/manager.ts';

export const registry: LoaderRegistry = new LoaderRegistry();

/** Adds all of the loaders or none. Returns a function that removes those that were new. */
export function registerAll(loaders: readonly (readonly [Loader, origin: string])[]): () => void {
  const before = new Set(registry.loaders);
  const added: Loader[] = [];
  const undo = (): void => {
    for (const loader of added.splice(0)) registry.remove(loader);
  };
  try {
    for (const [loader, origin] of loaders) {
      registry.add(loader, origin);
      if (!before.has(loader)) added.push(loader);
    }
  } catch (error) {
    undo();
    throw error;
  }
  return undo;
}

/** The file and line of the second frame of a stack, in the format of any engine. */
function callerIn(stack = ''): string {
  const frame = stack.split('\n').filter((line) => /:\d+:\d+\)?$/.test(line))[1] ?? '';
  const place = /(?:\(|^\s*at (?!.*\()|^\S*?@)(.+:\d+):\d+\)?$/.exec(frame)?.[1];
  return place ? ` at ${printable(place)}` : '';
}

/** Makes loaders available to every later call. Returns a function that removes them again. */
export function register(...loaders: Loader[]): () => void {
  const call = `register()${callerIn(new Error().stack)}`;
  const originOf = (index: number): string =>
    loaders.length > 1 ? `argument ${index + 1} of ${call}` : call;
  return registerAll(loaders.map((loader, index) => [loader, originOf(index)]));
}

type Conventions = typeof import('../loaders/conventions/index.ts');

/** The marks of other tools' conventions, or where start-up must be small, the way to load them. */
type ConventionSource = Conventions | (() => Promise<Conventions>);

/** The parts that are the same in Node and in a browser. */
export function commonParts(
  source: ConventionSource,
): Omit<Runtime, 'directEngine' | 'wasmEngine' | 'openSource'> {
  let conventions = source;
  const conventionsFormat = (options: ReadOptions): Format => ({
    declines: (context, object) =>
      typeof conventions !== 'function' && conventions.followsNone(context, object),
    async item(context, object, path) {
      if (typeof conventions === 'function') conventions = await conventions();
      return conventions.conventionalItem(context, object, path, options);
    },
  });
  return {
    builtins: builtinLoaders,
    recovery: recoveryLoader,
    registry,
    plain: plainLayout,
    formats: (loaders, options) => [
      currentFormat(loaders),
      legacyFormat(loaders),
      ...(options.raw ? [] : [conventionsFormat(options)]),
    ],
  };
}
