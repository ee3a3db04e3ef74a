/// <reference lib="esnext.disposable" preserve="true" />

import { abortable } from '../../storage/waiting.ts';
import type { Dtype } from '../../values/dtype.ts';
import type { Info } from '../../values/info.ts';
import type { Sliced } from '../../values/lazy-array.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { readSelection } from '../../values/read-selection.ts';
import { HDF5Reference } from '../../values/reference.ts';
import type { Selector } from '../../values/selection.ts';
import { CALL_RULES, checkOptions } from '../config/check-options.ts';
import { splitGroupPath } from '../file/group-path.ts';
import { arrayAt, keysOf } from '../items/navigate.ts';
import type { Outline } from '../items/outline.ts';
import { decodeWithSchema, type Loaded, type Schema } from '../schema/check.ts';
import type { Block } from './blocks.ts';
import { type Location, leadsToItem, stepsOf } from './location.ts';
import {
  BLOCK_RULES,
  type BlockOptions,
  type CallOptions,
  GET_RULES,
  type GetOptions,
  TREE_RULES,
  type TreeOptions,
} from './options.ts';
import type { Session } from './session.ts';

// Where the runtime lacks the symbol, compilers turn `await using` into this registered one.
const ASYNC_DISPOSE: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');

/** A call that only describes gives no data, so it has nothing to warn about. */
const QUIET: CallOptions = { onWarning: () => {} };

/** An open file, from which each call reads only what it needs. `open` makes one. */
export class Store implements AsyncDisposable {
  /** @internal */
  readonly session: Session;
  /** Closes the Store at the end of an `await using` block. */
  declare [Symbol.asyncDispose]: () => Promise<void>;

  static {
    Object.defineProperty(Store.prototype, ASYNC_DISPOSE, {
      value(this: Store): Promise<void> {
        return this.close();
      },
      writable: true,
      configurable: true,
    });
  }

  /** @internal */
  constructor(session: Session) {
    this.session = session;
  }

  /** The keys at a location, in order: as the user wrote them, and numbers for a list. */
  async keys(location: Location = '', options: CallOptions = {}): Promise<unknown[]> {
    checkOptions(options, CALL_RULES, 'keys');
    return this.session.read(location, this.session.job(options), keysOf);
  }

  /** Whether there is something at a location. A link that leads nowhere does not count. */
  async has(location: Location, options: CallOptions = {}): Promise<boolean> {
    checkOptions(options, CALL_RULES, 'has');
    return this.session.read('', this.session.job({ ...QUIET, ...options }), (root, context) => {
      context.needsStoredSizes = false;
      return leadsToItem(context, root, location);
    });
  }

  /** What is at a location: its kind, type, shape and storage. It reads no array data. */
  async info(location: Location = '', options: CallOptions = {}): Promise<Info> {
    checkOptions(options, CALL_RULES, 'info');
    const job = this.session.job({ ...QUIET, ...options });
    return this.session.read(location, job, (item) => item.info());
  }

  /** The user's HDF5 attributes at a location, as a plain object. */
  async attrs(
    location: Location = '',
    options: CallOptions = {},
  ): Promise<Record<string, unknown>> {
    checkOptions(options, CALL_RULES, 'attrs');
    return this.session.read(location, this.session.job(options), (item) => item.attrs());
  }

  /** The value at a location, as `load` would give it. Nothing checks that it is a `T`. */
  get<T = unknown>(location?: Location, options?: GetOptions): Promise<NoInfer<T>>;
  /** The value at a location, checked and typed by a schema. */
  get<S extends Schema | undefined = undefined>(
    location?: Location,
    options?: GetOptions<S>,
  ): Promise<Loaded<S>>;
  async get(
    location: Location = '',
    options: GetOptions<Schema | undefined> = {},
  ): Promise<unknown> {
    checkOptions(options, GET_RULES, 'get');
    const { schema } = options;
    const [value, path] = await this.session.read(
      location,
      this.session.job(options),
      async (item) => [await item.value(), item.path] as const,
    );
    return schema ? decodeWithSchema(schema, value, path) : value;
  }

  /**
   * Part of an array, as in NumPy: for each axis an index, `[start, stop, step?]`, `{ indices }` or
   * null, or `'...'` for several. The result is an NDArray, except that a MaskedArray, Quantity or
   * Table gives one of its own kind. Nothing checks that it is a `T`.
   */
  slice<T extends Sliced = NDArray>(
    location: Location,
    selection: readonly Selector[],
    options?: CallOptions,
  ): Promise<T>;
  /** The same, typed by the dtype that you expect, as in `slice<'float32'>`. Nothing checks it. */
  slice<D extends Dtype>(
    location: Location,
    selection: readonly Selector[],
    options?: CallOptions,
  ): Promise<NDArray<D>>;
  async slice(
    location: Location,
    selection: readonly Selector[],
    options: CallOptions = {},
  ): Promise<Sliced> {
    checkOptions(options, CALL_RULES, 'slice');
    return this.session.read(location, this.session.job(options), async (item, context) => {
      context.needsStoredSizes = false;
      return readSelection(await arrayAt(item, context), selection, context.job);
    });
  }

  /** Goes through an array along axis 0, holding one block of rows at a time. */
  async *blocks<T extends Sliced = NDArray>(
    location: Location = '',
    options: BlockOptions = {},
  ): AsyncGenerator<Block<T>, void, undefined> {
    checkOptions(options, BLOCK_RULES, 'blocks');
    const { readBlocks } = await import('./blocks.ts');
    yield* readBlocks(this.session, location, options) as AsyncIterable<Block<T>>;
  }

  /** Text with a line for each key under a location. It reads no array data. */
  async tree(location: Location = '', options: TreeOptions = {}): Promise<string> {
    const outline = await this.outline(location, options);
    const { formatOutline } = await import('../items/tree-text.ts');
    const isReference = location instanceof HDF5Reference;
    return formatOutline(
      outline,
      isReference ? splitGroupPath(location.path ?? '') : stepsOf(location),
    );
  }

  /** @internal What `tree` shows, as data. */
  async outline(location: Location = '', options: TreeOptions = {}): Promise<Outline> {
    checkOptions(options, TREE_RULES, 'tree');
    const { depth = Number.POSITIVE_INFINITY } = options;
    const job = this.session.job({ ...QUIET, ...options });
    return this.session.read(location, job, async (item, context) =>
      (await import('../items/outline.ts')).outlineOf(item, depth, context),
    );
  }

  /**
   * Moves to the file's latest state, also when the file was replaced or is remote. Resolves to
   * false when the file has not changed. Running calls finish on the state that they began with.
   */
  async refresh(options: CallOptions = {}): Promise<boolean> {
    checkOptions(options, CALL_RULES, 'refresh');
    const { session } = this;
    const job = session.job(options);
    job.checkAborted();
    // A remote source keeps the job that opened it, so that must not be the one of this call.
    return abortable(
      session.track(() => session.files.reopen(session.job({}))),
      job,
    );
  }

  /** Waits for running calls and closes the file. Closing again does nothing. */
  close(): Promise<void> {
    return this.session.close();
  }
}
