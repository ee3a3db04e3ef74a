import { type Range, rangeLength } from '../../hdf5/node.ts';
import { ARRAY_CLASSES, isNumericDtype, slotsOf } from '../../values/dtype.ts';
import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { Quantity } from '../../values/quantity.ts';
import { type Column, Table } from '../../values/table.ts';

/** What `slice` gives: an NDArray, or the same kind of value for a MaskedArray, Quantity or Table. */
export type Sliced = NDArray | MaskedArray | Quantity | Table;

/** Something that can be read a part at a time. A table has one axis, its rows. */
export interface LazyArray {
  readonly shape: readonly number[];
  /** One range per axis. The result keeps the rank. */
  read(ranges: readonly Range[]): Promise<Sliced>;
}

export function wholeRange(length: number): Range {
  return { start: 0, stop: length, step: 1 };
}

/** A new array of this shape, whose elements lie at `offset` and `strides` in `array`. */
export function gather(
  array: NDArray,
  offset: number,
  shape: readonly number[],
  strides: readonly number[],
): NDArray {
  const { dtype } = array;
  const slots = slotsOf(dtype);
  const length = shape.reduce((count, axis) => count * axis, slots as number);
  const from = array.data as unknown[];
  const data = isNumericDtype(dtype) ? new ARRAY_CLASSES[dtype](length) : new Array(length);
  const last = shape.length - 1;
  const [run, step] = last < 0 ? [1, 0] : [shape[last], strides[last] * slots];
  const index = shape.map(() => 0);
  for (let to = 0, start = offset * slots; to < length; ) {
    for (let i = 0, at = start; i < run; i++, at += step) {
      data[to++] = from[at];
      if (slots === 2) data[to++] = from[at + 1];
    }
    for (let axis = last - 1; axis >= 0; axis--) {
      start += strides[axis] * slots;
      if (++index[axis] < shape[axis]) break;
      start -= strides[axis] * slots * shape[axis];
      index[axis] = 0;
    }
  }
  return withData(array, data, shape);
}

/** An array like this one, with other elements or another shape. */
export function withData(array: NDArray, data: NDArray['data'], shape: readonly number[]): NDArray {
  return new NDArray(data, shape, { dtype: array.dtype, attrs: array.attrs, enum: array.enum });
}

/** Axes after the last range stay whole. */
export function cut(array: NDArray, ranges: readonly Range[]): NDArray {
  const all = array.shape.map((length, axis) => ranges[axis] ?? wholeRange(length));
  const offset = all.reduce((sum, { start }, axis) => sum + start * array.stride[axis], 0);
  const strides = all.map(({ step }, axis) => step * array.stride[axis]);
  return gather(array, offset, all.map(rangeLength), strides);
}

function mapColumn(column: Column | Table, change: (array: NDArray) => NDArray): Column {
  return mapArrays(asSliceable(column) as Sliced, change) as Column;
}

/** The same kind of value, with each array in it changed. */
export function mapArrays(value: Sliced, change: (array: NDArray) => NDArray): Sliced {
  if (value instanceof NDArray) return change(value);
  if (value instanceof MaskedArray) return new MaskedArray(change(value.data), change(value.mask));
  if (value instanceof Quantity)
    return new Quantity(change(value.value as NDArray), value.unit, value);
  const { columns, columnNames, index, indexName, attrs } = value;
  const labels = index && mapColumn(index, change);
  const changed = columnNames.map((name) => [name, mapColumn(columns[name], change)] as const);
  return new Table(changed, { index: labels, indexName, attrs });
}

/** The NDArray that holds the elements, for anything but a Table. */
export function elementsOf(value: Sliced): NDArray | undefined {
  if (value instanceof MaskedArray) return value.data;
  if (value instanceof Quantity) return value.value as NDArray;
  return value instanceof NDArray ? value : undefined;
}

/** A loaded value in the form that can be sliced, if it has one. */
export function asSliceable(value: unknown): Sliced | undefined {
  if (value instanceof NDArray || value instanceof MaskedArray || value instanceof Table) {
    return value;
  }
  if (value instanceof Quantity) return value.value instanceof NDArray ? value : undefined;
  const isFlat = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isFlat ? new NDArray(value as unknown[]) : undefined;
}

export function loadedArray(value: Sliced): LazyArray {
  return {
    shape: elementsOf(value)?.shape ?? [(value as Table).length],
    read: async (ranges) => mapArrays(value, (array) => cut(array, ranges)),
  };
}
