import { asciiValues, MAX_RANK } from '../src/core/arrays/encode.ts';
import type { StoredDataset } from '../src/core/load/stored.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader.ts';
import { PY_NDARRAY } from '../src/core/python-types.ts';
import { isNumericDtype } from '../src/values/dtype.ts';
import { NDArray } from '../src/values/ndarray.ts';
import { checkShape } from '../src/values/ndarray-input.ts';
import { isExactly } from '../src/values/plain.ts';
import { describeAttrs, readAttrs, restoreAttrs } from './support/ndarray-attrs.ts';
import { describeNested, NestedContainer } from './support/ndarray-nested.ts';
import { readSequence } from './support/sequence.ts';

function describeElements(array: NDArray): Description {
  const { dtype, shape } = array;
  if (isNumericDtype(dtype)) return { data: array };
  checkShape(shape, array.data.length);
  const fits = dtype === 'string' && shape.length <= MAX_RANK;
  const values = fits ? asciiValues(array.data as string[], [...shape]) : undefined;
  if (!values) return describeNested(array);
  return { values, python: PY_NDARRAY, attrs: { np_dtype: `<U${values.type.size}` } };
}

/** Any form of an NDArray, with its attributes. */
export function withAttrs(
  elements: Description,
  array: NDArray,
  context: DumpContext,
): Description {
  const { attrs, extra } = describeAttrs(array, context);
  if (extra === undefined && Object.keys(attrs).length === 0) return elements;
  return { ...elements, attrs: { ...elements.attrs, ...attrs }, extra };
}

/** The elements, as the dtype that `np_dtype` names where the file holds a wider one. */
function readElements(dataset: StoredDataset): NDArray {
  const declared = dataset.attr('np_dtype');
  const kind = typeof declared === 'string' ? declared.replace(/^[<>|=]/, '') : '';
  const { type } = dataset.node;
  if (kind === 'O') return new NDArray(readSequence(dataset), undefined, { dtype: 'object' });
  if (kind.startsWith('U')) {
    if (dataset.shape === null) return new NDArray([], [0], { dtype: 'string' });
    if (type.size === 1) return new NDArray([dataset.text()], []);
  }
  const array = dataset.array();
  if (kind === 'b1' && array.dtype === 'int8') {
    const { buffer } = array.data as Int8Array;
    return new NDArray(new Uint8Array(buffer), array.shape, { dtype: 'bool' });
  }
  const isWidened = kind === 'f2' && array.dtype === 'float32';
  return isWidened ? new NDArray(array.data, array.shape, { dtype: 'float16' }) : array;
}

export function readNDArray(dataset: StoredDataset): NDArray {
  const array = readElements(dataset);
  array.attrs = readAttrs(dataset);
  return array;
}

export const ndarrayLoader: Loader<NDArray> = defineLoader<NDArray>({
  name: 'js:NDArray',
  baseTypes: ['ndarray', 'np_matrix'],
  test: (value) => isExactly(value, NDArray),
  create: (array, context) => withAttrs(describeElements(array), array, context),
  load: readNDArray,
  container: NestedContainer,
  restore: restoreAttrs,
});
