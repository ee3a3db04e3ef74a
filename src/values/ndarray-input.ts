import { HickleError } from '../common/errors.ts';
import { Complex } from './complex.ts';
import {
  ARRAY_CLASSES,
  type DataOf,
  DTYPES,
  type Dtype,
  dtypeOfTypedArray,
  isNumericDtype,
  type NumericDtype,
  slotsOf,
  type TypedArray,
  typedArrayName,
} from './dtype.ts';

const OPTIONS = ['dtype', 'attrs', 'enum', 'dims'];

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

export function checkArguments(shape: unknown, options: object): void {
  let fits = options !== null && (!shape || Symbol.iterator in Object(shape));
  for (const key in options) fits &&= OPTIONS.includes(key);
  if (!fits) throw invalid('Call new NDArray(data, [...shape], { dtype, attrs, enum, dims }).');
}

export function inferDtype(data: unknown): Dtype {
  if (!Array.isArray(data)) {
    const dtype = typedArrayName(data) === 'Float16Array' ? 'float16' : dtypeOfTypedArray(data);
    if (!dtype) throw invalid('The data of an NDArray must be a TypedArray or a flat Array.');
    return dtype;
  }
  // findIndex visits holes, which every() skips.
  const all = (test: (item: unknown) => boolean): boolean =>
    data.findIndex((item) => !test(item)) < 0;
  if (all((item) => typeof item === 'number')) return 'float64';
  if (all((item) => typeof item === 'string')) return 'string';
  if (all((item) => typeof item === 'boolean')) return 'bool';
  if (all((item) => typeof item === 'bigint' && BigInt.asIntN(64, item) === item)) return 'int64';
  if (all((item) => item instanceof Complex)) return 'complex128';
  return 'object';
}

export function dataFor(dtype: Dtype, data: unknown): DataOf[Dtype] {
  if (typeof dtype !== 'string' || !isNumericDtype(dtype)) {
    if (!DTYPES.includes(dtype)) {
      throw invalid(`Unknown dtype "${dtype}". Use one of: ${DTYPES.join(', ')}.`);
    }
    if (!Array.isArray(data)) throw invalid(`The data of a ${dtype} NDArray must be an Array.`);
    return data;
  }
  if (Array.isArray(data)) return convert(dtype, data);
  const { name } = ARRAY_CLASSES[dtype];
  const given = typedArrayName(data);
  if (given === name) return data as TypedArray;
  if (given === 'Float16Array' && name === 'Float32Array')
    return new Float32Array(data as number[]);
  if (given === 'Uint8ClampedArray' && name === 'Uint8Array') {
    const pixels = data as Uint8ClampedArray;
    return new Uint8Array(pixels.buffer, pixels.byteOffset, pixels.length);
  }
  throw invalid(`The data of a ${dtype} NDArray must be a ${name} or an Array.`);
}

function convert(dtype: NumericDtype, items: readonly unknown[], what?: string): TypedArray {
  const slots =
    slotsOf(dtype) === 2 && items[0] instanceof Complex
      ? items.flatMap((item) => (item instanceof Complex ? [item.re, item.im] : [undefined]))
      : items;
  const data = new ARRAY_CLASSES[dtype](slots.length);
  const wide = dtype === 'int64' || dtype === 'uint64';
  const rounds = dtype.startsWith('float') || slotsOf(dtype) === 2;
  for (let i = 0; i < slots.length; i++) {
    let item = dtype === 'bool' && typeof slots[i] === 'boolean' ? Number(slots[i]) : slots[i];
    if (wide && Number.isInteger(item)) item = BigInt(item as number);
    const suits = typeof item === (wide ? 'bigint' : 'number');
    if (suits) (data as unknown as unknown[])[i] = item;
    if (!suits || (!rounds && data[i] !== item) || (dtype === 'bool' && data[i] > 1)) {
      throw invalid(`${what ?? `Item ${i} of the data`} does not fit dtype ${dtype}.`);
    }
  }
  return data;
}

export function checkShape(shape: readonly number[], count: number): void {
  let needed = 1;
  for (let axis = 0; axis < shape.length; axis++) {
    if (!Number.isSafeInteger(shape[axis]) || shape[axis] < 0) {
      throw invalid(`Shape [${shape}] must be whole numbers of zero or more.`);
    }
    needed *= shape[axis];
  }
  if (needed !== count) {
    throw invalid(`Shape [${shape}] needs ${needed} elements, but the data has ${count}.`);
  }
}

/** The shape that `reshape` asks for, with its -1 worked out. */
export function resolveShape(lengths: readonly number[], count: number): number[] {
  if (!Array.isArray(lengths)) throw invalid('Call reshape([...shape]).');
  const open = lengths.indexOf(-1);
  if (open < 0) return [...lengths];
  const rest = count / lengths.reduce((product, length) => product * length, -1);
  if (lengths.lastIndexOf(-1) === open && Number.isInteger(rest)) return lengths.with(open, rest);
  throw invalid(`No one length in place of -1 gives shape [${lengths}] ${count} elements.`);
}

/** Where the element at an index lies among all. */
export function positionOf(
  { shape, stride }: Readonly<Record<'shape' | 'stride', readonly number[]>>,
  index: readonly number[],
): number {
  let fits = index.length === shape.length;
  let position = 0;
  for (let axis = 0; fits && axis < shape.length; axis++) {
    const at = index[axis];
    fits = Number.isInteger(at) && at >= -shape[axis] && at < shape[axis];
    if (fits) position += (at < 0 ? at + shape[axis] : at) * stride[axis];
  }
  if (!fits) throw invalid(`Index [${index}] is outside shape [${shape}].`);
  return position;
}

export function putElement(
  { data, dtype }: { readonly data: DataOf[Dtype]; readonly dtype: Dtype },
  position: number,
  value: unknown,
): void {
  const slots = data as unknown[];
  if (!isNumericDtype(dtype)) {
    const fits =
      dtype === 'string'
        ? typeof value === 'string'
        : dtype === 'object' || Object(value) === value;
    if (!fits) throw invalid(`The value does not fit dtype ${dtype}.`);
    slots[position] = value;
    return;
  }
  const width = slotsOf(dtype);
  if (width === 1 && typeof value === typeof slots[position] && dtype !== 'bool') {
    // Trying the value in place saves making a TypedArray for each call.
    const before = slots[position];
    slots[position] = value;
    if (slots[position] === value || dtype.startsWith('float')) return;
    slots[position] = before;
  }
  const items = width === 2 && !(value instanceof Complex) ? [value, 0] : [value];
  (data as Uint8Array).set(convert(dtype, items, 'The value') as Uint8Array, position * width);
}
