import { HickleError, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { printable } from '../../common/text.ts';
import { type PathStep, pathOf } from '../../common/value-path.ts';
import { checkArrayLength, decodeValue } from '../../core/arrays/decode.ts';
import { describeUnsupported } from '../../core/dump/unsupported.ts';
import type { Description, DumpContext } from '../../core/loader/loader.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { elementCount } from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import { dtypeOfTypedArray, type TypedArray } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { builtinClassOf, isPlainObject } from '../../values/plain.ts';
import { newDumper } from '../dumper.ts';
import { type Json, writeJson } from './write.ts';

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

class PlainJson {
  readonly #loaders: LoaderManager;
  readonly #job: Job;
  readonly #context: DumpContext;
  readonly #seen = new Set<object>();

  constructor(loaders: LoaderManager, job: Job) {
    this.#loaders = loaders;
    this.#job = job;
    // The loaders' own warnings are about HDF5 files.
    this.#context = newDumper(loaders, new Job({ limits: job.limits, onWarning: () => {} }));
  }

  /** `isPart` marks what stands in for a value whose change was already reported. */
  convert(value: unknown, at: Step | undefined, isPart = false): Json {
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    if (typeof value === 'bigint') {
      const isSmall = Number.isSafeInteger(Number(value));
      if (isSmall) this.#warn('JSON has no bigint. It was written as a number.', at);
      return value;
    }
    if (typeof value === 'number' || value === undefined) {
      this.#warn(`JSON has no ${value}. It was written as null.`, at);
      return null;
    }
    return () => {
      try {
        return this.#object(value, at, isPart);
      } catch (error) {
        throw locate(error, pathOf(at), 'LOADER_FAILED');
      }
    };
  }

  #object(value: object, at: Step | undefined, isPart: boolean): Json {
    const depth = (at?.depth ?? 0) + 1;
    this.#job.checkDepth(depth);
    this.#job.spendNodes(1);
    if (!isPart) this.#checkSharing(value, at);
    const isList = builtinClassOf(value) === 'Array';
    const isPlain = isList || isPlainObject(value);
    const content = isPlain ? value : this.#standIn(value);
    if (!isPlain && !isPart) {
      const name = printable(String(value.constructor?.name ?? 'null-prototype Object'));
      this.#warn(`JSON has no ${name}. Its data was written, without its type and metadata.`, at);
    }
    const child = (item: unknown, key: unknown): Json =>
      this.convert(item, { parent: at, key, owner: value, depth });
    if (Array.isArray(content)) {
      const count = content.length;
      // Sharing can multiply a list, so each copy counts.
      this.#job.spendBytes(8 * count);
      checkArrayLength(count);
      if (isList && (Object.isFrozen(value) || Object.keys(value).length > count)) {
        this.#warn('JSON has no frozen Array or added fields. Its items were written.', at);
      }
      return Array.from(content, child);
    }
    if (!(content instanceof Map) && !isPlainObject(content)) {
      return this.convert(content, at, true);
    }
    const entries = content instanceof Map ? [...content] : Object.entries(content);
    if (Object.getOwnPropertySymbols(content).length > 0) {
      this.#warn('JSON has no symbol keys. They were left out.', at);
    }
    this.#job.spendNodes(entries.length);
    if (entries.some(([key]) => typeof key !== 'string')) return entries.map(child);
    return new Map(entries.map(([key, item]) => [key, child(item, key)]));
  }

  #checkSharing(value: object, at: Step | undefined): void {
    if (this.#seen.size < this.#seen.add(value).size) return;
    for (let step = at; step; step = step.parent) {
      if (step.owner !== value) continue;
      const message = 'JSON cannot hold a value that contains itself. Export to a folder or .zip.';
      throw new HickleError('UNSUPPORTED_VALUE', message);
    }
    this.#warn('JSON has no shared values. This one was written again.', at);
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

  #warn(message: string, at: Step | undefined): void {
    this.#job.warn('INEXACT', message, pathOf(at), message);
  }
}

/** JSON that any program reads. Each kind of change is reported once, at its first place. */
export function plainJson(value: unknown, loaders: LoaderManager, job: Job): Uint8Array[] {
  return writeJson(new PlainJson(loaders, job).convert(value, undefined));
}
