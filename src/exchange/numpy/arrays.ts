// A whole value as one .npy file, or as the members of a .npz file.
import { lostForm } from '../../../loaders/python/forgotten.ts';
import { type HickleError, locate } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { checkArrayLength, storedTypes } from '../../core/arrays/decode.ts';
import { STORED_DTYPES } from '../../core/arrays/encode.ts';
import { compoundType } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import { dtypeOfTypedArray, isNumericDtype, type TypedArray } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { keysInOrder, noteKeyOrder, wasFloat } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { builtinClassOf, isPlainObject, setField } from '../../values/plain.ts';
import { isObject } from '../../values/same-value.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import { Table } from '../../values/table.ts';
import { hasFieldEnums } from '../enums.ts';
import type { InFile, OutFile } from '../files.ts';
import { hasMetadata, unsupported } from '../table/grid.ts';
import { classLostInNpy } from './instances.ts';
import { readNpy } from './read.ts';
import { encodeNpy, type Npy } from './write.ts';

const MAX_RANK = 32;
const MAX_NAME = 1000;
// What would leave the folder, or confuse a terminal, when the archive is unzipped.
const UNSAFE = /^\/|(?<=^|\/)\.\.(?=\/)|[\\:\p{Cc}\p{Surrogate}]/gu;

/** Nested lists of equal length as one array; any other value as one element. */
function stack(value: unknown, job: Job): NDArray {
  const uneven = (): HickleError =>
    unsupported(`NumPy needs lists of equal length, without holes, at most ${MAX_RANK} deep.`);
  const shape: number[] = [];
  for (let first = value; Array.isArray(first); first = first[0]) {
    if (shape.push(first.length) > MAX_RANK) throw uneven();
    checkArrayLength(elementCount(shape));
  }
  job.spendBytes(8 * elementCount(shape));
  let items = [value];
  let hasFloats = false;
  for (const length of shape) {
    if (!items.every((item) => Array.isArray(item) && item.length === length)) throw uneven();
    hasFloats = (items as unknown[][]).some((list) => list.some((_, at) => wasFloat(list, at)));
    items = items.flat();
  }
  if (items.length !== elementCount(shape)) throw uneven();
  if (hasFloats && items.every((item) => typeof item === 'number'))
    return new NDArray(items, shape, { dtype: 'float64' });
  return new NDArray(items, shape, { dtype: isPlainObject(items[0]) ? 'record' : 'object' });
}

/** A record for each row, whose fields keep the dtypes of the columns. */
function recordsOf(table: Table): NDArray {
  const records = new NDArray(table.toRows(), undefined, { dtype: 'record' });
  if (records.size > 0) noteKeyOrder(records.data[0], table.columnNames);
  const types = table.columnNames.flatMap((name) => {
    const column = table.columns[name];
    const dtype = 'dtype' in column ? column.dtype : dtypeOfTypedArray(column);
    return dtype && isNumericDtype(dtype) ? [[name, STORED_DTYPES[dtype].type] as const] : [];
  });
  storedTypes.set(records, compoundType(types));
  return records;
}

function arrayOf(value: unknown, job: Job): NDArray {
  if (value instanceof NDArray) return value;
  if (value instanceof Table) return recordsOf(value);
  if (value instanceof SparseMatrix || value instanceof MaskedArray) {
    const kind = value instanceof MaskedArray ? 'masked array' : 'sparse matrix';
    throw unsupported(`A ${kind} is several arrays, and a .npy file holds one.`);
  }
  return dtypeOfTypedArray(value) ? new NDArray(value as TypedArray) : stack(value, job);
}

function warnOfForm(value: unknown, path: string, job: Job): void {
  const lost = isObject(value) && (lostForm(value) ?? classLostInNpy(value));
  if (lost) job.warn('INEXACT', `This export does not keep ${lost}.`, path, lost);
}

function warnOfMetadata(value: unknown, path: string, job: Job): void {
  if (!(value instanceof NDArray || value instanceof Table)) return;
  const labels =
    value instanceof Table
      ? value.index && 'index'
      : (value.enum || hasFieldEnums(value)) && 'enum names';
  const lost = [Object.keys(value.attrs).length > 0 && 'attrs', labels].filter(Boolean);
  if (lost.length === 0) return;
  job.warn('INEXACT', `NumPy's files have no place for its ${lost.join(' and ')}.`, path);
}

