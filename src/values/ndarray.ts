import { HickleError } from '../common/errors.ts';
import { Complex } from './complex.ts';
import {
  ARRAY_CLASSES,
  type DataOf,
  type Dtype,
  type InferredDtype,
  isNumericDtype,
  slotsOf,
  typedArrayName,
} from './dtype.ts';
import { checkArguments, checkShape, dataFor, inferDtype } from './ndarray-input.ts';

/** What `NDArray.get` returns for each dtype. */
export type ElementOf<D extends Dtype> = D extends 'bool'
  ? boolean
  : D extends 'complex64' | 'complex128'
    ? Complex
    : DataOf[D][number];

/** The optional parts of an NDArray. */
export interface NDArrayOptions<D extends Dtype = Dtype> {
  /** Inferred from the data when left out. */
  dtype?: D;
  /** Stored as HDF5 attributes. */
  attrs?: Record<string, unknown>;
  /** For an integer dtype: the names of an HDF5 enum, each with its value. */
  enum?: Record<string, number | bigint>;
}

/** An n-dimensional array with elements of the dtype `D`. */
export interface NDArray<D extends Dtype = Dtype> {
  /** The elements, flat and in C order. */
  readonly data: DataOf[D];
  readonly shape: number[];
  /** How many elements lie between neighbours on each axis. */
  readonly stride: number[];
  readonly dtype: D;
  /** The HDF5 attributes. */
  attrs: Record<string, unknown>;
  /** The names of an HDF5 enum, each with its value. */
  readonly enum?: Record<string, number | bigint>;
  /** The number of elements. */
  readonly size: number;
  /** Where the first element sits in `data`: always 0. scijs operations read it. */
  readonly offset: number;
  /** The axes from the fastest-changing to the slowest. scijs operations read it. */
  readonly order: number[];
  /** One element, by one index per axis. A negative index counts from the end. */
  get(...index: number[]): ElementOf<D>;
  /** The elements as nested Arrays; for rank 0, the one element. */
  toArray(): unknown;
}

type Data = DataOf[Dtype] | Uint8ClampedArray | readonly unknown[];

// A class cannot infer a type parameter through a conditional type, but a construct signature can.
interface NDArrayConstructor {
  readonly prototype: NDArray;
  /** Keeps `data` itself when it suits the dtype, and converts a plain Array of numbers. */
  new <D extends Dtype = never, A extends Data = Data>(
    data: A,
    shape?: readonly number[],
    options?: NDArrayOptions<D>,
  ): NDArray<NoInfer<[D] extends [never] ? InferredDtype<A> : D>>;
}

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
    this.stride = this.shape.map(() => 1);
    for (let axis = this.shape.length - 1; axis > 0; axis--) {
      this.stride[axis - 1] = this.stride[axis] * this.shape[axis];
    }
    this.dtype = dtype;
    this.attrs = options.attrs ?? {};
    if (options.enum) this.enum = options.enum;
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
    const { shape } = this;
    const inside = (at: number, axis: number): boolean =>
      Number.isInteger(at) && at >= -shape[axis] && at < shape[axis];
    if (index.length !== shape.length || !index.every(inside)) {
      throw new HickleError('INVALID_ARGUMENT', `Index [${index}] is outside shape [${shape}].`);
    }
    const position = index.reduce(
      (sum, at, axis) => sum + (at < 0 ? at + shape[axis] : at) * this.stride[axis],
      0,
    );
    return elementAt(this, position);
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
