import { HickleError, type Warning } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import type { Complex } from '../../values/complex.ts';
import type { TypedArray } from '../../values/dtype.ts';
import type { NDArray } from '../../values/ndarray.ts';
import type { PythonType, Tag } from '../format/python-types.ts';
import type { EntryNode } from '../items/entry-node.ts';
import type { Item } from '../items/item.ts';
import type { Container } from './container.ts';
import type { StoredDataset, StoredGroup } from './stored.ts';

/** What one dataset can hold. An NDArray must be of numbers or booleans. */
export type DatasetData =
  null | boolean | number | bigint | string | Complex | TypedArray | NDArray;

/**
 * How a loader wants a value stored. Give one of `entries`, `items`, `members`, `data` and `bytes`.
 * The first three make a group, whose children are any values, dumped in their turn.
 */
export interface Description {
  /** Keys of any type with their values. Python gets a `dict`. */
  readonly entries?: Iterable<readonly [unknown, unknown]>;
  /** Python gets a `list`. */
  readonly items?: readonly unknown[];
  /** Children under these very HDF5 names, for a Python loader that `python` names. */
  readonly members?: Readonly<Record<string, unknown>>;
  /** One dataset. Python gets the scalar, `str` or `ndarray`. */
  readonly data?: DatasetData;
  /** One dataset. Python gets `bytes`. */
  readonly bytes?: Uint8Array;
  /** HDF5 attributes: text, numbers, booleans, or arrays of one of them. */
  readonly attrs?: Readonly<Record<string, unknown>>;
  /** What Python makes of it, in place of the default for the form. */
  readonly python?: PythonType;
  /** Any further value, which Python does not see and `restore` gets back. */
  readonly extra?: unknown;
  /** @internal Set for a form that a release which knows only format 1 would misread. */
  formatVersion?: 2;
  /** @internal A dataset exactly as HDF5 holds it. Needs `python`. */
  readonly values?: Values;
  /** @internal Attributes exactly as HDF5 holds them. */
  readonly rawAttrs?: readonly Attribute[];
  /** @internal Such attributes for each of `members`. */
  readonly memberAttrs?: ReadonlyMap<string, readonly Attribute[]>;
  /** @internal The `js_type` to record in place of the loader's name; null for none. */
  readonly jsType?: string | null;
  /** @internal The entries are the columns of a list, so that a path has the index before the key. */
  readonly areColumns?: boolean;
}

/** @internal A description, with the loader that gave it. */
export interface Described {
  readonly loader: Loader;
  readonly description: Description;
  readonly isBuiltin: boolean;
}

/** What a loader can ask of the call that runs it. */
export interface LoaderContext {
  /** Where the current value sits, such as `model.layers[3]`. */
  readonly path: string;
  /** Reports to the caller's `onWarning`, with the path. One with a `once` key is not repeated. */
  warn(code: Warning['code'], message: string, once?: string): void;
  /** @internal */
  readonly job: Job;
  /** @internal In a load, the loader for a value that is stored inside the current node. */
  readerOf?(tag: Tag, kind: 'group' | 'dataset'): Loader;
  /** @internal In a load, makes `path` lead on through these keys, until they are replaced. */
  enterKeys?(keys: readonly unknown[]): void;
}

