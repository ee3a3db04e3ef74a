import { labelAttribute } from '../src/core/arrays/attributes.ts';
import { storedTypes } from '../src/core/arrays/decode.ts';
import { STORED_DTYPES } from '../src/core/arrays/encode.ts';
import { ATTR } from '../src/core/format/names.ts';
import type { PythonType } from '../src/core/format/python-types.ts';
import { defineLoader, type Loader, type LoaderContext } from '../src/core/loader/loader.ts';
import type { Attribute } from '../src/hdf5/node.ts';
import { isNumericDtype } from '../src/values/dtype.ts';
import { MaskedArray } from '../src/values/masked-array.ts';
import { NDArray } from '../src/values/ndarray.ts';
import { isExactly } from '../src/values/plain.ts';
import { dtypeAttribute, typedFormOf } from './support/ndarray-typed.ts';
import { fromFile, PartsContainer } from './support/parts.ts';

export const numpyScalarLoader: Loader = defineLoader<unknown>({
  name: 'py:np_scalar',
  baseTypes: ['np_scalar'],
  load: (dataset) => dataset.scalar(),
});

/** A dtype is its text, such as `<f4`. */
export const numpyDtypeLoader: Loader<string> = defineLoader<string>({
  name: 'py:np_dtype',
  baseTypes: ['np_dtype'],
  load: (dataset) => dataset.text(),
});

const PY_MASKED: PythonType = { baseType: 'ndarray_masked', className: 'numpy.ma.MaskedArray' };

function dtypeAttributeOf(array: NDArray): Attribute {
  const { dtype } = array;
  if (isNumericDtype(dtype)) return labelAttribute(ATTR.dtype, STORED_DTYPES[dtype].numpy);
  const type = typedFormOf(array)?.type;
  return type ? dtypeAttribute(type) : labelAttribute(ATTR.dtype, dtype === 'string' ? '<U' : '|O');
}

function flagsIn(mask: unknown): unknown[] {
  if (mask instanceof NDArray) return Array.from(mask.data as unknown[]).flatMap(flagsIn);
  return typeof mask === 'object' && mask ? Object.values(mask).flatMap(flagsIn) : [mask];
}

/** NumPy masks each field of a record apart. Here a record is masked when any field is. */
function mergeFields(mask: NDArray, context: LoaderContext): NDArray {
  const flags = (mask.data as unknown[]).map(flagsIn);
  if (flags.some((fields) => fields.some(Boolean) && !fields.every(Boolean))) {
    context.warn('INEXACT', 'Records with some masked fields are masked as a whole.');
  }
  const merged = flags.map((fields) => fields.some(Boolean));
  return new NDArray(merged, mask.shape, { dtype: 'bool' });
}

class MaskedContainer extends PartsContainer<MaskedArray> {
  readonly #value: MaskedArray = Object.create(MaskedArray.prototype);

  override begin(): MaskedArray {
    return this.#value;
  }

  convert(): MaskedArray {
    const data = this.part('data') as NDArray;
    let mask = this.part('mask');
    // In a cycle, the objects of `data` may still be on their way.
    if (
      this.group.tag.name &&
      data instanceof NDArray &&
      data.size === 0 &&
      mask instanceof NDArray
    ) {
      return Object.assign(this.#value, { data, mask });
    }
    if (mask instanceof NDArray && mask.shape.length === 0 && data?.shape?.length)
      mask = mask.get();
    // One flag stands for every element.
    if (typeof mask === 'boolean') mask = new Uint8Array(data?.size).fill(Number(mask));
    if (mask instanceof NDArray && mask.dtype === 'record' && storedTypes.has(mask)) {
      mask = mergeFields(mask, this.context);
    }
    return Object.assign(
      this.#value,
      fromFile(() => new MaskedArray(data, mask as NDArray)),
    );
  }
}

export const maskedArrayLoader: Loader<MaskedArray> = defineLoader<MaskedArray>({
  name: 'js:MaskedArray',
  baseTypes: [PY_MASKED.baseType],
  test: (value) => isExactly(value, MaskedArray),
  create(array) {
    // Its parts may have been replaced since the constructor saw them.
    const { data, mask } = new MaskedArray(array.data, array.mask);
    return { members: { data, mask }, python: PY_MASKED, rawAttrs: [dtypeAttributeOf(data)] };
  },
  container: MaskedContainer,
  lazy: async (node) => (await import('./lazy/masked.ts')).maskedItem(node),
});
