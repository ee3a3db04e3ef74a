// Records, bytes and ragged rows as one dataset, which NumPy loads with the same dtype.
import { NO_BYTES } from '../../src/common/bytes.ts';
import { labelAttribute } from '../../src/core/arrays/attributes.ts';
import { storedBytes, storedTypes } from '../../src/core/arrays/decode.ts';
import { MAX_RANK } from '../../src/core/arrays/encode.ts';
import { encodeItems } from '../../src/core/arrays/encode-items.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { PY_NDARRAY } from '../../src/core/format/python-types.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import type { Stored } from '../../src/core/loader/stored.ts';
import { contains, type DataType, isDate, isFlat } from '../../src/hdf5/datatype.ts';
import type { Attribute } from '../../src/hdf5/node.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { isPlainObject, narrowInteger, setField } from '../../src/values/plain.ts';
import { keptTypeOf, typeFor } from './ndarray-types.ts';

type Row = Record<string, unknown>;

/** How an array fits one dataset. */
export interface TypedForm {
  readonly type: DataType;
  readonly items: readonly unknown[];
  /** The fields whose integers are all bigints, however small. */
  readonly bigints: readonly string[];
}

// A type must fit in one 64 KiB header message.
const MAX_TYPE_BYTES = 60_000;
// A Map, which tracks sharing, ends at 16 million entries.
const MAX_TRACKED_PARTS = 4_000_000;

/** No less than the bytes that HDF5 takes to describe a type. */
function describedSize(type: DataType): number {
  let size = 'base' in type ? 16 + describedSize(type.base) : 20;
  if (type.class === 'array') size += 8 * type.shape.length;
  for (const member of 'members' in type ? type.members : []) {
    size += 3 * member.name.length + 12 + ('type' in member ? describedSize(member.type) : 0);
  }
  return size;
}

function recordForm(array: NDArray): TypedForm | undefined {
  let items = array.data as Row[];
  const bigints = Object.keys(isPlainObject(items[0]) ? items[0] : {}).filter(
    (name) => items.findIndex((row) => !isPlainObject(row) || typeof row[name] !== 'bigint') < 0,
  );
  if (bigints.length > 0) {
    items = items.map((row) => {
      const copy = { ...row };
      for (const name of bigints) setField(copy, name, narrowInteger(row[name] as bigint));
      return copy;
    });
  }
  const isRecords = items.length === 0 || isPlainObject(items[0]);
  const type = isRecords ? typeFor(items, storedTypes.get(array)) : undefined;
  return type && { type, items, bigints };
}

/** For an array that is not of numbers; undefined when its elements need nodes of their own. */
export function typedFormOf(array: NDArray): TypedForm | undefined {
  if (array.shape.length > MAX_RANK) return undefined;
  const kept = array.dtype === 'record' ? undefined : keptTypeOf(array);
  const items = array.data as unknown[];
  const form =
    array.dtype === 'record' ? recordForm(array) : kept && { type: kept, items, bigints: [] };
  const fits = form && describedSize(form.type) <= MAX_TYPE_BYTES;
  return fits && form.type.size * items.length < 2 ** 32 ? form : undefined;
}

/**
 * hickle hands `np_dtype` to `np.dtype`, and no text there can name fields. But `np.dtype` also
 * takes anything that has a dtype, such as h5py's value for an attribute with no data.
 */
export function dtypeAttribute(type: DataType): Attribute {
  if (type.class === 'string') return labelAttribute(ATTR.dtype, `|S${type.size}`);
  return { name: ATTR.dtype, type, shape: null, data: isFlat(type) ? NO_BYTES : [] };
}

/** The records, and the arrays and records inside them. */
function objectsIn(items: readonly unknown[]): object[] {
  const objects = items.filter((item) => typeof item === 'object') as object[];
  for (let i = 0; i < objects.length && objects.length <= MAX_TRACKED_PARTS; i++) {
    const object = objects[i];
    const inner = object instanceof NDArray ? object.data : object;
    if (ArrayBuffer.isView(inner)) continue;
    for (const part of Object.values(inner))
      if (typeof part === 'object' && part) objects.push(part);
  }
  return objects.slice(0, MAX_TRACKED_PARTS);
}

export function describeTyped(array: NDArray, context: DumpContext): Description | undefined {
  const form = typedFormOf(array);
  if (!form) return undefined;
  const { type, items, bigints } = form;
  if (type.class !== 'string' && !context.inline(objectsIn(array.data as unknown[]))) {
    return undefined;
  }
  const original = type === storedTypes.get(array) ? storedBytes.get(array) : undefined;
  return {
    values: { type, shape: [...array.shape], data: encodeItems(type, items, original) },
    python: PY_NDARRAY,
    attrs: bigints.length > 0 ? { [ATTR.bigints]: JSON.stringify(bigints) } : undefined,
    rawAttrs: [dtypeAttribute(type)],
    formatVersion: contains(type, isDate) ? 2 : undefined,
  };
}

/** Turns the fields that were bigints into bigints again. */
export function restoreBigints(array: NDArray, stored: Stored): void {
  const names = array.dtype === 'record' ? stored.attr(ATTR.bigints) : undefined;
  if (typeof names !== 'string') return;
  for (const name of new Set<string>(JSON.parse(names))) {
    for (const row of array.data as Row[]) setField(row, name, BigInt(row[name] as number));
  }
}
