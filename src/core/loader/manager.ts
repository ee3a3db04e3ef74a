import { HickleError } from '../../common/errors.ts';
import type { Tag } from '../format/python-types.ts';
import { keeper, type RecoveryLoader, setKeeper } from './keeper.ts';
import { defineLoader, type Loader } from './loader.ts';

/** Loaders under distinct names, each with a note of where it came from for conflicts. */
export class LoaderRegistry {
  readonly #byName = new Map<string, { loader: Loader; origin: string }>();

  get loaders(): Loader[] {
    return [...this.#byName.values()].map(({ loader }) => loader);
  }

  /** Adding the same loader again does nothing. */
  add(loader: Loader, origin: string): void {
    const { name } = defineLoader(loader);
    const earlier = this.#byName.get(name);
    if (earlier && earlier.loader !== loader) {
      throw new HickleError(
        'LOADER_CONFLICT',
        `Two loaders are named "${name}": one from ${earlier.origin} and one from ${origin}. ` +
          'Rename one of them.',
      );
    }
    if (!earlier) this.#byName.set(name, { loader, origin });
  }

  remove(loader: Loader): void {
    if (this.#byName.get(loader.name)?.loader === loader) this.#byName.delete(loader.name);
  }
}

/** An instance that was saved with no loader has only its class's name, which two may share. */
function byAlias(loaders: readonly Loader[], name: string): Loader | undefined {
  const [first, ...others] = loaders.filter((loader) => loader.aliases?.includes(name));
  const rival = name.startsWith('class:') && others.find((other) => other.name !== first.name);
  if (!rival) return first;
  throw new HickleError(
    'LOADER_CONFLICT',
    `This instance was saved without a loader, and both "${first.name}" and "${rival.name}" ` +
      'are for a class of its name. Load the file with only one of them.',
  );
}

/** The loaders of one call, in the order that they are tried. */
export class LoaderManager {
  readonly all: readonly Loader[];
  readonly #builtins: readonly Loader[];
  // Made on first use, since each call of a Store has a manager and most need neither.
  #builtinSet: ReadonlySet<Loader> | undefined;
  #creators: readonly Loader[] | undefined;
  readonly #recovery: RecoveryLoader;
  readonly #forGroups = new Map<Tag, Loader>();
  readonly #forDatasets = new Map<Tag, Loader>();

  /** The user's loaders come before the built-in ones. `recovery` reads what no other does. */
  constructor(own: readonly Loader[], builtins: readonly Loader[], recovery: RecoveryLoader) {
    this.all = own.length > 0 ? [...own, ...builtins] : builtins;
    this.#builtins = builtins;
    this.#recovery = recovery;
  }

  /** Those that can store values. */
  get creators(): readonly Loader[] {
    this.#creators ??= [...this.all, this.#recovery].filter((loader) => loader.test);
    return this.#creators;
  }

  /** The user's among those. */
  get ownCreators(): readonly Loader[] {
    return this.creators.filter((loader) => !this.isBuiltin(loader));
  }

  /** The same, with other loaders in front. */
  withFirst(loaders: readonly Loader[]): LoaderManager {
    const own = this.all.filter((loader) => !this.isBuiltin(loader));
    return new LoaderManager([...loaders, ...own], this.#builtins, this.#recovery);
  }

  /** The same, with the loader for values that remember Python's forms, once there are any. */
  withKeeper(): LoaderManager {
    if (!keeper) return this;
    const own = this.all.filter((loader) => !this.isBuiltin(loader));
    return new LoaderManager(own, [keeper.loader(this), ...this.#builtins], this.#recovery);
  }

  /** Imports the keeper. Undefined once it is there. */
  prepareKeeper(): Promise<unknown> | undefined {
    return keeper
      ? undefined
      : this.#recovery.importKeeper?.().then((module) => setKeeper(module.keeper));
  }

  /** Whether a loader is ours. Its name cannot tell, since a user's loader may have any name. */
  isBuiltin(loader: Loader): boolean {
    this.#builtinSet ??= new Set(this.#builtins);
    return this.#builtinSet.has(loader) || loader === this.#recovery;
  }

  isRecovery(loader: Loader): boolean {
    return loader === this.#recovery;
  }

  /** The loader that reads a node with this tag. */
  readerOf(tag: Tag, kind: 'group' | 'dataset'): Loader {
    const cache = kind === 'group' ? this.#forGroups : this.#forDatasets;
    let loader = cache.get(tag);
    if (!loader) {
      loader = this.#search(tag, kind);
      cache.set(tag, loader);
    }
    return loader;
  }

  #search({ name, baseType }: Tag, kind: 'group' | 'dataset'): Loader {
    const able = this.all.filter((loader) => (kind === 'group' ? loader.container : loader.load));
    const found =
      name === undefined
        ? able.find((loader) => baseType !== undefined && loader.baseTypes?.includes(baseType))
        : (able.find((loader) => loader.name === name) ?? byAlias(able, name));
    return found ?? this.#recovery;
  }
}
