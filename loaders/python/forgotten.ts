// For a writer that has no place for the forms of loaded values: what a value loses by that.
import { quote } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { numpyText, TEXT_DTYPE, unitOf } from '../../src/core/arrays/numpy-text.ts';
import { isSequence } from '../../src/core/format/children.ts';
import { ATTR } from '../../src/core/format/names.ts';
import type { Loader } from '../../src/core/loader/loader.ts';
import type { DataType } from '../../src/hdf5/datatype.ts';
import { elementsOf } from '../../src/values/classes.ts';
import { notedClass } from '../../src/values/member-forms.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { getOrigin, type PythonForm } from '../../src/values/origin.ts';
import { isPlainObject, isPythonInt } from '../../src/values/plain.ts';
import { isObject } from '../../src/values/same-value.ts';

/** Classes that a new value of the same content gets anyway. */
const USUAL_CLASS = /^(builtins\.|numpy\.(ndarray|ma\.)|scipy\.|astropy\.(?!table))/;
/** The types that bare numbers get anyway. */
const USUAL_TYPE = /^(<i8|<f8|<c16|\|b1)$/;

function lostByteOrder(type: DataType | undefined): string | undefined {
  return type && type.size > 1 && unitOf(type).bigEndian ? 'big-endian byte order' : undefined;
}

/** For numbers that loaded without a dtype: a scalar, or the items of a list. */
function lostNumberType(type: DataType | undefined): string | undefined {
  const text = type && numpyText(type);
  return text && !USUAL_TYPE.test(text) ? `the dtype ${quote(text)} of a bare number` : undefined;
}

/** A new array of strings is `U`, and as wide as its longest one. */
function lostTextType({ data }: NDArray, form: PythonForm): string | undefined {
  const text = textAttribute(form, ATTR.dtype) ?? '';
  const [, kind, width] = TEXT_DTYPE.exec(text) ?? [];
  const isFull = (item: string): boolean => [...item].length >= Number(width);
  const isKept = !kind || (kind === 'U' && (data as string[]).some(isFull));
  return isKept ? undefined : `the dtype ${quote(text)}`;
}

function lostClassOf({ python }: PythonForm): string | undefined {
  // Text is pickled here too, for its lone surrogates.
  if (python.baseType === 'pickle' && python.className !== 'builtins.str')
    return 'the class of a value that Python pickled';
  return USUAL_CLASS.test(python.className) ? undefined : `Python's ${quote(python.className)}`;
}

function lostInPython(form: PythonForm): string | undefined {
  const { python, values } = form;
  const isList = isSequence(python.baseType) && values?.shape;
  return lostClassOf(form) ?? (isList ? lostNumberType(values.type) : lostByteOrder(values?.type));
}

function isPresent(container: object, key: unknown): boolean {
  if (container instanceof Map || container instanceof Set) return container.has(key);
  return !isPlainObject(container) || Object.hasOwn(container, key as string);
}

/**
 * What is lost of a value, or of a member that is no object, in words that continue "has no place
 * for". Whole floats and the order of keys are left to the writer: see member-forms.ts.
 */
export function lostForm(value: object): string | undefined {
  const { python, members = [] } = getOrigin(value) ?? {};
  let lost = python && lostInPython(python);
  if (python && value instanceof NDArray && value.dtype === 'string')
    lost ??= lostTextType(value, python);
  for (const member of python?.members ?? []) {
    if (!isObject(member.key) && !isPresent(value, member.key)) continue;
    if (member.keyForm) lost ??= lostInPython(member.keyForm);
    if (member.keyForm && typeof member.key !== 'string') lost ??= 'a key that is a whole float';
    if ('value' in member && member.form) lost ??= lostInPython(member.form);
  }
  for (const { name, node } of members)
    if (isPresent(value, name)) lost ??= lostNumberType(node?.type);
  return lost ?? lostByteOrder(getOrigin(elementsOf(value) ?? value)?.type);
}

/** The same for a format without dtypes, in which a NumPy scalar is as good as any number. */
export function lostClass(value: object): string | undefined {
  const { python } = getOrigin(value) ?? {};
  let lost = python && lostClassOf(python);
  for (const member of python?.members ?? []) {
    const { form, key } = member;
    if ('value' in member && form && form.python.baseType !== 'np_scalar' && isPresent(value, key))
      lost ??= lostClassOf(form);
  }
  return lost;
}

/** The same for the classes that an import noted of members. `isKept` has those that a format holds. */
export function lostMemberClass(value: object, isKept?: RegExp): string | undefined {
  const { classes, dateClass } = getOrigin(value) ?? {};
  if (dateClass) return `Python's ${dateClass}`;
  for (const key of classes?.keys() ?? []) {
    const item =
      value instanceof Map
        ? value.get(key)
        : Reflect.get(elementsOf(value)?.data ?? value, key as string);
    const name = notedClass(value, key, item);
    if (name && !isKept?.test(name)) return `Python's ${name}`;
  }
  return undefined;
}

function lostMemberForm(value: object): string | undefined {
  const { python, forms } = getOrigin(value) ?? {};
  const isFloatList =
    python?.values?.type.class === 'float' && (Array.isArray(value) || value instanceof Set);
  if (forms?.order) return 'the order of keys such as "2"';
  const hasFloats =
    forms?.floatItems || [...(forms?.floatKeys ?? [])].some((key) => isPresent(value, key));
  return hasFloats || (isFloatList && [...value].every(isPythonInt))
    ? 'a whole float, such as 1.0'
    : undefined;
}

/** Stores nothing. It warns at the first value of each kind that would not go back as it was. */
export const forgettingLoader: Loader = {
  name: 'py:forgotten',
  test: isObject,
  create(value, context) {
    // The loader of an NDArray writes a matrix as one.
    const isMatrix = getOrigin(value as object)?.python?.python.className === 'numpy.matrix';
    const lost = isMatrix
      ? undefined
      : (lostForm(value as object) ??
        lostMemberClass(value as object) ??
        lostMemberForm(value as object));
    if (lost) context.warn('INEXACT', `This format has no place for ${lost}.`, lost);
    return undefined;
  },
};
