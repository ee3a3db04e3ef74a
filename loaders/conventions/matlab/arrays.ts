// MATLAB keeps arrays in column-major order, so HDF5 lists their axes backwards.
import { decodeLatin1, quote } from '../../../src/common/text.ts';
import { checkArrayLength } from '../../../src/core/arrays/decode.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { DatasetItem } from '../../../src/core/items/dataset-item.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { elementCount, type Range } from '../../../src/hdf5/node.ts';
import { type Dtype, isNumericDtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { gather, transpose, wholeRange, withData } from '../../../src/values/slicing.ts';
import { computedItem } from '../items.ts';
import { asBooleans, malformed, numbersIn, textOfCodes, unsupported } from '../support.ts';

const DTYPES = new Map<string, Dtype>([
  ['double', 'float64'],
  ['single', 'float32'],
  ['logical', 'bool'],
  ['canonical empty', 'float64'],
  ['char', 'string'],
  ['cell', 'object'],
  ['struct', 'record'],
]);

/** The dtype for a class that is MATLAB's own; undefined for the class of an object. */
export function dtypeOfClass(name: string): Dtype | undefined {
  return /^u?int(8|16|32|64)$/.test(name) ? (name as Dtype) : DTYPES.get(name);
}

/** The array with its axes in the order of MATLAB. A vector needs no copy for that. */
export function inMatlabOrder(array: NDArray): NDArray {
  const shape = array.shape.toReversed();
  const isVector = shape.filter((length) => length > 1).length < 2;
  return isVector ? withData(array, array.data, shape) : transpose(array);
}

/** Stored elements as their class has them: booleans, or complex numbers with integer parts. */
function converted(array: NDArray, className: string): NDArray {
  if (className === 'logical') return asBooleans(array);
  if (isNumericDtype(array.dtype)) return array;
  const parts = (array.data as Record<string, unknown>[]).flatMap((pair) => [
    pair?.real,
    pair?.imag,
  ]);
  if (array.dtype !== 'record' || !parts.every((part) => typeof part === 'number')) {
    unsupported(
      `Its elements are not numbers of the class ${quote(className)} that JavaScript holds.`,
    );
  }
  return new NDArray(Float64Array.from(parts as number[]), array.shape, { dtype: 'complex128' });
}

export function numericItem(context: ReadContext, dataset: DatasetItem, className: string): Item {
  const { path, attrs } = dataset;
  async function read(ranges?: readonly Range[]): Promise<NDArray> {
    const array = inMatlabOrder(converted(await dataset.elements(ranges?.toReversed()), className));
    return Object.assign(array, { attrs: await attrs() });
  }
  async function info(): Promise<object> {
    const { chunks, fields: _, ...stored } = await dataset.info();
    const { dtype } = await read(dataset.shape.map(() => wholeRange(0)));
    return { ...stored, type: 'NDArray', dtype, ...(chunks && { chunks: chunks.toReversed() }) };
  }
  return computedItem(context, path, { shape: dataset.shape.toReversed(), info, attrs, read });
}

/** A row of characters is a string. Several rows are an array of strings. */
export function charItem(dataset: DatasetItem): Item {
  const [rows, , ...others] = dataset.shape.toReversed();
  const shape = dataset.shape.length < 2 ? [1] : [rows, ...others];
  const isText = elementCount(shape) === 1;

  async function value(): Promise<unknown> {
    const stored = await dataset.elements();
    if (!/^uint(8|16|32)$/.test(stored.dtype)) malformed('Its characters are not code units.');
    if (isText) return textOfCodes(stored.data as Uint16Array);
    const [down, along, ...beyond] = stored.stride.toReversed();
    const width = dataset.shape[dataset.shape.length - 2];
    const units = gather(stored, 0, [...shape, width], [down, ...beyond, along])
      .data as Uint16Array;
    checkArrayLength(elementCount(shape));
    const lines = Array.from({ length: elementCount(shape) }, (_, line) =>
      textOfCodes(units.subarray(line * width, (line + 1) * width)),
    );
    return new NDArray(lines, shape, { dtype: 'string', attrs: await dataset.attrs() });
  }
  async function info(): ReturnType<Item['info']> {
    const { bytes, storedBytes, filters } = await dataset.info();
    const storage = { bytes, storedBytes, filters };
    if (isText) return { kind: 'scalar', type: 'string', ...storage };
    return { kind: 'array', type: 'NDArray', dtype: 'string', shape, length: rows, ...storage };
  }
  return { path: dataset.path, attrs: dataset.attrs, info, value };
}

/** An array without elements holds its shape in place of them. */
export async function emptyItem(
  context: ReadContext,
  dataset: DatasetItem,
  dtype: Dtype,
): Promise<Item> {
  if (elementCount(dataset.shape) > 32) malformed('It is marked as empty, but has data.');
  const shape = numbersIn(await dataset.elements());
  const banner = decodeLatin1((await context.objects.file.userBlock()).subarray(0, 116));
  // MATLAB writes this shape in its own order, and hdf5storage 0.1 backwards.
  if (/Platform: (hdf5storage 0\.1\.|CPython)/.test(banner)) shape.reverse();
  // A struct without fields is marked as empty too.
  const isBareStruct = dtype === 'record' && elementCount(shape) === 1;
  const value = dtype === 'string' ? '' : isBareStruct ? {} : new NDArray([], shape, { dtype });
  return { ...valueItem(value, dataset.path, context.job), attrs: dataset.attrs };
}
