// Turns any value into the few kinds that a format has, and warns of what that changes.
import { lostForm } from '../../loaders/python/forgotten.ts';
import { claimAsKeys, isUsedAsKey } from '../../loaders/support/hashable.ts';
import { HickleError, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { NO_STEP, type PathStep, pathOf } from '../common/value-path.ts';
import { checkArrayLength, decodeValue } from '../core/arrays/decode.ts';
import { describeUnsupported } from '../core/dump/unsupported.ts';
import type { Description, DumpContext } from '../core/loader/loader.ts';
import type { LoaderManager } from '../core/loader/manager.ts';
import { elementCount } from '../hdf5/node.ts';
import { Complex } from '../values/complex.ts';
import { dtypeOfTypedArray, type TypedArray } from '../values/dtype.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { keysInOrder, notedClass, wasFloat } from '../values/member-forms.ts';
import { NDArray } from '../values/ndarray.ts';
import { builtinClassOf, isPlainObject } from '../values/plain.ts';
import { Table } from '../values/table.ts';
import { newDumper } from './dumper.ts';
import { Float } from './floats.ts';
import type { Lazy, Scalar, Target, Visit } from './target.ts';

/** A value on the way from the root. */
interface Step extends PathStep {
  readonly parent: Step | undefined;
  readonly owner: object;
  readonly depth: number;
}

function elementsOf(array: NDArray | MaskedArray, job: Job): unknown {
  // An empty array can have any number of empty rows.
  job.spendNodes(array.shape.slice(0, -1).reduce((rows, length) => rows * (length || 1), 1));
  checkArrayLength(elementCount(array.shape));
  return array.toArray();
}

/** What a loader stores, as something closer to JSON. */
function contentOf({ entries, members, items, bytes, values, data }: Description): unknown {
  if (entries) return new Map(entries);
  return members ?? items ?? bytes ?? (values ? decodeValue(values) : data);
}

const SCALAR_TYPES = new Set(['string', 'boolean', 'number', 'bigint']);

export class Simplifier<T> {
  readonly #target: Target<T>;
  readonly #loaders: LoaderManager;
  readonly #job: Job;
  readonly #context: DumpContext;
  readonly #seen = new Set<object>();
  readonly #warned = new Set<string>();

  constructor(target: Target<T>, loaders: LoaderManager, job: Job) {
    [this.#target, this.#loaders, this.#job] = [target, loaders, job];
    // The loaders' own warnings are about HDF5 files.
    this.#context = newDumper(loaders, new Job({ limits: job.limits, onWarning: () => {} }));
  }

  /** One cell of a table. */
  cell(value: unknown, row: number, name: string): Lazy<T> {
    const parent = { parent: undefined, key: row, owner: this, depth: 1 };
    return this.convert(value, { parent, key: name, owner: this, depth: 1 });
  }

  /** `isPart` marks what stands in for a value whose change was already reported. */
  convert(value: unknown, at?: Step, isPart = false): Lazy<T> {
    const target = this.#target;
    const lacks = (what: string): void => this.#lacks(what, at);
    const isOdd = typeof value === 'number' && !Number.isFinite(value) && !target.hasAllFloats;
    if (isOdd || value === undefined) {
      lacks(`${value}. It was written as null.`);
      return target.scalar(null, lacks);
    }
    if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) {
      lacks('bigint. It was written as a number.');
    }
    if (value === null || value instanceof Float || SCALAR_TYPES.has(typeof value)) {
      return target.scalar(value as Scalar, lacks);
    }
    return () => {
      try {
        return this.#object(value, at, isPart);
      } catch (error) {
        throw locate(error, pathOf(at), 'LOADER_FAILED');
      }
    };
  }

  #object(value: object, at: Step | undefined, isPart: boolean): Lazy<T> {
    const depth = (at?.depth ?? 0) + 1;
    const [target, job] = [this.#target, this.#job];
    job.checkDepth(depth);
    job.spendNodes(1);
    if (!isPart) this.#checkSharing(value, at);
    const visit: Visit<T> = {
      job,
      path: () => pathOf(at),
      child: (item, key) => {
        const isFloat = typeof item === 'number' && Number.isInteger(item) && wasFloat(value, key);
        const step = { parent: at, key, owner: value, depth };
        const member = isFloat ? new Float(item) : item;
        const name = notedClass(value, key, item);
        return name ? this.#classed(member, name, step) : this.convert(member, step);
      },
      lacks: (what) => this.#lacks(what, at),
    };
    const lost = lostForm(value);
    if (lost) visit.lacks(`place for ${lost}.`);
    const builtin = builtinClassOf(value);
    if (builtin === 'Array') return this.#list(value as unknown[], visit);
    if (isPlainObject(value)) {
      if (Object.getOwnPropertySymbols(value).length > 0)
        visit.lacks('symbol keys. They were left out.');
      return this.#entries(
        keysInOrder(value).map((key) => [key, value[key]]),
        visit,
      );
    }
    const own =
      builtin === 'Map' || builtin === 'Set'
        ? this.#keyed(value as Set<unknown>, visit)
        : target.instance?.(value, visit);
    if (own !== undefined) return own;
    if (value instanceof Table && value.index) visit.lacks('index for a Table. It was left out.');
    const content = this.#standIn(value);
    if (!isPart) {
      const name = printable(String(value.constructor?.name ?? 'null-prototype Object'));
      visit.lacks(`${name}. Its data was written, without its type and metadata.`);
    }
    if (Array.isArray(content)) return target.list(this.#items(content, visit));
    if (content instanceof Map) return this.#entries([...content], visit);
    return isPlainObject(content)
      ? this.#entries(Object.entries(content), visit)
      : this.convert(content, at, true);
  }

  #classed(value: unknown, name: string, at: Step): Lazy<T> {
    const usual = (): Lazy<T> => this.convert(value, at);
    const own = this.#target.asClass?.(name, value, usual);
    if (own !== undefined) return own;
    this.#lacks(`place for Python's ${name}.`, at);
    return usual();
  }

  #items(items: readonly unknown[], { child }: Visit<T>): Lazy<T>[] {
    // Sharing can multiply a list, so each copy counts.
    this.#job.spendBytes(8 * items.length);
    checkArrayLength(items.length);
    return Array.from(items, child);
  }

  #list(array: readonly unknown[], visit: Visit<T>): T {
    const { python, list } = this.#target;
    const items = this.#items(array, visit);
    const isTuple = Object.isFrozen(array) || isUsedAsKey(array, this.#context);
    if ((isTuple && !python) || Object.keys(array).length > array.length) {
      visit.lacks(`${python ? '' : 'frozen Array or '}added fields. Its items were written.`);
    }
    return isTuple && python ? python.collection('tuple', items) : list(items);
  }

  #entries(entries: [unknown, unknown][], { child, lacks }: Visit<T>): T {
    this.#job.spendNodes(entries.length);
    const { list, object } = this.#target;
    if (entries.some(([key]) => typeof key !== 'string')) return list(entries.map(child));
    return object(
      entries.map(([key, item]) => [key as string, child(item, key)]),
      lacks,
    );
  }

  /** A Map or Set as a dict or set, where Python can hash its keys and tell them apart. */
  #keyed(value: Map<unknown, unknown> | Set<unknown>, visit: Visit<T>): T | undefined {
    const { python } = this.#target;
    if (!python) return undefined;
    const keys = [...value.keys()];
    const isHashable = (key: unknown): boolean =>
      Array.isArray(key)
        ? key.every(isHashable)
        : Object(key) !== key || python.isHashable(key as object);
    if (!claimAsKeys(keys, this.#context) || !keys.every(isHashable)) return undefined;
    if (builtinClassOf(value) === 'Set') return python.collection('set', this.#items(keys, visit));
    const entries = [...value.entries()];
    if (keys.every((key) => typeof key === 'string')) return this.#entries(entries, visit);
    this.#job.spendNodes(keys.length);
    return python.dict(
      entries.map(([key, item]) => [visit.child(key, NO_STEP), visit.child(item, key)]),
    );
  }

  #checkSharing(value: object, at: Step | undefined): void {
    if (this.#seen.size < this.#seen.add(value).size) return;
    for (let step = at; step; step = step.parent) {
      if (step.owner !== value) continue;
      const message = `${this.#target.name} cannot hold a value that contains itself. Export to a folder or .zip.`;
      throw new HickleError('UNSUPPORTED_VALUE', message);
    }
    this.#lacks('shared values. This one was written again.', at);
  }

  #standIn(value: object): unknown {
    if (value instanceof NDArray || value instanceof MaskedArray) {
      return elementsOf(value, this.#job);
    }
    if (value instanceof Complex) return { re: value.re, im: value.im };
    if (dtypeOfTypedArray(value)) return elementsOf(new NDArray(value as TypedArray), this.#job);
    const builtin = builtinClassOf(value);
    if (builtin === 'Date') return (value as Date).toJSON();
    if (builtin === 'Set') return [...(value as Set<unknown>)];
    if (builtin === 'Map') return new Map(value as Map<unknown, unknown>);
    for (const loader of this.#loaders.creators) {
      const description = loader.test?.(value) && loader.create?.(value, this.#context);
      if (description) return contentOf(description);
    }
    throw new HickleError('UNSUPPORTED_VALUE', describeUnsupported(value));
  }

  #lacks(what: string, at: Step | undefined): void {
    const message = `${this.#target.name} has no ${what}`;
    // Finding the path takes time, which a million NaNs would multiply.
    if (this.#warned.size < this.#warned.add(message).size)
      this.#job.warn('INEXACT', message, pathOf(at));
  }
}
