/** What `NDArray.data` is for each dtype. Complex parts are interleaved. */
export interface DataOf {
  bool: Uint8Array;
  int8: Int8Array;
  int16: Int16Array;
  int32: Int32Array;
  int64: BigInt64Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  uint64: BigUint64Array;
  float16: Float32Array;
  float32: Float32Array;
  float64: Float64Array;
  complex64: Float32Array;
  complex128: Float64Array;
  string: string[];
  record: Record<string, unknown>[];
  object: unknown[];
}

/** The type of an NDArray's elements, by its NumPy name. */
export type Dtype = keyof DataOf;
export type NumericDtype = Exclude<Dtype, 'string' | 'record' | 'object'>;
export type TypedArray = DataOf[NumericDtype];

type OwnDtype = Exclude<NumericDtype, 'bool' | 'float16' | 'complex64' | 'complex128'>;

/** A Float16Array, which older versions of TypeScript do not know. */
export type HalfArray = ArrayLike<number> & { readonly [Symbol.toStringTag]: 'Float16Array' };

/** The dtype that follows from an NDArray's data. For most Arrays it depends on their items. */
export type InferredDtype<A> = A extends Uint8ClampedArray
  ? 'uint8'
  : A extends HalfArray
    ? 'float16'
    : A extends readonly number[]
      ? 'float64'
      : A extends readonly unknown[]
        ? Dtype
        : { [D in OwnDtype]: A extends DataOf[D] ? D : never }[OwnDtype];

export interface TypedArrayClass {
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
  readonly prototype: TypedArray;
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): TypedArray;
}

// The dtype that a class holds by default comes before others that borrow the class.
export const ARRAY_CLASSES: Readonly<Record<NumericDtype, TypedArrayClass>> = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  bool: Uint8Array,
  float16: Float32Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

const NUMERIC_DTYPES = Object.keys(ARRAY_CLASSES) as NumericDtype[];
export const DTYPES: readonly Dtype[] = [...NUMERIC_DTYPES, 'string', 'record', 'object'];

export function isNumericDtype(dtype: string): dtype is NumericDtype {
  return Object.hasOwn(ARRAY_CLASSES, dtype);
}

/** How many slots of `data` one element takes. */
export function slotsOf(dtype: Dtype): 1 | 2 {
  return dtype === 'complex64' || dtype === 'complex128' ? 2 : 1;
}

/** The class name of a TypedArray from any realm, or undefined for anything else. */
export function typedArrayName(value: unknown): string | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  const name = (value as Uint8Array)[Symbol.toStringTag] as string;
  return name === 'DataView' ? undefined : name;
}

const DTYPE_BY_CLASS = new Map<string | undefined, NumericDtype>([
  ['Uint8ClampedArray', 'uint8'],
  ...NUMERIC_DTYPES.toReversed().map((dtype) => [ARRAY_CLASSES[dtype].name, dtype] as const),
]);

/** The dtype that a TypedArray holds, or undefined for anything else. */
export function dtypeOfTypedArray(value: unknown): NumericDtype | undefined {
  return DTYPE_BY_CLASS.get(typedArrayName(value));
}
