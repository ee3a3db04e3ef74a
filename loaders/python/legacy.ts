// The hickle 5 form of what was stored in another way: the datasets of hickle 1 to 4, and the single
// numbers of a list that is one dataset.

import { labelAttribute, textAttribute } from '../../src/core/arrays/attributes.ts';
import { asUint8 } from '../../src/core/arrays/decode.ts';
import { byteValues, STORED_DTYPES } from '../../src/core/arrays/encode.ts';
import { numpyText } from '../../src/core/arrays/numpy-text.ts';
import { ATTR } from '../../src/core/format/names.ts';
import {
  PY_FLOAT,
  PY_NDARRAY,
  PY_PICKLE,
  type PythonType,
} from '../../src/core/format/python-types.ts';
import { datasetForm } from '../../src/core/loader/dataset-form.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import { type DataType, FLOAT64 } from '../../src/hdf5/datatype.ts';
import { type Attribute, elementCount, type Values } from '../../src/hdf5/node.ts';
import { rawText } from '../../src/hdf5/raw-text.ts';
import { upgradePickleNow } from '../../src/pickle/unpickler.ts';
import { numericDtypeOf } from '../../src/values/decode-numbers.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import type { PythonForm } from '../../src/values/origin.ts';
import { kindOf } from '../../src/values/same-value.ts';
import { keptValues } from '../recovery/origin.ts';
import { numbersAs } from './numbers.ts';

const PY_DTYPE: PythonType = { baseType: 'np_dtype', className: 'numpy.dtype' };

/** A NumPy scalar of `type`, or without one a `float`. */
export function elementForm(value: unknown, type?: DataType): PythonForm | undefined {
  const values = numbersAs(value, type ?? FLOAT64);
  if (!values) return undefined;
  if (!type) return { python: PY_FLOAT, kind: 'number', attrs: [], values };
  const dtype = numericDtypeOf(type);
  const python = {
    baseType: 'np_scalar',
    className: `numpy.${dtype === 'bool' ? 'bool_' : dtype}`,
  };
  const attrs = [labelAttribute(ATTR.dtype, numpyText(type) as string)];
  return { python, kind: kindOf(value), attrs, values };
}

/** The attributes by which hickle 2 to 4 tag a dataset. */
const OLD_MARKS = /^(python_subdtype|np_dtype|str_type|py3_string_type|key_type)$/;

/** Undefined where an ordinary dump writes the same Python value. */
export function upgradedForm(
  value: unknown,
  { tag, node }: StoredDataset,
  attrs: readonly Attribute[],
): PythonForm | undefined {
  const kind = kindOf(value);
  const reader = tag.baseType?.slice('legacy '.length) as string;
  const mark = textAttribute(node, ATTR.baseType) ?? textAttribute(node, ATTR.type);
  const withClass = (python: PythonType): PythonType =>
    tag.className ? { ...python, className: tag.className } : python;
  if (reader === 'pickle') {
    const { type, data } = node;
    const bytes = type.class === 'vlen-string' ? rawText(data, 0) : asUint8(data as Uint8Array);
    const stored = new Uint8Array(bytes);
    let values: Values | undefined;
    return {
      python: PY_PICKLE,
      kind,
      attrs: [],
      // Made on first use, since most loads are never dumped.
      get values(): Values {
        values ??= byteValues(upgradePickleNow(stored));
        return values;
      },
    };
  }
  if (mark === 'np_dtype' && typeof value === 'string') {
    const data = new TextEncoder().encode(value);
    const { type } = STORED_DTYPES.uint8;
    return { python: PY_DTYPE, kind, attrs: [], values: { type, shape: [data.length], data } };
  }
  const text = numpyText(node.type);
  if (/^(list|tuple|set)$/.test(reader)) {
    if (!text || node.shape?.length !== 1 || elementCount(node.shape) === 0) return undefined;
    const python = withClass({ baseType: reader, className: `builtins.${reader}` });
    return { python, kind, attrs: [], values: keptValues(node) };
  }
  if (value instanceof NDArray) {
    if (!text) return undefined;
    const own = [
      labelAttribute(ATTR.dtype, text),
      ...attrs.filter(({ name }) => !OLD_MARKS.test(name)),
    ];
    const isMatrix = tag.className === 'numpy.matrix';
    const python = withClass(isMatrix ? { ...PY_NDARRAY, baseType: 'np_matrix' } : PY_NDARRAY);
    return { python, kind, attrs: own, values: keptValues(node) };
  }
  if (text && (reader === 'numpy' || mark === 'np_scalar' || mark === 'np_dtype')) {
    // A long double has no encoder here, so its bytes are kept.
    const python = { baseType: 'np_scalar', className: 'numpy.generic' };
    const values = { ...keptValues(node), shape: [] };
    return (
      elementForm(value, node.type) ?? {
        python,
        kind,
        attrs: [labelAttribute(ATTR.dtype, text)],
        values,
      }
    );
  }
  const isFloat = node.type.class === 'float';
  if (!tag.className || !/^(number|string)$/.test(kind))
    return isFloat ? elementForm(value) : undefined;
  const { values, python, marker } = datasetForm({ data: value as number });
  return {
    python: withClass(isFloat ? PY_FLOAT : python),
    kind,
    attrs: marker ? [marker] : [],
    values: (isFloat && numbersAs(value, FLOAT64)) || values,
  };
}
