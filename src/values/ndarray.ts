import { HickleError } from '../common/errors.ts';
import { Complex } from './complex.ts';
import { checkDims, dimsIn, withDims } from './dims.ts';
import {
  ARRAY_CLASSES,
  type DataOf,
  type Dtype,
  isNumericDtype,
  slotsOf,
  typedArrayName,
} from './dtype.ts';
import { gatherData, stepsOfSelection } from './gather.ts';
import { flatten } from './ndarray-from.ts';
import {
  checkArguments,
  checkShape,
  dataFor,
  inferDtype,
  positionOf,
  putElement,
  resolveShape,
} from './ndarray-input.ts';
import { type NDArrayJSON, toJson } from './ndarray-json.ts';
import type {
  Data,
  ElementOf,
  NDArrayConstructor,
  NDArrayMembers,
  NDArrayOptions,
} from './ndarray-types.ts';
import { parseSelection, type Selection, type Selector, selectedShape } from './selection.ts';

export type { ElementOf, NDArrayOptions };

/** An n-dimensional array with elements of the dtype `D`. */
export interface NDArray<D extends Dtype = Dtype> extends NDArrayMembers<D> {}

/** An n-dimensional array; NumPy's `ndarray`. The fields are those of scijs `ndarray`. */
export const NDArray = class<D extends Dtype> implements NDArray<D> {
  readonly data: DataOf[D];
  readonly shape: number[];
  readonly stride: number[];
  readonly dtype: D;
  attrs: Record<string, unknown>;
  declare readonly enum?: Record<string, number | bigint>;

  constructor(data: Data, shape?: readonly number[], options: NDArrayOptions<D> = {}) {
    checkArguments(shape, options);
    const dtype = (options.dtype ?? inferDtype(data)) as D;
    this.data = dataFor(dtype, data) as DataOf[D];
    const count = this.data.length / slotsOf(dtype);
    this.shape = shape ? [...shape] : [count];
    checkShape(this.shape, count);
    this.stride = this.shape.slice();
    for (let axis = this.shape.length - 1, stride = 1; axis >= 0; stride *= this.shape[axis--]) {
      this.stride[axis] = stride;
    }
    this.dtype = dtype;
    const { attrs, dims } = options;
    this.attrs =
      dims === undefined ? (attrs ?? {}) : withDims(attrs, checkDims(dims, this.shape.length));
    if (options.enum) this.enum = options.enum;
  }

  static from(source: unknown, options: NDArrayOptions = {}): NDArray {
    checkArguments(undefined, options);
    const { data, shape, ...own } = flatten(source, options.dtype, NDArray.from);
    return new NDArray(data, shape, { ...own, ...options, dtype: own.dtype });
  }

  get dims(): string[] | undefined {
    return dimsIn(this.attrs, this.shape.length);
  }

  get size(): number {
    return this.data.length / slotsOf(this.dtype);
  }

  get offset(): number {
    return 0;
  }

  get order(): number[] {
    return this.shape.map((_, axis) => this.shape.length - 1 - axis);
  }

  get(...index: number[]): ElementOf<D> {
    return elementAt(this, positionOf(this, index));
  }

  set(...indexAndValue: unknown[]): void {
    const value = indexAndValue.pop();
    putElement(this, positionOf(this, indexAndValue as number[]), value);
  }

  slice(selection: readonly Selector[]): NDArray<D> {
    checkIntact(this);
    return select(this, parseSelection(selection, this.shape));
  }

  reshape(lengths: readonly number[]): NDArray<D> {
    checkIntact(this);
    const shape = resolveShape(lengths, this.size);
    return derive(
      this,
      this.data,
      shape,
      String(shape) === String(this.shape) ? this.dims : undefined,
    );
  }

  *rows(): IterableIterator<NDArray<D>> {
    checkIntact(this);
    const [length, ...shape] = this.shape;
    if (length === undefined)
      throw new HickleError('INVALID_ARGUMENT', 'An array without axes has no rows.');
    const [data, dims] = [this.data as Uint8Array, this.dims?.slice(1)];
    const width = data.length / length;
    for (let row = 0; row < length; row++) {
      const part = data[Array.isArray(data) ? 'slice' : 'subarray'](row * width, (row + 1) * width);
      yield derive(this, part, shape, dims);
    }
  }

  // Without axes it is not iterable, so that test runners compare it by its fields.
  get [Symbol.iterator](): () => IterableIterator<NDArray<D> | ElementOf<D>> {
    return [undefined, eachElement, this.rows][Math.min(this.shape?.length, 2)] as never;
  }

  toJSON(): NDArrayJSON {
    return toJson(this);
  }

  toArray(): unknown {
    const nest = (axis: number, position: number): unknown =>
      axis === this.shape.length
        ? elementAt(this, position)
        : Array.from({ length: this.shape[axis] }, (_, at) =>
            nest(axis + 1, position + at * this.stride[axis]),
          );
    return nest(0, 0);
  }
} as NDArrayConstructor;

function* eachElement(this: NDArray): IterableIterator<unknown> {
  for (let position = 0; position < this.size; position++) yield elementAt(this, position);
}

/** An array like this one, with other elements and axes. */
function derive<D extends Dtype>(
  array: NDArray<D>,
  data: Data,
  shape: readonly number[],
  dims: readonly string[] | undefined,
): NDArray<D> {
  // An attribute that does not name the axes is the user's own, and stays.
  const attrs = array.dims
    ? withDims(array.attrs, dims?.length ? dims : undefined)
    : { ...array.attrs };
  return new NDArray(data, shape, { dtype: array.dtype, attrs, enum: array.enum }) as NDArray<D>;
}

/** The selected elements. With `isAll`, they are all of `array` in its order, and are not copied. */
export function select<D extends Dtype>(
  array: NDArray<D>,
  selection: Selection,
  isAll = false,
): NDArray<D> {
  const shape = selectedShape(selection);
  const { offset, steps } = stepsOfSelection(selection, array.stride);
  const data = isAll ? array.data : gatherData(array, offset, shape, steps);
  const { dims } = array;
  // The axis that several lists make has no name, and then none has.
  const isNamed = dims && selection.axes.every(({ length }) => length === 1);
  return derive(
    array,
    data,
    shape,
    isNamed ? selection.axes.map(([axis]) => dims[axis]) : undefined,
  );
}

/** Throws if its fields were changed so that `data` is no longer its elements in C order. */
export function checkIntact({ data, dtype, shape, stride }: NDArray): void {
  let fits = isNumericDtype(dtype)
    ? typedArrayName(data) === ARRAY_CLASSES[dtype].name
    : Array.isArray(data);
  let count = 1;
  for (let axis = shape.length - 1; axis >= 0; count *= shape[axis--]) {
    fits &&= shape[axis] < 2 || stride[axis] === count;
  }
  if (fits && count * slotsOf(dtype) === data.length) return;
  throw new HickleError(
    'UNSUPPORTED_VALUE',
    `The data of this NDArray no longer matches its shape [${shape}], stride or dtype. Make a new one.`,
  );
}

/** The element at a flat position. */
export function elementAt<D extends Dtype>(array: NDArray<D>, position: number): ElementOf<D> {
  const { data, dtype } = array;
  if (dtype === 'bool') return (data[position] !== 0) as ElementOf<D>;
  if (slotsOf(dtype) === 1) return data[position] as ElementOf<D>;
  const parts = data as Float64Array;
  return new Complex(parts[2 * position], parts[2 * position + 1]) as ElementOf<D>;
}
