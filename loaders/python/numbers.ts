// Numbers in the HDF5 type that they were loaded from.

import { asUint8 } from '../../src/core/arrays/decode.ts';
import { arrayValues } from '../../src/core/arrays/encode.ts';
import { unitOf } from '../../src/core/arrays/numpy-text.ts';
import type { DataType } from '../../src/hdf5/datatype.ts';
import type { Values } from '../../src/hdf5/node.ts';
import { Complex } from '../../src/values/complex.ts';
import { numericDtypeOf, swapBytes } from '../../src/values/decode-numbers.ts';
import { ARRAY_CLASSES, type NumericDtype, type TypedArray } from '../../src/values/dtype.ts';
import { NDArray } from '../../src/values/ndarray.ts';

function typedOf(items: readonly unknown[], dtype: NumericDtype): TypedArray | undefined {
  const isComplex = dtype.startsWith('complex');
  const isWide = /int64/.test(dtype);
  const data = new ARRAY_CLASSES[dtype](items.length * (isComplex ? 2 : 1)) as Float64Array;
  for (const [i, item] of items.entries()) {
    if (isComplex) {
      if (!(item instanceof Complex)) return undefined;
      data.set([item.re, item.im], 2 * i);
    } else if (dtype === 'bool') {
      if (typeof item !== 'boolean') return undefined;
      data[i] = Number(item);
    } else if (typeof item !== 'number' && typeof item !== 'bigint') return undefined;
    else if (!isWide) data[i] = Number(item);
    else if (typeof item === 'number' && !Number.isInteger(item)) return undefined;
    else (data as unknown as BigInt64Array)[i] = BigInt(item);
  }
  return data;
}

/**
 * A scalar, a sequence or an NDArray as elements of `type`, or undefined if they are of another sort.
 * They may be rounded or wrapped, so the caller reads them back.
 */
export function numbersAs(value: unknown, type: DataType): Values | undefined {
  const dtype = numericDtypeOf(type);
  if (!dtype) return undefined;
  let array = value;
  if (!(array instanceof NDArray)) {
    const items = Array.isArray(value) ? value : value instanceof Set ? [...value] : undefined;
    const data = items?.length === 0 ? undefined : typedOf(items ?? [value], dtype);
    array = data && new NDArray(data, items ? [items.length] : [], { dtype });
  }
  if (!(array instanceof NDArray) || array.dtype !== dtype) return undefined;
  const values = arrayValues(array);
  if (values.type.size !== type.size) return undefined;
  const unit = unitOf(type);
  if (!unit.bigEndian) return { ...values, type };
  const data = new Uint8Array(asUint8(values.data as TypedArray));
  swapBytes(data, unit.size);
  return { type, shape: values.shape, data };
}
