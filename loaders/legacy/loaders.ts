// Readers for the datasets that hickle 1 to 4 wrote in another form than hickle 5 does.
import { decodeUtf8 } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { checkArrayLength, storedTypes, VIEW_BYTES } from '../../src/core/arrays/decode.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { defineLoader, type Loader, type LoaderContext } from '../../src/core/loader/loader.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import { elementCount } from '../../src/hdf5/node.ts';
import { rawText } from '../../src/hdf5/raw-text.ts';
import { unpickle } from '../../src/pickle/unpickle.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { narrowInteger, toBinary } from '../../src/values/plain.ts';
import { ArrayContainer } from '../arrays.ts';
import { readAttrs } from '../support/ndarray-attrs.ts';

function isText({ node }: StoredDataset): boolean {
  return node.type.class === 'string' || node.type.class === 'vlen-string';
}

/** The bytes of one string, fixed-width or not. */
function bytesAt(dataset: StoredDataset, index: number): Uint8Array {
  const { type, shape, data } = dataset.node;
  const count = elementCount(shape);
  if (!isText(dataset) || index >= count) throw dataset.mismatch('a string');
  if (type.class === 'vlen-string') return rawText(data, index);
  const bytes = dataset.bytes().subarray(index * type.size, (index + 1) * type.size);
  // A lone string is as wide as its type, so NULs at its end are its own. No type is 0 wide.
  if (count === 1 && type.size > 1) return bytes;
  return bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);
}

/** Python 2's `str` is bytes that mostly stand for text. */
export function textOrBytes(bytes: Uint8Array): string | Uint8Array {
  return decodeUtf8(bytes) ?? toBinary(bytes);
}

/** Generation 1 wrote a text once for each of its characters, and so an empty one not at all. */
function readString(dataset: StoredDataset): string | Uint8Array {
  return elementCount(dataset.shape) === 0 ? '' : textOrBytes(bytesAt(dataset, 0));
}

function readItems(dataset: StoredDataset): unknown[] {
  const { node, shape } = dataset;
  const length = elementCount(shape);
  checkArrayLength(length, isText(dataset) ? VIEW_BYTES : undefined);
  const kind = textAttribute(node, ATTR.stringType) ?? textAttribute(node, 'py3_string_type');
  const convert = kind?.includes('bytes') ? toBinary : textOrBytes;
  const items = isText(dataset)
    ? Array.from({ length }, (_, index) => convert(bytesAt(dataset, index)))
    : dataset.items();
  if (!shape || shape.length < 2) return items;
  // Generation 1 let NumPy turn a list of lists into one array.
  const rows = shape.slice(0, -1).reduce((count, axis) => count * Math.max(axis, 1), 1);
  checkArrayLength(rows, 64 + 16 * shape[shape.length - 1]);
  return new NDArray(items, shape, { dtype: 'object' }).toArray() as unknown[];
}

function readArray(dataset: StoredDataset): NDArray {
  const array = dataset.array();
  // It is text, though stored as bytes.
  if (/^[<>]U/.test(textAttribute(dataset.node, ATTR.dtype) ?? '')) storedTypes.delete(array);
  array.attrs = readAttrs(dataset);
  return array;
}

function readInteger(dataset: StoredDataset): unknown {
  const value = dataset.scalar();
  if (typeof value !== 'string') return value;
  if (/^-?\d+$/.test(value)) return narrowInteger(BigInt(value));
  throw dataset.mismatch('an integer');
}

const READERS: Record<string, (dataset: StoredDataset, context: LoaderContext) => unknown> = {
  scalar: (dataset) => dataset.scalar(),
  int: readInteger,
  string: readString,
  bytes: (dataset) => toBinary(bytesAt(dataset, 0)),
  list: readItems,
  tuple: (dataset) => Object.freeze(readItems(dataset)),
  set: (dataset) => new Set(readItems(dataset)),
  ndarray: readArray,
  numpy: (dataset) => (dataset.shape?.length ? readArray(dataset) : dataset.scalar()),
  pickle: (dataset, context) => unpickle(bytesAt(dataset, 0), context),
};

class KeysContainer extends ArrayContainer {
  override convert(): readonly unknown[] {
    const message =
      'hickle 2 wrote only the keys of this dict, since they were not all strings. ' +
      'Its values are not in the file, so it was loaded as an Array of the keys.';
    this.context.warn('INEXACT', message);
    return this.items;
  }
}

/** Each reads the base type `legacy <name>`, which no file holds. */
export const legacyLoaders: readonly Loader[] = [
  ...Object.entries(READERS).map(([name, load]) => ({ name: `legacy ${name}`, load })),
  { name: 'legacy keys', container: KeysContainer },
].map((parts) => defineLoader<unknown>({ ...parts, baseTypes: [parts.name] }));
