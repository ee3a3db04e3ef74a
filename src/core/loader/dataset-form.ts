import { HickleError } from '../../common/errors.ts';
import { encodeText } from '../../common/text.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import { dtypeOfTypedArray, type NumericDtype, type TypedArray } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { labelAttribute } from '../arrays/attributes.ts';
import {
  arrayValues,
  bigintValues,
  booleanValues,
  byteValues,
  complexValues,
  NULL_VALUES,
  numberValues,
  STORED_DTYPES,
} from '../arrays/encode.ts';
import { ATTR } from '../format/names.ts';
import {
  PY_BOOL,
  PY_BYTES,
  PY_COMPLEX,
  PY_FLOAT,
  PY_INT,
  PY_NDARRAY,
  PY_NONE,
  PY_STR,
  type PythonType,
} from '../format/python-types.ts';
import type { Description } from './loader.ts';

/** A described dataset, with what Python makes of it and the attribute that Python needs. */
export interface DatasetForm {
  readonly values: Values;
  readonly python: PythonType;
  readonly marker: Attribute | undefined;
}

const STR_MARKER = labelAttribute(ATTR.stringType, 'str');
const BYTES_MARKER = labelAttribute(ATTR.stringType, 'bytes');
const dtypeMarkers = new Map<NumericDtype, Attribute>();

function dtypeMarker(dtype: NumericDtype): Attribute {
  const marker = dtypeMarkers.get(dtype) ?? labelAttribute(ATTR.dtype, STORED_DTYPES[dtype].numpy);
  dtypeMarkers.set(dtype, marker);
  return marker;
}

function form(values: Values, python: PythonType, marker?: Attribute): DatasetForm {
  return { values, python, marker };
}

export function datasetForm({ data, bytes, values, python }: Description): DatasetForm {
  switch (typeof data) {
    case 'number': {
      const number = numberValues(data);
      return form(number, number.type.class === 'integer' ? PY_INT : PY_FLOAT);
    }
    case 'string':
      return form(byteValues(encodeText(data)), PY_STR, STR_MARKER);
    case 'boolean':
      return form(booleanValues(data), PY_BOOL);
    case 'bigint':
      return form(bigintValues(data), PY_INT);
  }
  if (data === null) return form(NULL_VALUES, PY_NONE);
  if (bytes) return form(byteValues(bytes), PY_BYTES, python ? undefined : BYTES_MARKER);
  if (values && python) return form(values, python);
  if (data instanceof NDArray) {
    return form(arrayValues(data), PY_NDARRAY, dtypeMarker(data.dtype as NumericDtype));
  }
  if (data instanceof Complex) return form(complexValues(data), PY_COMPLEX);
  const dtype = dtypeOfTypedArray(data);
  if (dtype) {
    const typed = data as TypedArray;
    const { type } = STORED_DTYPES[dtype];
    return form({ type, shape: [typed.length], data: typed }, PY_NDARRAY, dtypeMarker(dtype));
  }
  throw new HickleError(
    'LOADER_FAILED',
    'The data from create must be a scalar, string, TypedArray or NDArray. Use items for an Array.',
  );
}
