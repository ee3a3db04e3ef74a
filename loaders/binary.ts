import { byteRange } from '../src/common/bytes.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import type { StoredDataset } from '../src/core/loader/stored.ts';
import { ARRAY_CLASSES, dtypeOfTypedArray, type TypedArray } from '../src/values/dtype.ts';
import { NDArray } from '../src/values/ndarray.ts';
import { builtinClassOf, isBuffer, toBinary } from '../src/values/plain.ts';

function copyOf(dataset: StoredDataset): ArrayBuffer {
  return new Uint8Array(dataset.bytes()).buffer;
}

export const bufferLoader: Loader<Uint8Array> = defineLoader<Uint8Array>({
  name: 'js:Buffer',
  baseTypes: ['bytes'],
  test: isBuffer,
  create: (value) => ({ bytes: value }),
  load: (dataset) => toBinary(dataset.bytes()),
});

export const arrayBufferLoader: Loader<ArrayBuffer> = defineLoader<ArrayBuffer>({
  name: 'js:ArrayBuffer',
  test: (value) => builtinClassOf(value) === 'ArrayBuffer',
  create: (value) => ({ bytes: new Uint8Array(value) }),
  load: copyOf,
});

export const sharedBufferLoader: Loader<ArrayBufferLike> = defineLoader<ArrayBufferLike>({
  name: 'js:SharedArrayBuffer',
  test: (value) => builtinClassOf(value) === 'SharedArrayBuffer',
  create: (value) => ({ bytes: new Uint8Array(value) }),
  load(dataset) {
    const bytes = dataset.bytes();
    // Browsers only offer the class to isolated pages.
    const buffer = new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(bytes.length);
    new Uint8Array(buffer).set(bytes);
    return buffer;
  },
});

export const dataViewLoader: Loader<DataView> = defineLoader<DataView>({
  name: 'js:DataView',
  test: (value) => builtinClassOf(value) === 'DataView',
  create: (value) => ({ bytes: byteRange(value) }),
  load: (dataset) => new DataView(copyOf(dataset)),
});

function readTypedArray(dataset: StoredDataset): TypedArray {
  const { data, dtype, shape } = dataset.array();
  if (shape.length === 1 && dtypeOfTypedArray(data) === dtype) return data as TypedArray;
  throw dataset.mismatch('a TypedArray');
}

const CLASS_NAMES = new Set(Object.values(ARRAY_CLASSES).map(({ name }) => name));

/** The class follows from the dataset's type. Only a view's own window of its buffer is stored. */
export const typedArrayLoader: Loader<TypedArray> = defineLoader<TypedArray>({
  name: 'js:TypedArray',
  test: (value) => ArrayBuffer.isView(value) && CLASS_NAMES.has(builtinClassOf(value)),
  create: (value) => ({ data: value }),
  load: readTypedArray,
});

export const clampedArrayLoader: Loader<Uint8ClampedArray> = defineLoader<Uint8ClampedArray>({
  name: 'js:Uint8ClampedArray',
  test: (value) => builtinClassOf(value) === 'Uint8ClampedArray',
  create: (value) => ({ data: byteRange(value) }),
  load: (dataset) => new Uint8ClampedArray(readTypedArray(dataset).buffer),
});

/** Where the runtime lacks the class, it loads as an NDArray of float16. */
export const float16ArrayLoader: Loader = defineLoader<unknown>({
  name: 'js:Float16Array',
  test: (value) => builtinClassOf(value) === 'Float16Array',
  create: (value) => ({ data: new NDArray(value as Float32Array) }),
  load(dataset, context) {
    const array = dataset.array();
    if (array.dtype !== 'float16' || array.shape.length !== 1)
      throw dataset.mismatch('a Float16Array');
    const Maker = Reflect.get(globalThis, 'Float16Array');
    if (Maker) return new Maker(array.data);
    context.warn(
      'INEXACT',
      'This runtime has no Float16Array, so it loads as an NDArray.',
      'Float16Array',
    );
    return array;
  },
});
