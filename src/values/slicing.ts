// Copies of parts of an NDArray.
import { elementCount, type Range, rangeLength } from '../hdf5/node.ts';
import { slotsOf } from './dtype.ts';
import { gatherData, newData } from './gather.ts';
import { NDArray } from './ndarray.ts';

export function wholeRange(length: number): Range {
  return { start: 0, stop: length, step: 1 };
}

export { newData };

/** A new array of this shape, whose elements lie at `offset` and `strides` in `array`. */
export function gather(
  array: NDArray,
  offset: number,
  shape: readonly number[],
  strides: readonly number[],
): NDArray {
  return withData(array, gatherData(array, offset, shape, strides), shape);
}

/** An array like this one, with other elements or another shape. */
export function withData(array: NDArray, data: NDArray['data'], shape: readonly number[]): NDArray {
  return new NDArray(data, shape, { dtype: array.dtype, attrs: array.attrs, enum: array.enum });
}

/** The part of an array in these ranges. Axes after the last range stay whole. */
export function cut(array: NDArray, ranges: readonly Range[]): NDArray {
  const all = array.shape.map((length, axis) => ranges[axis] ?? wholeRange(length));
  const offset = all.reduce((sum, { start }, axis) => sum + start * array.stride[axis], 0);
  const strides = all.map(({ step }, axis) => step * array.stride[axis]);
  return gather(array, offset, all.map(rangeLength), strides);
}

/**
 * A new array whose element i is element `positionOf(i)` of `array`. A negative position leaves a
 * zero, or among objects a hole.
 */
export function take(
  array: NDArray,
  shape: readonly number[],
  positionOf: (index: number) => number,
): NDArray {
  const slots = slotsOf(array.dtype);
  const count = elementCount(shape);
  const data = newData(array.dtype, count);
  for (let index = 0; index < count; index++) {
    const from = positionOf(index) * slots;
    if (from < 0) continue;
    for (let slot = 0; slot < slots; slot++) data[index * slots + slot] = array.data[from + slot];
  }
  return withData(array, data, shape);
}

/** NumPy's `transpose`: axis i of the result is axis `axes[i]`. By default they are reversed. */
export function transpose(array: NDArray, axes: readonly number[] = array.order): NDArray {
  const shape = axes.map((axis) => array.shape[axis]);
  return gather(
    array,
    0,
    shape,
    axes.map((axis) => array.stride[axis]),
  );
}
