// The public shape of NDArray, apart from its code.
import type { Complex } from './complex.ts';
import type { DataOf, Dtype, HalfArray, InferredDtype, TypedArray } from './dtype.ts';
import type { NDArray } from './ndarray.ts';
import type { NDArrayJSON } from './ndarray-json.ts';
import type { Selector } from './selection.ts';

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
  /** A name for each axis. It sets the attribute `_ARRAY_DIMENSIONS`. */
  dims?: readonly string[];
}

/** An n-dimensional array with elements of the dtype `D`. */
export interface NDArrayMembers<D extends Dtype = Dtype> {
  /** The elements, flat and in C order. */
  readonly data: DataOf[D];
  /** The length of each axis. */
  readonly shape: number[];
  /** How many elements lie between neighbours on each axis. */
  readonly stride: number[];
  /** The type of the elements. */
  readonly dtype: D;
  /** The HDF5 attributes. */
  attrs: Record<string, unknown>;
  /** The names of an HDF5 enum, each with its value. */
  readonly enum?: Record<string, number | bigint>;
  /** The names of the axes, if the attribute `_ARRAY_DIMENSIONS` has one for each. */
  readonly dims: string[] | undefined;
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
  /** Changes one element: an index per axis, then the value. One that the dtype cannot hold is an error. */
  set(...indexAndValue: [...index: number[], value: ElementOf<D> | number]): void;
  /** A copy of a part, chosen as in NumPy and as in `Store.slice`. */
  slice(selection: readonly Selector[]): NDArray<D>;
  /** The same `data` in another shape. One length may be -1, for whatever fits. */
  reshape(shape: readonly number[]): NDArray<D>;
  /** The arrays along the first axis. Rows of numbers share `data` with the whole. */
  rows(): IterableIterator<NDArray<D>>;
  /** As in NumPy: the rows, or with one axis the elements. */
  [Symbol.iterator](): IterableIterator<NDArray<D> | ElementOf<D>>;
  /** For `JSON.stringify`. `NDArray.from` takes the result back. */
  toJSON(): NDArrayJSON;
}

export type Data = DataOf[Dtype] | Uint8ClampedArray | HalfArray | readonly unknown[];

type Nested<T> = T | readonly Nested<T>[];

/** The dtype that follows from what `NDArray.from` is given, where its type tells. */
type DtypeOfSource<A> =
  A extends Nested<number>
    ? 'float64'
    : A extends Nested<string>
      ? 'string'
      : A extends Nested<boolean>
        ? 'bool'
        : A extends { dtype: infer D extends Dtype } | readonly { dtype: infer D extends Dtype }[]
          ? D
          : A extends TypedArray | readonly (infer Row extends TypedArray)[]
            ? InferredDtype<A extends TypedArray ? A : Row>
            : Dtype;

// A class cannot infer a type parameter through a conditional type, but a construct signature can.
export interface NDArrayConstructor {
  readonly prototype: NDArray;
  /** Keeps `data` itself when it suits the dtype, and converts a plain Array of numbers. */
  new <D extends Dtype = never, A extends Data = Data>(
    data: A,
    shape?: readonly number[],
    options?: NDArrayOptions<D>,
  ): NDArray<NoInfer<[D] extends [never] ? InferredDtype<A> : D>>;
  /**
   * An array from nested Arrays, whose lengths give its shape. It also takes what `postMessage`,
   * `structuredClone` or JSON made of an NDArray, and then keeps its `data` where it can.
   */
  from<D extends Dtype = never, A = unknown>(
    source: A,
    options?: NDArrayOptions<D>,
  ): NDArray<NoInfer<[D] extends [never] ? DtypeOfSource<A> : D>>;
}
