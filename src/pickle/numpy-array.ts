import { viewOf } from '../common/bytes.ts';
import { HickleError, type Warning } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { decodeText } from '../common/text.ts';
import { integerType } from '../hdf5/datatype.ts';
import { elementCount } from '../hdf5/node.ts';
import { scalarAt } from '../values/columns.ts';
import { decodeNumbers, numericDtypeOf } from '../values/decode-numbers.ts';
import { slotsOf, type TypedArray } from '../values/dtype.ts';
import { NDArray } from '../values/ndarray.ts';
import { setField, toBinary } from '../values/plain.ts';
import { transpose } from '../values/slicing.ts';
import { type NumpyField, type NumpyType, numberTypeOf } from './numpy-dtype.ts';
import { dateReader, durationReader, TIME_CUT } from './numpy-time.ts';

/** The limits and warnings of the call in hand. A `LoaderContext` is one. */
export interface PickleContext {
  readonly job: Job;
  warn(code: Warning['code'], message: string, once?: string): void;
}

function damaged(fault: string): never {
  throw new HickleError('DAMAGED', `The NumPy array ${fault}.`);
}

/** bfloat16 is the high half of a float32. */
export function fromBfloat16(halves: Uint16Array): Float32Array {
  const words = new Uint32Array(halves.length);
  for (let i = 0; i < words.length; i++) words[i] = halves[i] << 16;
  return new Float32Array(words.buffer);
}

/** A copy of the elements from `start` on, in another shape. */
export function subArray(array: NDArray, start: number, shape: readonly number[]): NDArray {
  const slots = slotsOf(array.dtype);
  const data = array.data.slice(start * slots, (start + elementCount(shape)) * slots);
  return new NDArray(data, shape, { dtype: array.dtype });
}

function readText(bytes: Uint8Array, { kind, bigEndian }: NumpyType): string {
  const end = bytes.findLastIndex((byte) => byte !== 0) + 1;
  if (kind === 'S') return decodeText(bytes, 0, end);
  const view = viewOf(bytes);
  const characters: string[] = [];
  for (let at = 0; at < end; at += 4) {
    const point = view.getUint32(at, !bigEndian);
    characters.push(point > 0x10ffff ? damaged('is not Unicode') : String.fromCodePoint(point));
  }
  return characters.join('');
}

function readRecords(
  bytes: Uint8Array,
  record: NumpyType,
  count: number,
  context: PickleContext,
): object[] {
  const records = Array.from({ length: count }, () => ({}));
  for (const { name, offset, type, shape } of record.fields as NumpyField[]) {
    const cells = elementCount(shape);
    const width = cells * type.size;
    if (!(offset >= 0 && offset + width <= record.size)) damaged('has a field outside its record');
    context.job.spendNodes(count * (shape.length > 0 ? 8 : 1) + 8);
    context.job.spendBytes(count * width);
    const packed = new Uint8Array(count * width);
    for (let row = 0; row < count; row++) {
      const start = row * record.size + offset;
      for (let i = 0; i < width; i++) packed[row * width + i] = bytes[start + i];
    }
    const column = arrayFromBytes(packed, type, [count * cells], false, context);
    for (const [row, target] of records.entries()) {
      const cell = shape.length > 0 ? subArray(column, row * cells, shape) : scalarAt(column, row);
      setField(target, name, cell);
    }
  }
  return records;
}

function readElements(
  bytes: Uint8Array,
  type: NumpyType,
  shape: readonly number[],
  context: PickleContext,
): NDArray {
  const { kind, size, unit = '' } = type;
  const count = elementCount(shape);
  const numberType = numberTypeOf(type);
  if (numberType) {
    const onRounded = (): void =>
      context.warn('INEXACT', 'Extended-precision floats were rounded to float64.', 'longdouble');
    const numbers: TypedArray = decodeNumbers(numberType, new Uint8Array(bytes), onRounded);
    const counts = numbers as BigInt64Array;
    if (kind === 'm') return new NDArray(Float64Array.from(counts, durationReader(unit)), shape);
    if (kind === 'b' && numbers.some((flag) => flag > 1))
      numbers.set(bytes.map(Math.sign) as never);
    if (kind !== 'M') return new NDArray(numbers, shape, { dtype: numericDtypeOf(numberType) });
    context.job.spendNodes(count);
    let cut = false;
    const read = dateReader(unit, () => {
      cut = true;
    });
    const dates = new NDArray(Array.from(counts, read), shape, { dtype: 'object' });
    if (cut) context.warn('INEXACT', TIME_CUT, TIME_CUT);
    return dates;
  }
  if (kind === 'E') {
    const halves = decodeNumbers(
      { ...integerType(2, false), bigEndian: type.bigEndian },
      new Uint8Array(bytes),
    );
    return new NDArray(fromBfloat16(halves as Uint16Array), shape);
  }
  if (kind === 'O' || kind === 'T') damaged('has objects in place of bytes');
  // Text is decoded by the character, which is far slower than a copy.
  context.job.spendNodes(count + Math.floor(bytes.length / 64));
  if (type.fields) {
    return new NDArray(readRecords(bytes, type, count, context), shape, { dtype: 'record' });
  }
  const items = Array.from({ length: count }, (_, i) => {
    const item = bytes.subarray(i * size, (i + 1) * size);
    return kind === 'V' ? toBinary(item) : readText(item, type);
  });
  return new NDArray(items, shape, { dtype: kind === 'V' ? 'object' : 'string' });
}

/**
 * The array whose memory in NumPy is `bytes`, which are copied. `datetime64` gives Dates, with null
 * for NaT, and `timedelta64` float64 milliseconds.
 */
export function arrayFromBytes(
  bytes: Uint8Array,
  type: NumpyType,
  shape: readonly number[],
  fortranOrder: boolean,
  context: PickleContext,
): NDArray {
  if (elementCount(shape) * type.size !== bytes.length) {
    damaged(`has ${bytes.length} bytes, which do not fill the shape [${shape}]`);
  }
  context.job.spendBytes(bytes.length);
  if (!fortranOrder || shape.length < 2) return readElements(bytes, type, shape, context);
  return transpose(readElements(bytes, type, shape.toReversed(), context));
}
