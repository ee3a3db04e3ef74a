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

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

export function checkArguments(shape: unknown, options: object): void {
  let fits = options !== null && (!shape || Symbol.iterator in Object(shape));
  for (const key in options) fits &&= key === 'dtype' || key === 'attrs' || key === 'enum';
  if (!fits) throw invalid('Call new NDArray(data, [...shape], { dtype, attrs, enum }).');
}

export function inferDtype(data: unknown): Dtype {
  if (!Array.isArray(data)) {
    const dtype = dtypeOfTypedArray(data);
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
  if (!DTYPES.includes(dtype)) {
    throw invalid(`Unknown dtype "${dtype}". Use one of: ${DTYPES.join(', ')}.`);
  }
  if (!isNumericDtype(dtype)) {
    if (!Array.isArray(data)) throw invalid(`The data of a ${dtype} NDArray must be an Array.`);
    return data;
  }
  if (Array.isArray(data)) return convert(dtype, data);
  const { name } = ARRAY_CLASSES[dtype];
  const given = typedArrayName(data);
  if (given === name) return data as TypedArray;
  if (given === 'Uint8ClampedArray' && name === 'Uint8Array') {
    const pixels = data as Uint8ClampedArray;
    return new Uint8Array(pixels.buffer, pixels.byteOffset, pixels.length);
  }
  throw invalid(`The data of a ${dtype} NDArray must be a ${name} or an Array.`);
}

function convert(dtype: NumericDtype, items: readonly unknown[]): TypedArray {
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
      throw invalid(`Item ${i} of the data does not fit dtype ${dtype}.`);
    }
  }
  return data;
}

export function checkShape(shape: readonly number[], count: number): void {
  if (!shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    throw invalid(`Shape [${shape}] must be whole numbers of zero or more.`);
  }
  const needed = shape.reduce((product, length) => product * length, 1);
  if (needed !== count) {
    throw invalid(`Shape [${shape}] needs ${needed} elements, but the data has ${count}.`);
  }
}
