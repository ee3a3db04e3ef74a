import { HickleError } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { isBuffer, isPythonInt } from '../../values/plain.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import { writeZip } from '../archive/zip-write.ts';
import { inMemory, type OutFile } from '../files.ts';
import { Float } from '../floats.ts';
import { fields, type Json, jsonLine, writeJson } from '../json/write.ts';
import { npzFiles } from '../numpy/arrays.ts';
import { exactNpy } from '../numpy/instances.ts';
import { FROZENSET } from '../python-values.ts';
import { Simplifier } from '../simplify.ts';
import { type Lazy, resolved, type Scalar, type Target } from '../target.ts';
import { WINDOWS_DEVICE } from '../tree/names.ts';

export const METADATA = '.metadata.richfile';

/** A file, or with `items` a folder. A dict item may have a `name`. */
interface Element {
  readonly type: string;
  readonly parts?: OutFile['parts'];
  /** The arrays of a .npz file. */
  readonly arrays?: object;
  readonly items?: Lazy<Element>[];
  readonly name?: string;
}

// richfile refuses versions outside the ranges that it supports.
const PYTHON = { library: 'python', version: '3.11.0' };
const NUMPY = { library: 'numpy', version: '1.26.0' };
const SCIPY = { library: 'scipy', version: '1.11.0' };
const FILE_TYPES: Readonly<Record<string, [ending: string, typeof PYTHON] | undefined>> = {
  numpy_array: ['npy', NUMPY],
  scipy_sparse_array: ['npz', SCIPY],
};
const RICHFILE_VERSION = '0.6.3';

function typeOf(value: Scalar): string {
  if (value === null) return 'None';
  if (value instanceof Float || (typeof value === 'number' && !isPythonInt(value))) return 'float';
  return typeof value === 'string' ? 'str' : typeof value === 'boolean' ? 'bool' : 'int';
}

function scalar(value: Scalar): Element {
  // richfile reads text in the locale's encoding, so only ASCII is the same everywhere.
  const text = jsonLine(value).replace(
    /[^\0-\x7e]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return { type: typeOf(value), parts: [Buffer.from(text)] };
}

const RICHFILE: Target<Element> = {
  name: 'richfile',
  hasAllFloats: true,
  scalar,
  list: (items) => ({ type: 'list', items }),
  object: (entries) => ({
    type: 'dict',
    items: entries.map(([name, item]) => ({
      type: 'dict_item',
      name,
      items: [scalar(name), item],
    })),
  }),
  python: {
    collection: (type, items) => ({ type, items }),
    dict: (pairs) => ({
      type: 'dict',
      items: pairs.map((items) => ({ type: 'dict_item', items })),
    }),
    isHashable: () => false,
  },
  asClass(name, _, usual): Lazy<Element> | undefined {
    if (name !== FROZENSET) return undefined;
    return () => {
      const element = resolved(usual());
      return element.type === 'set' ? { ...element, type: 'frozenset' } : element;
    };
  },
  instance(value, visit): Element | undefined {
    if (isBuffer(value)) visit.lacks('bytes. They were written as an array.');
    if (value instanceof SparseMatrix) {
      const { format, shape, data, indices, indptr } = value;
      return { type: 'scipy_sparse_array', arrays: { format, shape, data, indices, indptr } };
    }
    const parts = exactNpy(value, visit);
    return parts && { type: 'numpy_array', parts };
  },
};

/** A key names its item where every file system takes that, and tells it from the others. */
function stemOf({ name = '' }: Element, index: number, taken: Set<string>): string {
  const isSafe = /^[a-z_][\w-]{0,31}$/i.test(name) && !WINDOWS_DEVICE.test(name);
  return isSafe && taken.size < taken.add(name.toLowerCase()).size ? name : `${index}`;
}

/** The files of a richfile: a folder for each container, and a file for each other value. */
export async function richfileFiles(
  value: unknown,
  loaders: LoaderManager,
  job: Job,
): Promise<OutFile[]> {
  const root = resolved(new Simplifier(RICHFILE, loaders, job).convert(value));
  if (!root.items) {
    throw new HickleError(
      'UNSUPPORTED_VALUE',
      'A richfile holds a container. Put the value in an object or an Array.',
    );
  }
  const files: OutFile[] = [];
  const folders: [string, Element][] = [['', root]];
  for (let next = folders.pop(); next; next = folders.pop()) {
    const [path, { type, items = [] }] = next;
    job.spendNodes(items.length);
    const elements = new Map<string, Json>();
    const taken = new Set<string>();
    const inner: typeof folders = [];
    for (const [index, item] of items.entries()) {
      const element = resolved(item);
      const [ending, library] = FILE_TYPES[element.type] ?? ['json', PYTHON];
      const stem = type === 'dict_item' ? ['key', 'value'][index] : stemOf(element, index, taken);
      const name = `${stem}.${element.items ? element.type : ending}`;
      elements.set(name, fields({ type: element.type, ...library, index }));
      const parts = element.arrays
        ? await inMemory((sink) => writeZip(npzFiles(element.arrays, job), sink, new Job()))
        : element.parts;
      if (parts) files.push({ name: path + name, parts });
      else inner.push([`${path}${name}/`, element]);
    }
    // In this order, a warning names the first of its places.
    for (const folder of inner.reverse()) folders.push(folder);
    const metadata = fields({ elements, type, ...PYTHON, version_richfile: RICHFILE_VERSION });
    files.push({ name: path + METADATA, parts: writeJson(metadata) });
  }
  return files;
}
