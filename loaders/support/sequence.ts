import { checkArrayLength, VIEW_BYTES } from '../../src/core/arrays/decode.ts';
import { NULL_VALUES, numberListValues } from '../../src/core/arrays/encode.ts';
import { ATTR } from '../../src/core/format/names.ts';
import type { PythonType } from '../../src/core/format/python-types.ts';
import type { Description } from '../../src/core/loader/loader.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import { BOOL } from '../../src/hdf5/datatype.ts';
import type { Values } from '../../src/hdf5/node.ts';
import { toBinary } from '../../src/values/plain.ts';

/** Unlike `every`, this counts a hole as an item of no type. */
export function allOfType(
  items: readonly unknown[],
  type: 'number' | 'boolean' | 'string',
): boolean {
  if (type === 'number') {
    // A loop of its own keeps the optimiser from boxing each double.
    for (let i = 0; i < items.length; i++) if (typeof items[i] !== 'number') return false;
    return true;
  }
  for (let i = 0; i < items.length; i++) if (typeof items[i] !== type) return false;
  return true;
}

/** The one dataset for a list that is empty, all numbers or all booleans. */
export function uniformValues(items: readonly unknown[]): Values | undefined {
  if (items.length === 0) return NULL_VALUES;
  if (allOfType(items, 'number')) return numberListValues(items as number[]);
  if (!allOfType(items, 'boolean')) return undefined;
  const data = new Uint8Array(items.length);
  for (let i = 0; i < items.length; i++) data[i] = +(items[i] === true);
  return { type: BOOL, shape: [items.length], data };
}

/** A list, tuple or set: one dataset where it can be, else a group. */
export function describeSequence(items: readonly unknown[], python: PythonType): Description {
  const values = uniformValues(items);
  return values ? { values, python } : { items, python };
}

/** The items of a list, tuple or set that is one dataset. */
export function readSequence(dataset: StoredDataset): unknown[] {
  const { type, shape } = dataset.node;
  if (type.class !== 'string' || !shape || dataset.attr(ATTR.stringType) === 'str') {
    return dataset.items();
  }
  const bytes = dataset.bytes();
  checkArrayLength(bytes.length / type.size, VIEW_BYTES);
  return Array.from({ length: bytes.length / type.size }, (_, i) => {
    const item = bytes.subarray(i * type.size, (i + 1) * type.size);
    return toBinary(item.subarray(0, item.findLastIndex((byte) => byte !== 0) + 1));
  });
}
