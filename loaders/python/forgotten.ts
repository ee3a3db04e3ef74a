// For a writer that has no place for Python's forms: whether a value loses anything by that.
import { unitOf } from '../../src/core/arrays/numpy-text.ts';
import type { Loader } from '../../src/core/loader/loader.ts';
import { getOrigin, type PythonForm } from '../../src/values/origin.ts';
import { isPythonInt } from '../../src/values/plain.ts';
import { isObject } from '../../src/values/same-value.ts';

/** Classes that a new value of the same content gets anyway. */
const USUAL_CLASS = /^(builtins\.|numpy\.(ndarray|matrix|ma\.)|scipy\.|astropy\.(?!table))/;

function isUnusual({ python, values }: PythonForm): boolean {
  if (python.baseType === 'pickle' || !USUAL_CLASS.test(python.className)) return true;
  return Boolean(values && unitOf(values.type).bigEndian);
}

function losesForm(value: object): boolean {
  const { python, forms } = getOrigin(value) ?? {};
  if (forms) return true;
  if (!python) return false;
  if (isUnusual(python)) return true;
  const { values, members = [] } = python;
  if (values?.shape && (Array.isArray(value) || value instanceof Set)) {
    const isFloat = values.type.class === 'float';
    if (isFloat && (values.type.size !== 8 || [...value].every(isPythonInt))) return true;
  }
  return members.some(
    (member) => member.keyForm || ('value' in member && member.form && isUnusual(member.form)),
  );
}

/** Stores nothing. It warns at the first value that would not go back to Python as it was. */
export const forgettingLoader: Loader = {
  name: 'py:forgotten',
  test: (value) => isObject(value) && losesForm(value),
  create(_value, context) {
    const message =
      'This format does not record what only Python tells apart, such as 1.0 from 1, the order of keys like "2", or a class.';
    context.warn('INEXACT', message, message);
    return undefined;
  },
};
