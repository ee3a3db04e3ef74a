// The entries that `extend` and `create` start. The dumper makes them, so they load as any array does.

import { type DataType, TEXT } from '../../hdf5/datatype.ts';
import type { DatasetNode, GroupNode, Values } from '../../hdf5/node.ts';
import { numericDtypeOf } from '../../values/decode-numbers.ts';
import { dtypeOfTypedArray, isNumericDtype } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import { named } from '../arrays/attributes.ts';
import { decodeArray, storedTypes } from '../arrays/decode.ts';
import { SCALAR } from '../arrays/encode.ts';
import type { WriteOptions } from '../config/options.ts';
import { chunkingFor, type StorageChoice } from '../dump/chunking.ts';
import { linkedNode } from '../format/children.ts';
import { ATTR, VALUE_LINK } from '../format/names.ts';
import { isCurrentEntry } from '../format/version.ts';
import { refusal } from './change.ts';
import { type Elements, itemsOf, typeOf } from './elements.ts';
import { encodeAs } from './fit.ts';

/** How a new array is stored. These take the place of the options given to `open`. */
export type FilterOptions = Omit<WriteOptions, 'pack' | 'skipUnsupported' | 'snapshot'>;

/** Makes the entry for a value, with the options of the call. */
export type Dump = (value: unknown) => GroupNode;

/** Changes the dataset that is the value of a new entry. */
export function reshapeEntry(
  entry: GroupNode,
  place: string,
  change: (node: DatasetNode) => Partial<DatasetNode>,
): DatasetNode {
  const node = linkedNode(entry, VALUE_LINK);
  if (node?.kind !== 'dataset' || !node.shape?.length) {
    throw refusal(`A loader stores ${place} in a form that has no rows.`);
  }
  return Object.assign(node, change(node));
}

/** An entry that holds the elements, and can grow. `type` overrides the type that they imply. */
export function growableEntry(
  elements: Elements,
  storage: StorageChoice,
  dump: Dump,
  place: string,
  type: DataType = typeOf(elements),
): { entry: GroupNode; node: DatasetNode } {
  const { array, isNDArray } = elements;
  const { shape, attrs } = array;
  const values: Values = { type, shape, data: encodeAs(type, elements, place) };
  let entry: GroupNode;
  if (numericDtypeOf(type)) {
    const numbers = isNumericDtype(array.dtype)
      ? array
      : Object.assign(decodeArray(values), { attrs });
    const isBare =
      !isNDArray && shape.length === 1 && dtypeOfTypedArray(numbers.data) === numbers.dtype;
    entry = dump(isBare ? numbers.data : numbers);
    // float16 that is not exact is stored as float32, which the dumper has found out by itself.
    if (type.size === 4 && numbers.dtype === 'float16') reshapeEntry(entry, place, () => values);
  } else {
    // The dumper picks the narrowest type for the elements that it sees, so it gets none.
    const empty = new NDArray([], [0], { dtype: 'record', attrs });
    storedTypes.set(empty, type);
    entry = dump(empty);
    reshapeEntry(entry, place, (node) => ({
      ...values,
      attrs: [...node.attrs, ...(isCurrentEntry(entry) ? bigintFields(array) : [])],
    }));
  }
  const node = reshapeEntry(entry, place, (node) => ({
    chunking: chunkingFor(node, storage, true),
  }));
  return { entry, node };
}

function bigintFields(array: NDArray): DatasetNode['attrs'] {
  const [first] = itemsOf(array);
  const names = isPlainObject(first)
    ? Object.keys(first).filter((name) => typeof first[name] === 'bigint')
    : [];
  if (names.length === 0) return [];
  return [named(ATTR.bigints, { type: TEXT, shape: SCALAR, data: [JSON.stringify(names)] })];
}
