import { Complex } from '../../values/complex.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isBuffer } from '../../values/plain.ts';
import { Quantity } from '../../values/quantity.ts';
import { RecoveredDataset } from '../../values/recovered.ts';
import { HDF5Reference } from '../../values/reference.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import { Table } from '../../values/table.ts';
import type { Info } from './info.ts';
import { asSliceable, elementsOf } from './lazy-array.ts';

// A bundler may rename these classes.
const OWN_CLASSES = { NDArray, MaskedArray, Quantity, Table, SparseMatrix, Complex, HDF5Reference };
const SCALAR_CLASSES = [Date, RegExp, URL, Complex, Quantity, HDF5Reference, ArrayBuffer, DataView];

export function typeNameOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value;
  const maker = Object.getPrototypeOf(value)?.constructor;
  const own = Object.entries(OWN_CLASSES).find(([, known]) => known === maker);
  return own?.[0] ?? (typeof maker?.name === 'string' && maker.name ? maker.name : 'Object');
}

function arrayInfo(type: string, { dtype, shape, data, enum: names }: NDArray): Info {
  return {
    kind: 'array',
    type,
    dtype,
    shape: [...shape],
    ...(shape.length > 0 && { length: shape[0] }),
    ...(ArrayBuffer.isView(data) && { bytes: data.byteLength }),
    ...(dtype === 'record' && data.length > 0 && { fields: Object.keys(data[0] as object) }),
    ...(names && { enum: names }),
  };
}

/** What `info` says of a value that is already loaded. */
export function valueInfo(value: unknown): Info {
  const type = typeNameOf(value);
  if (typeof value !== 'object' || value === null) return { kind: 'scalar', type };
  if (isBuffer(value)) return { kind: 'scalar', type, bytes: value.length };
  if (Array.isArray(value)) return { kind: 'list', type, length: value.length };
  if (value instanceof Set) return { kind: 'list', type, length: value.size };
  if (value instanceof Map) return { kind: 'group', type, length: value.size };
  if (value instanceof RecoveredDataset) return { kind: 'other', type };
  if (value instanceof Table) {
    const { length, columnNames: fields } = value;
    return { kind: 'table', type, shape: [length, fields.length], length, fields };
  }
  if (value instanceof SparseMatrix) {
    const { shape, data } = value;
    return { kind: 'sparse', type, dtype: data.dtype, shape: [...shape], length: shape[0] };
  }
  const sliceable = asSliceable(value);
  if (sliceable) return arrayInfo(type, elementsOf(sliceable) as NDArray);
  if (SCALAR_CLASSES.some((maker) => value instanceof maker)) return { kind: 'scalar', type };
  return { kind: 'group', type, length: Object.keys(value).length };
}
