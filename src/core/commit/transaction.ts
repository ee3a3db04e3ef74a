import type { Job } from '../../common/job.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import type { Selector } from '../../values/selection.ts';
import {
  ATTRS_RULES,
  checkOptions,
  FILTER_RULES,
  type Rules,
  SCHEMA_RULES,
  SNAPSHOT_RULES,
  WRITE_RULES,
} from '../config/check-options.ts';
import type { OpenOptions, WriteOptions } from '../config/options.ts';
import { loadersFor, type Runtime } from '../config/runtime.ts';
import { LARGEST_SNAPSHOT } from '../dump/snapshot.ts';
import { snapshotOf } from '../dump/value-snapshot.ts';
import { checkGroupName, splitGroupPath } from '../file/group-path.ts';
import type { Schema } from '../schema/check.ts';
import { type Location, stepsOf } from '../store/location.ts';
import { buildEntry, storageChoice } from '../write/write-file.ts';
import { setAttributes } from './attrs.ts';
import { type Change, quotePath, refusal } from './change.ts';
import { ARRAY_RULES, type ArrayOptions, blankEntry } from './create.ts';
import { addEntry, deleteLink, setEntry } from './entries.ts';
import { extendEntry, type Rows } from './extend.ts';
import type { Dump, FilterOptions } from './new-array.ts';
import { type ArrayData, takeElements } from './take-elements.ts';
import type { Update } from './update-value.ts';
import { writeRegion } from './write.ts';

/** The name of an entry: `'runs/7'`, or the groups on the way as `['runs', 7]`. */
export type EntryName = string | readonly (string | number)[];

/** How `set` stores a value. These take the place of the options given to `open`. */
export interface ValueOptions extends WriteOptions {
  /** A zod schema that the value must match. */
  schema?: Schema;
  /** HDF5 attributes for the entry's group or, in the plain layout, for the value's own object. */
  attrs?: Record<string, unknown>;
}

/**
 * The changes of one atomic commit. Each method takes its arguments at once, as the `WritableStore`
 * method of the same name does, and sees the changes before it.
 */
export class Transaction {
  readonly #runtime: Runtime<never>;
  readonly #shared: OpenOptions;
  readonly #job: Job;
  readonly #callRules: Rules;
  readonly #root: readonly string[];
  #changes: Change[] | undefined = [];

  /** @internal `callRules` are the options that the caller has dealt with. */
  constructor(runtime: Runtime<never>, shared: OpenOptions, job: Job, callRules: Rules) {
    this.#runtime = runtime;
    this.#shared = shared;
    this.#job = job;
    this.#callRules = callRules;
    this.#root = splitGroupPath(shared.path);
  }

  /** Adds an entry, or replaces the one of that name. */
  set(name: EntryName, value: unknown, options: ValueOptions = {}): void {
    const all = this.#options(options, { ...WRITE_RULES, ...SCHEMA_RULES, ...ATTRS_RULES }, 'set');
    this.#add(setEntry(this.#namesOf(name), buildEntry(this.#runtime, value, all, this.#job)));
  }