/** An array, a table, nested lists or a scalar as a .npy file. */
export function npyOf(value: unknown, job: Job, path = ''): Npy['parts'] {
  try {
    const array = arrayOf(value, job);
    const npy = encodeNpy(array);
    if (!npy) {
      throw unsupported(
        'A .npy file holds numbers, booleans, strings, Dates or records of them, all of one kind.',
      );
    }
    warnOfMetadata(value, path, job);
    warnOfForm(value, path, job);
    if (value instanceof Table && hasMetadata(value.columns)) {
      job.warn(
        'INEXACT',
        'A .npy file has no place for the attrs or enum names of its columns.',
        path,
      );
    }
    const { data } = array;
    const isCut = Array.isArray(data) && data.some((item) => /\0$/.test(textIn(item)));
    if (isCut) job.warn('INEXACT', 'NumPy drops the NUL characters that end a string.', path);
    else if (!npy.exact && !isSimpleList(value, array)) {
      job.warn('INEXACT', 'NumPy has no dtype for exactly this, so it got the nearest.', path);
    }
    return npy.parts;
  } catch (error) {
    throw locate(error, path, 'UNSUPPORTED_VALUE');
  }
}

function textIn(item: unknown): string {
  return typeof item === 'string' ? item : '';
}

/** A list has no dtype of its own to lose. */
function isSimpleList(value: unknown, { data }: NDArray): boolean {
  const isFlat = (item: unknown): boolean => typeof item !== 'object' || item instanceof Complex;
  return !(value instanceof NDArray || value instanceof Table) && (data as unknown[]).every(isFlat);
}

function entriesOf(value: unknown, path: string, job: Job): [unknown, unknown][] | undefined {
  let entries: [unknown, unknown][];
  if (builtinClassOf(value) === 'Map') entries = [...(value as Map<unknown, unknown>)];
  else if (isPlainObject(value)) entries = keysInOrder(value).map((key) => [key, value[key]]);
  else return undefined;
  warnOfForm(value, path, job);
  return entries.map(([key, item]) => {
    const isFloat = typeof item === 'number' && wasFloat(value as object, key);
    return [key, isFloat ? new NDArray(Float64Array.of(item), []) : item];
  });
}

/** As `np.savez` does, this names arrays that come without names `arr_0`, `arr_1` and so on. */
function topEntries(value: unknown, job: Job): [unknown, unknown][] {
  if (value instanceof Table) {
    warnOfMetadata(value, '', job);
    return value.columnNames.map((name) => [name, value.columns[name]]);
  }
  const isArray = (item: unknown): boolean => item instanceof NDArray || ArrayBuffer.isView(item);
  const arrays: unknown[] = Array.isArray(value) && value.some(isArray) ? value : [value];
  return entriesOf(value, '', job) ?? arrays.map((array, index) => [`arr_${index}`, array]);
}

/** The members of a .npz file. */
export function npzFiles(value: unknown, job: Job): OutFile[] {
  const files = new Map<string, OutFile>();
  const seen = new Set<unknown>();
  const add = (entries: [unknown, unknown][], prefix: string, at: string, depth: number): void => {
    if (depth > MAX_RANK) throw unsupported('This value is nested too deeply, or contains itself.');
    job.spendNodes(entries.length);
    for (const [key, item] of entries) {
      const path = stepInto(at, key);
      const wanted = prefix + String(key);
      const inner = entriesOf(item, path, job);
      if (inner) {
        const message = 'A .npz file is flat, so nested keys were joined with "/".';
        if (inner.length > 0) job.warn('INEXACT', message, path, message);
        else job.warn('SKIPPED', 'A .npz file has no place for an empty object.', path);
        add(inner, `${wanted}/`, path, depth + 1);
        continue;
      }
      let name = wanted.slice(0, MAX_NAME).replace(UNSAFE, '_');
      while (files.has(name)) name += `~${files.size}`;
      if (name !== wanted || typeof key !== 'string') {
        job.warn('INEXACT', `In the .npz file its name is ${quote(name)}.`, path);
      }
      if (typeof item === 'object' && seen.size === seen.add(item).size) {
        job.warn('INEXACT', 'A .npz file has no shared values. This is a copy.', path, 'shared');
      }
      files.set(name, { name: `${name}.npy`, parts: npyOf(item, job, path) });
    }
  };
  add(topEntries(value, job), '', '', 0);
  return [...files.values()];
}

/** Each array under its name. Names are only ever keys, never paths. */
export async function readNpz(members: readonly InFile[], job: Job): Promise<object> {
  const arrays = {};
  const keys: string[] = [];
  for (const member of members) {
    if (!member.name.endsWith('.npy')) {
      job.warn('SKIPPED', `${quote(member.name)} is not a .npy file. It was left out.`);
      continue;
    }
    const key = member.name.slice(0, -'.npy'.length);
    if (Object.hasOwn(arrays, key)) {
      job.warn('INEXACT', `${quote(member.name)} is in the archive twice. The last one was kept.`);
    } else keys.push(key);
    setField(arrays, key, await readNpy(member, job));
  }
  noteKeyOrder(arrays, keys);
  return arrays;
}