/** What `create` can ask of the dump that runs it. */
export interface DumpContext extends LoaderContext {
  /** Whether the caller asked for `pack`. */
  readonly pack: boolean;
  /**
   * @internal Only under `skipUnsupported`: whether `part` cannot be saved, with a warning unless
   * `isQuiet`. A Set, Map or packed column asks first, since undefined cannot replace its parts.
   */
  readonly leavesOut: ((part: unknown, key: unknown, isQuiet?: boolean) => boolean) | undefined;
  /** @internal How many containers lie around the current value. */
  readonly depth: number;
  /** @internal Whether one of the user's loaders accepts a value. Absent when there are none. */
  readonly hasUserLoader: ((value: unknown) => boolean) | undefined;
  /** @internal Whether an object already has a node. */
  isStored(value: object): boolean;
  /** @internal Whether an object has a node, will need one, or is stored inside one. */
  isUsed(value: object): boolean;
  /** @internal Has the dump start again after this pass. False when it has done that too often. */
  discardPass(): boolean;
  /** @internal The path of a part of the current value. */
  pathTo(keys: readonly unknown[]): string;
  /** @internal What the first of the built-in loaders, or of the user's, makes of such a part. */
  describe(part: unknown, keys: readonly unknown[], isBuiltin: boolean): Described | undefined;
  /** @internal Under `skipUnsupported`: whether such a part cannot be saved, with a warning. */
  leavesOutPart(part: unknown, keys: readonly unknown[]): boolean;
  /**
   * @internal Asks to store `parts` inside the current node, with no nodes of their own. The
   * answer is no when one of them is also used elsewhere, since sharing would be lost. A Set is
   * taken over, and must have no object that `isUsed`.
   */
  inline(parts: readonly object[] | Set<object>, areDistinct?: boolean): boolean;
}

/** Stores one kind of value and loads it back. */
export interface Loader<T = unknown> {
  /** Recorded in the file, where it picks this loader again. Never change it. */
  readonly name: string;
  /** Other recorded names that this loader reads. */
  readonly aliases?: readonly string[];
  /** The base types of Python's hickle that it reads, for files that Python wrote. */
  readonly baseTypes?: readonly string[];
  /** Whether it stores this value. A load-only loader has no `test` and no `create`. */
  test?(value: unknown): boolean;
  /** Describes the node for a value, or returns undefined to pass it to the next loader. */
  create?(value: T, context: DumpContext): Description | undefined;
  /** Makes the value from a dataset. */
  load?(dataset: StoredDataset, context: LoaderContext): T;
  /** Makes the value from a group. */
  readonly container?: new (
    group: StoredGroup,
    context: LoaderContext,
  ) => Container<T>;
  /** Gets the loaded value and the `extra` of its description. */
  restore?(value: T, extra: unknown, context: LoaderContext): void;
  /** Whether an object that is met twice is stored once, and loads as one. Default true. */
  readonly memoise?: boolean;
  /**
   * @internal How a Store sees the stored value without loading it. Without this, or when it gives
   * undefined, the Store goes by how the node is laid out.
   */
  lazy?(node: EntryNode): Promise<Item | undefined>;
  /**
   * @internal Imports code that `load` or `container` needs and that start-up should not pay for.
   * It is called before each node, and gives undefined once the code is there.
   */
  prepare?(): Promise<unknown> | undefined;
}

const FUNCTIONS = ['test', 'create', 'load', 'container', 'restore', 'lazy', 'prepare'] as const;
const PARTS = new Set<string>([...FUNCTIONS, 'name', 'aliases', 'baseTypes', 'memoise']);

function faultOf(loader: Loader): string | undefined {
  const unknown = Object.keys(loader).find((part) => !PARTS.has(part));
  if (unknown) return `has the unknown part "${unknown}"`;
  const wrong = FUNCTIONS.find((part) => !['undefined', 'function'].includes(typeof loader[part]));
  if (wrong) return `needs a function for ${wrong}`;
  if (!loader.test !== !loader.create) return 'needs both test and create, or neither';
  if (!loader.load && !loader.container) return 'needs load (for datasets) or container (groups)';
  return undefined;
}

/** Checks a loader's declaration and types it. Pass the result to `register` or `loaders`. */
export function defineLoader<T>(
  loader: Loader<T> & { test?: ((value: unknown) => value is T) | ((value: unknown) => boolean) },
): Loader<T> {
  if (typeof loader?.name !== 'string' || !/^[^\p{Cc}\p{Surrogate}]{1,200}$/u.test(loader.name)) {
    throw new HickleError('INVALID_ARGUMENT', 'A loader needs a name of 1 to 200 characters.');
  }
  const fault = faultOf(loader);
  if (fault) throw new HickleError('INVALID_ARGUMENT', `The loader "${loader.name}" ${fault}.`);
  return loader;
}