  /** Replaces or adds one value inside an entry or a plain group. */
  update(location: Location, value: unknown, options: Omit<WriteOptions, 'layout'> = {}): void {
    const { layout: _layout, ...rules }: Rules = WRITE_RULES;
    const all = this.#options(options, rules, 'update');
    const dump: Update['dump'] = (own, layout, job = this.#job) =>
      buildEntry(this.#runtime, own, { ...all, layout }, job);
    const update: Update = {
      root: this.#root,
      steps: [...stepsOf(location)],
      taken: dump(value, 'hickle'),
      takenPlain: all.layout === 'plain' ? dump(value, 'plain') : undefined,
      loaders: loadersFor(this.#runtime, all.loaders),
      hasFilters: Object.keys(FILTER_RULES).some((name) => Reflect.get(all, name) !== undefined),
      dump,
    };
    const plan: Change['plan'] = async (context) =>
      (await import('./update.ts')).updateEdits(context, update);
    // A plain object can change dimension scales anywhere in the file.
    this.#add({ names: [], needsFile: true, plan });
  }

  /** Grows an array along axis 0, and creates it on first use. */
  extend(name: EntryName, rows: Rows, options: FilterOptions = {}): void {
    const all = this.#options(options, FILTER_RULES, 'extend');
    const settings = {
      storage: () => storageChoice(all),
      dump: this.#dump(all),
      isRaw: !!all.raw,
      dumpPlain: all.layout === 'plain' ? this.#dump(all, 'plain') : undefined,
    };
    this.#add(extendEntry(this.#namesOf(name), rows, settings));
  }

  /** Removes an entry, or a group with all that is in it. */
  delete(name: EntryName, options: Record<never, never> = {}): void {
    this.#options(options, {}, 'delete');
    this.#add(deleteLink(this.#namesOf(name), this.#shared.layout === 'plain'));
  }

  /** Adds an array that takes no space until `write` fills it. */
  create(name: EntryName, options: ArrayOptions): void {
    const all = this.#options(options, ARRAY_RULES, 'create');
    const names = this.#namesOf(name);
    this.#add(
      addEntry(
        names,
        blankEntry(options, storageChoice(all), this.#dump(all, all.layout), quotePath(names)),
      ),
    );
  }

  /** Overwrites a region of an array. */
  write(
    location: Location,
    selection: readonly Selector[],
    data: ArrayData,
    options: Pick<WriteOptions, 'snapshot'> = {},
  ): void {
    const { snapshot, raw } = this.#options(options, SNAPSHOT_RULES, 'write');
    if (!Array.isArray(selection))
      throw refusal('write takes a location, a selection and the data.');
    const view = data instanceof NDArray ? data.data : data;
    const isLarge = ArrayBuffer.isView(view) && view.byteLength > LARGEST_SNAPSHOT;
    const elements = takeElements(data, snapshot || !isLarge);
    const settings = { job: this.#job, isRaw: !!raw };
    const taken = selection.map((axis) =>
      isPlainObject(axis) && axis.indices
        ? { ...axis, indices: Array.from(axis.indices as number[]) }
        : Array.isArray(axis)
          ? [...axis]
          : axis,
    );
    this.#add(writeRegion(this.#root, [...stepsOf(location)], taken, elements, settings));
  }

  /** Sets HDF5 attributes, and removes those whose value is `undefined`. */
  setAttrs(
    location: Location,
    attrs: Record<string, unknown>,
    options: Record<never, never> = {},
  ): void {
    const all = this.#options(options, {}, 'setAttrs');
    if (!isPlainObject(attrs)) throw refusal('setAttrs takes the attributes as a plain object.');
    const taken = snapshotOf({ ...attrs }, loadersFor(this.#runtime, all.loaders), true);
    const plain = this.#shared.layout === 'plain' ? this.#runtime.plain : undefined;
    this.#add(setAttributes(this.#root, [...stepsOf(location)], taken, this.#dump(all), plain));
  }

  /** @internal Hands over the changes, and takes no more. */
  end(): Change[] {
    const changes = this.#changes ?? [];
    this.#changes = undefined;
    return changes;
  }

  #add(change: Change): void {
    if (this.#changes) this.#changes.push(change);
    else throw refusal('This transaction is over. Make its changes before its function ends.');
  }

  #dump({ loaders }: OpenOptions, layout?: OpenOptions['layout']): Dump {
    return (value) => buildEntry(this.#runtime, value, { loaders, layout }, this.#job);
  }

  #namesOf(name: unknown): string[] {
    const own = stepsOf(name).map((step) => {
      if (typeof step !== 'string' && typeof step !== 'number') {
        throw refusal('The name of an entry is made of strings and numbers.');
      }
      checkGroupName(String(step));
      return String(step);
    });
    return [...this.#root, ...own];
  }

  /** The Store's level belongs to the Store's compressor, so a call that picks its own drops it. */
  #options(own: WriteOptions, rules: Rules, call: string): OpenOptions & ValueOptions {
    if (isPlainObject(own) && Object.keys(own).length === 0) return this.#shared;
    checkOptions(own, { ...this.#callRules, ...rules }, call);
    const given = Object.entries(own).filter(([, value]) => value !== undefined);
    const merged = {
      ...this.#shared,
      ...(own.compression && { level: undefined }),
      ...Object.fromEntries(given),
    };
    const { compression, level, scaleoffset, fletcher32 } = merged;
    checkOptions({ compression, level, scaleoffset, fletcher32 }, FILTER_RULES, 'this call');
    return merged;
  }
}
