// What the writer and the reader of value.json agree on.

import { isDate } from 'node:util/types';
import { ownEntries } from '../../../loaders/support/fields.ts';
import { restoreAttrs } from '../../../loaders/support/ndarray-attrs.ts';
import { pythonClassOf } from '../../../loaders/support/python-class.ts';
import { attributeValues, isStorableName } from '../../core/arrays/attributes.ts';
import { isFormatAttribute } from '../../core/format/names.ts';
import { PY_NDARRAY } from '../../core/format/python-types.ts';
import type { Loader } from '../../core/loader/loader.ts';
import { UINT8 } from '../../hdf5/datatype.ts';
import type { Data, Values } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isExactly, isPlainObject } from '../../values/plain.ts';
import { hasFieldEnums } from '../enums.ts';
import { encodeNpy, type Npy } from '../numpy/write.ts';

export const DOCUMENT = 'value.json';
export const VERSION_KEY = 'hickleExport';
export const VERSION = 1;
/** The tags whose value is the name of a .npy file. */
export const FILE_TAGS: readonly string[] = ['$ndarray', '$typedArray', '$buffer', '$list'];

/** A key of the user's that starts with `$` gets a second one, so that it is never a tag. */
export function escapeKey(key: string): string {
  return key[0] === '$' ? `$${key}` : key;
}

export function unescapeKey(key: string): string {
  return key[0] === '$' ? key.slice(1) : key;
}

export function isTag(key: string): boolean {
  return key[0] === '$' && key[1] !== '$';
}

const held = new WeakMap<Data, NDArray | Npy>();

/** An empty dataset that carries an array, or its file, through the dumper or the load walk. */
export function carrierOf(content: NDArray | Npy): Values {
  const data = new Uint8Array(0);
  held.set(data, content);
  return { type: UINT8, shape: null, data };
}

export function carriedBy({ data }: Values): NDArray | Npy | undefined {
  return held.get(data);
}

/** Whether `$attrs` can hold these, which is easier to read than an extra. */
function areSimple(attrs: unknown): boolean {
  if (!isPlainObject(attrs)) return false;
  return ownEntries(attrs).every(
    ([name, value]) =>
      typeof name === 'string' &&
      isStorableName(name) &&
      !isFormatAttribute(name) &&
      ['string', 'number', 'boolean'].includes(typeof value) &&
      attributeValues(value),
  );
}

/** NumPy gives each string the width of the longest. */
function isMostlyPadding({ data, dtype }: NDArray): boolean {
  if (dtype !== 'string') return false;
  let [longest, total] = [0, 0];
  for (const item of data as unknown[]) {
    const length = typeof item === 'string' ? item.length : 0;
    longest = Math.max(longest, length);
    total += length;
  }
  return longest * data.length > 8 * total + 2 ** 16;
}

/** Takes each NDArray that a .npy file holds exactly, whatever form HDF5 would give it. */
export const npyLoader: Loader<NDArray> = {
  name: 'js:npy',
  // The usual loader records the Python class of an np.matrix and its kin.
  test: (value) => isExactly(value, NDArray) && !pythonClassOf(value),
  create(array, context) {
    // Such an array is never exact, unless it holds Dates.
    if (array.dtype === 'object' && !(array.data as unknown[]).some(isDate)) return undefined;
    const npy = isMostlyPadding(array) ? undefined : encodeNpy(array);
    if (!npy?.exact || !context.inline(npy.objects)) return undefined;
    if (hasFieldEnums(array)) {
      context.warn('INEXACT', 'A .npy file has no place for the enum names of its fields.');
    }
    const { attrs } = array;
    const values = carrierOf(npy);
    const names = array.enum && { enum: array.enum };
    if (areSimple(attrs)) return { values, python: PY_NDARRAY, attrs, extra: names };
    return { values, python: PY_NDARRAY, extra: { attrs, ...names } };
  },
  load(dataset) {
    const array = carriedBy(dataset.node);
    if (!(array instanceof NDArray)) throw dataset.mismatch('a .npy file');
    array.attrs = dataset.attrs;
    return array;
  },
  restore: restoreAttrs,
};
