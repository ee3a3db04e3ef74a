import { NO_BYTES } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { encodeText } from '../../common/text.ts';
import {
  BOOL,
  CHAR,
  complexType,
  type DataType,
  FLOAT64,
  floatType,
  INT64,
  integerType,
  stringType,
} from '../../hdf5/datatype.ts';
import type { Attribute, DatasetNode, Values } from '../../hdf5/node.ts';
import type { Complex } from '../../values/complex.ts';
import { isNumericDtype, type NumericDtype, type TypedArray } from '../../values/dtype.ts';
import { narrowToHalves } from '../../values/float.ts';
import { checkIntact, type NDArray } from '../../values/ndarray.ts';
import { isPythonInt } from '../../values/plain.ts';

/** The HDF5 type and NumPy's type string for each dtype. */
export const STORED_DTYPES: Readonly<Record<NumericDtype, { type: DataType; numpy: string }>> = {
  bool: { type: BOOL, numpy: '|b1' },
  int8: { type: integerType(1, true), numpy: '|i1' },
  int16: { type: integerType(2, true), numpy: '<i2' },
  int32: { type: integerType(4, true), numpy: '<i4' },
  int64: { type: INT64, numpy: '<i8' },
  uint8: { type: integerType(1, false), numpy: '|u1' },
  uint16: { type: integerType(2, false), numpy: '<u2' },
  uint32: { type: integerType(4, false), numpy: '<u4' },
  uint64: { type: integerType(8, false), numpy: '<u8' },
  float16: { type: floatType(2), numpy: '<f2' },
  float32: { type: floatType(4), numpy: '<f4' },
  float64: { type: FLOAT64, numpy: '<f8' },
  complex64: { type: complexType(floatType(4)), numpy: '<c8' },
  complex128: { type: complexType(FLOAT64), numpy: '<c16' },
};

/** HDF5 allows no more axes. */
export const MAX_RANK = 32;
export const SCALAR: readonly number[] = [];
export const NULL_VALUES: Values = { type: CHAR, shape: null, data: NO_BYTES };

const TRUE: Values = { type: BOOL, shape: SCALAR, data: Uint8Array.of(1) };
const FALSE: Values = { type: BOOL, shape: SCALAR, data: Uint8Array.of(0) };

export function booleanValues(value: boolean): Values {
  return value ? TRUE : FALSE;
}

// Scalars are cut from slabs: a buffer for each would cost more than the rest of its node.
const SLAB_BYTES = 8192;
let slab = new ArrayBuffer(0);
let slabView = new DataView(slab);
let slabUsed = SLAB_BYTES;

export function numberValues(value: number): Values {
  if (slabUsed === SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabView = new DataView(slab);
    slabUsed = 0;
  }
  const whole = isPythonInt(value);
  if (whole) {
    slabView.setInt32(slabUsed, value | 0, true);
    slabView.setInt32(slabUsed + 4, Math.floor(value / 2 ** 32), true);
  } else slabView.setFloat64(slabUsed, value, true);
  const data = new Uint8Array(slab, slabUsed, 8);
  slabUsed += 8;
  return { type: whole ? INT64 : FLOAT64, shape: SCALAR, data };
}

/** int64 where it fits in 63 bits and a sign, as in hickle; else decimal digits. */
export function bigintValues(value: bigint): Values {
  if (BigInt.asIntN(64, value) === value) {
    return { type: INT64, shape: SCALAR, data: BigInt64Array.of(value) };
  }
  const data = encodeText(value.toString());
  return { type: STORED_DTYPES.uint8.type, shape: [data.length], data };
}

export function complexValues({ re, im }: Complex): Values {
  if (typeof re !== 'number' || typeof im !== 'number') {
    throw new HickleError('UNSUPPORTED_VALUE', 'The parts of a Complex must be numbers.');
  }
  return { type: STORED_DTYPES.complex128.type, shape: SCALAR, data: Float64Array.of(re, im) };
}

/** hickle's form for text, bytes and pickles. */
export function byteValues(data: Uint8Array): Values {
  return { type: CHAR, shape: [1, data.length], data };
}

/** Several times faster than the constructor, which goes through the generic path for each item. */
export function toFloat64(items: readonly number[]): Float64Array {
  const numbers = new Float64Array(items.length);
  for (let i = 0; i < items.length; i++) numbers[i] = items[i];
  return numbers;
}

/** A list of numbers as int64 when Python gets an `int` for each, else as float64. */
export function numberListValues(items: readonly number[]): Values {
  const shape = [items.length];
  if (!items.every(isPythonInt)) return { type: FLOAT64, shape, data: toFloat64(items) };
  const words = new Int32Array(2 * items.length);
  for (let i = 0; i < items.length; i++) {
    words[2 * i] = items[i];
    words[2 * i + 1] = Math.floor(items[i] / 2 ** 32);
  }
  return { type: INT64, shape, data: words };
}

/**
 * Strings as one fixed-width dataset that NumPy turns into text, or undefined when it could not:
 * they must be ASCII without NUL, and not mostly padding.
 */
export function asciiValues(
  items: readonly string[],
  shape: readonly number[],
): Values | undefined {
  // hickle takes a width of one for the bytes of a single string.
  let width = 2;
  let total = 0;
  for (let i = 0; i < items.length; i++) {
    if (typeof items[i] !== 'string') return undefined;
    width = Math.max(width, items[i].length);
    total += items[i].length;
  }
  const size = width * items.length;
  if (size > 2 * total + 8 * items.length + 1024 || size >= 2 ** 31) return undefined;
  const data = new Uint8Array(size);
  for (let i = 0; i < items.length; i++) {
    const text = items[i];
    for (let j = 0; j < text.length; j++) {
      const unit = text.charCodeAt(j);
      if (unit === 0 || unit > 0x7f) return undefined;
      data[i * width + j] = unit;
    }
  }
  return { type: stringType(width), shape, data };
}

/** An NDArray of numbers or booleans, without a copy where the bytes are already right. */
export function arrayValues(array: NDArray): Values {
  const { dtype, shape } = array;
  const fail = (message: string): HickleError => new HickleError('UNSUPPORTED_VALUE', message);
  if (!isNumericDtype(dtype)) throw fail(`One dataset cannot hold an NDArray of dtype ${dtype}.`);
  if (shape.length > MAX_RANK) throw fail(`HDF5 allows ${MAX_RANK} axes, not ${shape.length}.`);
  const data = array.data as TypedArray;
  checkIntact(array);
  if (dtype === 'bool' && (data as Uint8Array).some((item) => item > 1)) {
    throw fail('The data of a bool NDArray must be 0 or 1.');
  }
  if (dtype !== 'float16') return { type: STORED_DTYPES[dtype].type, shape: [...shape], data };
  // Values that float16 cannot hold stay float32 on disk, so that none is rounded here.
  const halves = narrowToHalves(data as Float32Array);
  const { type } = STORED_DTYPES[halves ? 'float16' : 'float32'];
  return { type, shape: [...shape], data: halves ?? data };
}

export function datasetOf(values: Values, attrs: readonly Attribute[]): DatasetNode {
  const { type, shape, data, readRows } = values;
  const node: DatasetNode = {
    kind: 'dataset',
    attrs,
    type,
    shape,
    data,
    chunking: undefined,
    isLone: false,
  };
  return readRows ? { ...node, readRows } : node;
}
