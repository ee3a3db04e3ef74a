import type { Job } from '../../common/job.ts';
import type { Child } from './container.ts';
import type { Loader } from './loader.ts';
import type { LoaderManager } from './manager.ts';
import type { StoredDataset, StoredGroup } from './stored.ts';

/** A child of a group, with what it and its key were loaded as. */
export interface LoadedChild {
  readonly child: Child;
  readonly key: unknown;
  readonly value: unknown;
}

/** Has the values of Python's files remember how they were stored, and writes them so again. */
export interface Keeper {
  /** Notes the origin of a value that a built-in loader has made. A dataset has no `children`. */
  remember(
    value: unknown,
    stored: StoredDataset | StoredGroup,
    loaders: LoaderManager,
    children?: readonly LoadedChild[],
  ): void;
  /** The same for a whole result, which may be a number or string that cannot remember. */
  rememberResult(
    value: unknown,
    stored: StoredDataset | StoredGroup,
    loaders: LoaderManager,
    job: Job,
  ): void;
  /** What to dump for `value`, so that it is stored like the last result of `job`. */
  likeResult(value: unknown, job: Job): unknown;
  /** The loader that writes such values, and leaves what they cannot hold to `loaders`. */
  loader(loaders: LoaderManager): Loader;
}

/** The loader that reads what no other does. It also imports the keeper, on first use. */
export interface RecoveryLoader extends Loader {
  importKeeper?(): Promise<{ keeper: Keeper }>;
}

/** Undefined until a value with an origin is loaded, so that our own files pay nothing. */
export let keeper: Keeper | undefined;

export function setKeeper(loaded: Keeper): void {
  keeper = loaded;
}
