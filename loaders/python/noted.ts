// Writes the whole floats and the key order that a reader of another format has noted.
import { toFloat64 } from '../../src/core/arrays/encode.ts';
import { PY_DICT, PY_LIST, PY_TUPLE } from '../../src/core/format/python-types.ts';
import type { Description } from '../../src/core/loader/loader.ts';
import { FLOAT64 } from '../../src/hdf5/datatype.ts';
import { keysInOrder, wasFloat } from '../../src/values/member-forms.ts';
import { getOrigin, type PythonForm } from '../../src/values/origin.ts';
import { isPlainObject } from '../../src/values/plain.ts';
import { addedArrayFields, addedFields } from '../support/fields.ts';
import { allOfType } from '../support/sequence.ts';
import { Formed } from './group.ts';
import { elementForm } from './legacy.ts';

/** The nodes get no tag of ours, so that a load notes the same again. */
export function describeNoted(value: object): Description | undefined {
  if (!getOrigin(value)?.forms) return undefined;
  const member = (key: unknown, item: unknown): unknown =>
    typeof item === 'number' && wasFloat(value, key)
      ? new Formed(item, elementForm(item) as PythonForm, true)
      : item;
  if (Array.isArray(value)) {
    if (value.length === 0 || value.includes(undefined) || addedArrayFields(value, true))
      return undefined;
    const base = { python: Object.isFrozen(value) ? PY_TUPLE : PY_LIST, jsType: null };
    if (!allOfType(value, 'number'))
      return { ...base, items: value.map((item, i) => member(i, item)) };
    return { ...base, values: { type: FLOAT64, shape: [value.length], data: toFloat64(value) } };
  }
  if (value instanceof Map) {
    const hasSimpleKeys = [...value.keys()].every(
      (key) => typeof key === 'string' || typeof key === 'number',
    );
    if (!hasSimpleKeys || addedFields(value)) return undefined;
    return {
      jsType: 'js:Map',
      entries: Array.from(value, ([key, item]) => [key, member(key, item)]),
    };
  }
  if (!isPlainObject(value) || Object.getOwnPropertySymbols(value).length > 0) return undefined;
  return {
    python: PY_DICT,
    jsType: null,
    entries: keysInOrder(value).map((key) => [key, member(key, value[key])]),
  };
}
