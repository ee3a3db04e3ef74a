import { Job } from '../../common/job.ts';
import type { Selector } from '../../values/selection.ts';
import { CALL_RULES, checkOptions, type Rules } from '../config/check-options.ts';
import type { WriteOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import type { Location } from '../store/location.ts';
import type { CallOptions } from '../store/options.ts';
import type { Session } from '../store/session.ts';
import { Store } from '../store/store.ts';
import { type Change, refusal } from './change.ts';
import type { ArrayOptions } from './create.ts';
import type { Rows } from './extend.ts';
import type { FilterOptions } from './new-array.ts';
import type { ArrayData } from './take-elements.ts';
import { type EntryName, Transaction, type ValueOptions } from './transaction.ts';

/** Changes one file. */
export interface FileWriter {
  /** Makes the changes as one atomic commit. */
  commit(changes: readonly Change[], job: Job): Promise<void>;
  /** Leaves the file ready for other tools to write to. It loses nothing if it fails, and only warns. */
  finish(job: Job): Promise<void>;
}

/** A Store that also writes. Each write is one atomic commit, and they happen in call order. */
export class WritableStore extends Store {
  readonly #runtime: Runtime<never>;
  readonly #writer: FileWriter;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(session: Session, runtime: Runtime<never>, writer: FileWriter) {
    super(session);
    this.#runtime = runtime;
    this.#writer = writer;
  }

  /** Adds an entry, or replaces the one of that name. */
  set(name: EntryName, value: unknown, options: CallOptions & ValueOptions = {}): Promise<void> {
    return this.#commit((tx) => tx.set(name, value, options), options, CALL_RULES);
  }

  /**
   * Replaces or adds one value inside an entry or a plain group, and leaves the rest as it is. In
   * Python's files it keeps the kind of the old value, such as `float`, where that holds it exactly.
   */
  update(
    location: Location,
    value: unknown,
    options: CallOptions & Omit<WriteOptions, 'layout'> = {},
  ): Promise<void> {
    return this.#commit((tx) => tx.update(location, value, options), options, CALL_RULES);
  }

  /**
   * Grows an array along axis 0, and creates it on first use. `rows` is a number, bigint, boolean,
   * string, Date or record, an Array of those or of rows, a TypedArray, an NDArray or a Table.
   */
  extend(name: EntryName, rows: Rows, options: CallOptions & FilterOptions = {}): Promise<void> {
    return this.#commit((tx) => tx.extend(name, rows, options), options, CALL_RULES);
  }

  /** Removes an entry, or a group with all that is in it. */
  delete(name: EntryName, options: CallOptions = {}): Promise<void> {
    return this.#commit((tx) => tx.delete(name, options), options, CALL_RULES);
  }

  /** Adds an array that takes no space until `write` fills it. It may be far larger than memory. */
  create(name: EntryName, options: CallOptions & ArrayOptions): Promise<void> {
    return this.#commit((tx) => tx.create(name, options), options, CALL_RULES);
  }

  /**
   * Overwrites a region of an array, which is selected as for `slice`. `data` has the region's
   * shape, or is flat, or is one element for all of it.
   */
  write(
    location: Location,
    selection: readonly Selector[],
    data: ArrayData,
    options: CallOptions & Pick<WriteOptions, 'snapshot'> = {},
  ): Promise<void> {
    return this.#commit((tx) => tx.write(location, selection, data, options), options, CALL_RULES);
  }

  /** Sets HDF5 attributes, and removes those whose value is `undefined`. Others stay. */
  setAttrs(
    location: Location,
    attrs: Record<string, unknown>,
    options: CallOptions = {},
  ): Promise<void> {
    return this.#commit((tx) => tx.setAttrs(location, attrs, options), options, CALL_RULES);
  }

  /**
   * Makes all the changes that `changes` asks of its argument one atomic commit, or none if one
   * fails or the function throws. An async function is waited for. Resolves to what it returns.
   */
  async transaction<T>(
    changes: (tx: Transaction) => T,
    options: CallOptions = {},
  ): Promise<Awaited<T>> {
    checkOptions(options, CALL_RULES, 'transaction');
    if (typeof changes !== 'function')
      throw refusal('transaction takes a function: (tx) => { … }.');
    return this.#commit(changes, options, {});
  }

  /** Waits for running calls, compresses the last rows of growing arrays, and closes the file. */
  override close(): Promise<void> {
    const { onWarning } = this.session.options;
    this.#closing ??= super.close().then(() => this.#writer.finish(new Job({ onWarning })));
    return this.#closing;
  }

  #commit<T>(
    fill: (tx: Transaction) => T,
    own: CallOptions,
    callRules: Rules,
  ): Promise<Awaited<T>> {
    const { session } = this;
    return session.track(async (): Promise<Awaited<T>> => {
      const job = session.job(own ?? {});
      const tx = new Transaction(this.#runtime, session.options, job, callRules);
      let result: T | Awaited<T>;
      let changes: Change[];
      try {
        result = fill(tx);
        // Waiting for anything else would let later calls overtake this one.
        if (typeof (result as PromiseLike<T> | undefined)?.then === 'function')
          result = await result;
      } finally {
        changes = tx.end();
      }
      try {
        // A commit may replace the file, which Windows refuses while this Store has it open.
        if (changes.length > 0)
          await Promise.all([session.files.refresh(), this.#writer.commit(changes, job)]);
      } finally {
        await session.files.refresh();
      }
      return result as Awaited<T>;
    });
  }
}
