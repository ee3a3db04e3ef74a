import { NO_BYTES } from '../src/common/bytes.ts';
import { storedTypes } from '../src/core/arrays/decode.ts';
import { asciiValues, MAX_RANK } from '../src/core/arrays/encode.ts';
import { ATTR } from '../src/core/format/names.ts';
import { PY_NDARRAY, type PythonType } from '../src/core/format/python-types.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader/loader.ts';
import type { StoredDataset } from '../src/core/loader/stored.ts';
import { INT8 } from '../src/hdf5/datatype.ts';
import { isNumericDtype } from '../src/values/dtype.ts';
import { checkIntact, NDArray } from '../src/values/ndarray.ts';
import { isExactly } from '../src/values/plain.ts';
import { describeAttrs, readAttrs, restoreAttrs } from './support/ndarray-attrs.ts';
import { describeNested, NestedContainer, nestedInfo } from './support/ndarray-nested.ts';
import { describeTyped, restoreBigints } from './support/ndarray-typed.ts';
import { notePythonClass, pythonClassOf } from './support/python-class.ts';
import { readSequence } from './support/sequence.ts';

/** SkyCoord and Time are NDArrays here. Python cannot make them without these attributes. */
const NEEDED_ATTRS = new Map([
  ['astropy_skycoord', ['lon_unit', 'lat_unit']],
  ['astropy_time', ['format', 'scale']],
]);

function describeText(array: NDArray): Description | undefined {
  const items = array.data as string[];
  const values = asciiValues(items, [...array.shape]);
  if (!values) return undefined;
  const width = items.some((item) => item.length > 1) ? values.type.size : 1;
  return { values, python: PY_NDARRAY, attrs: { [ATTR.dtype]: `<U${width}` } };
}

function describeElements(array: NDArray, context: DumpContext): Description {
  const { dtype, shape } = array;
  if (isNumericDtype(dtype)) return { data: array };
  checkIntact(array);
  if (shape.length > MAX_RANK) return describeNested(array, context);
  if (dtype === 'object' && array.size === 0) {
    // Nested lists cannot say how long the axes after an empty one are.
    const values = { type: INT8, shape: [...shape], data: NO_BYTES };
    return { values, python: PY_NDARRAY, attrs: { [ATTR.dtype]: '|O' } };
  }
  const form = describeTyped(array, context) ?? (dtype === 'string' && describeText(array));
  return form || describeNested(array, context);
}

/** Any form of an NDArray, with its attributes. */
function withAttrs(elements: Description, array: NDArray): Description {
  const { attrs, extra } = describeAttrs(array);
  if (extra === undefined && Object.keys(attrs).length === 0) return elements;
  return { ...elements, attrs: { ...elements.attrs, ...attrs }, extra };
}

/** The class that the array came from, while it still has what that class needs. */
function keptPythonClass(
  array: NDArray,
  { data, values, attrs }: Description,
): PythonType | undefined {
  const python = pythonClassOf(array);
  if (!python || !(data || values)) return undefined;
  const needed = NEEDED_ATTRS.get(python.baseType) ?? [];
  return needed.every((name) => typeof attrs?.[name] === 'string') ? python : undefined;
}

/** The elements, as the dtype that `np_dtype` names where the file holds a wider one. */
function readElements(dataset: StoredDataset): NDArray {
  const declared = dataset.attr(ATTR.dtype);
  const kind = typeof declared === 'string' ? declared.replace(/^[<>|=]/, '') : '';
  const { type, shape } = dataset.node;
  if (kind === 'O') return new NDArray(readSequence(dataset), shape ?? [0], { dtype: 'object' });
  if (kind.startsWith('U')) {
    if (shape === null) return new NDArray([], [0], { dtype: 'string' });
    if (type.size === 1) return new NDArray([dataset.text()], []);
  }
  const array = dataset.array();
  // It is text, though stored as bytes.
  if (kind.startsWith('U')) storedTypes.delete(array);
  const isWidened = kind === 'f2' && array.dtype === 'float32';
  return isWidened ? new NDArray(array.data, array.shape, { dtype: 'float16' }) : array;
}

function readNDArray(dataset: StoredDataset): NDArray {
  const array = readElements(dataset);
  restoreBigints(array, dataset);
  array.attrs = readAttrs(dataset);
  notePythonClass(array, dataset.tag);
  return array;
}

export const ndarrayLoader: Loader<NDArray> = defineLoader<NDArray>({
  name: 'js:NDArray',
  baseTypes: ['ndarray', 'np_matrix', ...NEEDED_ATTRS.keys()],
  test: (value) => isExactly(value, NDArray),
  create(array, context) {
    const description = withAttrs(describeElements(array, context), array);
    const python = keptPythonClass(array, description);
    return python ? { ...description, python } : description;
  },
  load: readNDArray,
  container: NestedContainer,
  restore: restoreAttrs,
  lazy: async (node) =>
    node.object.kind === 'dataset'
      ? node.asArray()
      : node.asLoaded(async () => nestedInfo(node.object)),
});
