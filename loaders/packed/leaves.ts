// The objects that are one call in Python.
import { byteRange } from '../../src/common/bytes.ts';
import { STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import type { Complex } from '../../src/values/complex.ts';
import type { NumericDtype } from '../../src/values/dtype.ts';
import { dateState, isPythonDate } from '../date.ts';
import { HINT, OP, SLOT } from './opcodes.ts';
import type { ScalarWriter } from './scalars.ts';

export function writeDate(out: ScalarWriter, date: Date): void {
  const time = date.getTime();
  // In this range, seconds as a float give Python the exact microsecond, on Windows too.
  if (time >= 0 && time < 2 ** 32 * 1000) {
    out.op1(OP.get, SLOT.timestamp);
    out.float(time / 1000);
    out.op1(OP.tuple1, OP.reduce);
  } else if (isPythonDate(date)) {
    out.op1(OP.get, SLOT.datetime);
    writeBytes(out, dateState(date));
    out.op1(OP.get, SLOT.utc);
    out.op1(OP.tuple2, OP.reduce);
  } else {
    out.hint(HINT.date);
    out.number(time);
  }
}

export function writeComplex(out: ScalarWriter, { re, im }: Complex): void {
  out.op1(OP.get, SLOT.complex);
  out.float(re);
  out.float(im);
  out.op1(OP.tuple2, OP.reduce);
}

export function writeBytes(out: ScalarWriter, bytes: Uint8Array): void {
  out.sized(bytes, OP.shortBytes, OP.bytes);
}

/** NumPy's array is writable only if its buffer is. */
function writeBuffer(out: ScalarWriter, data: ArrayBufferView): void {
  out.op1(OP.get, SLOT.bytearray);
  writeBytes(out, byteRange(data));
  out.op1(OP.tuple1, OP.reduce);
}

export function writeTypedArray(
  out: ScalarWriter,
  data: ArrayBufferView,
  dtype: NumericDtype,
): void {
  out.op1(OP.get, SLOT.frombuffer);
  writeBuffer(out, data);
  out.key(STORED_DTYPES[dtype].numpy);
  out.op1(OP.tuple2, OP.reduce);
}

export function writeNDArray(
  out: ScalarWriter,
  data: ArrayBufferView,
  dtype: NumericDtype,
  shape: readonly number[],
): void {
  out.op1(OP.get, SLOT.ndarray);
  out.op(OP.mark);
  for (const length of shape) out.number(length);
  out.op(OP.tuple);
  out.key(STORED_DTYPES[dtype].numpy);
  writeBuffer(out, data);
  out.op1(OP.tuple3, OP.reduce);
}
