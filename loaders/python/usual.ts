// Writes a changed value that its old form cannot hold, and says what Python will miss.
import { quote } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { numpyText, TEXT_DTYPE } from '../../src/core/arrays/numpy-text.ts';
import { isSequence } from '../../src/core/format/children.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { PY_DICT, PY_LIST } from '../../src/core/format/python-types.ts';
import { datasetForm } from '../../src/core/loader/dataset-form.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import type { Values } from '../../src/hdf5/node.ts';
import { pickledClassNow } from '../../src/pickle/unpickler.ts';
import type { NDArray } from '../../src/values/ndarray.ts';
import type { PythonForm } from '../../src/values/origin.ts';
import { Formed } from './group.ts';
import { elementForm } from './legacy.ts';

function usualDescription(
  value: unknown,
  loaders: LoaderManager,
  context: DumpContext,
): Description | undefined {
  for (const loader of loaders.creators) {
    const found =
      loaders.isBuiltin(loader) && loader.test?.(value) && loader.create?.(value, context);
    if (found) return { jsType: loader.name, ...found };
  }
  return undefined;
}

/** A class without its module, and the type of an array's or a list's numbers. */
function nameOf(className: string, values: Values | undefined, baseType: string): string {
  const name = className.slice(className.lastIndexOf('.') + 1);
  const hasElements = values?.shape?.length && !/^(pickle|str|bytes|int|np_dtype)$/.test(baseType);
  const text = hasElements && numpyText(values.type);
  return text ? `${name} of ${text}` : name;
}

/** An array of strings keeps its dtype while that is wide enough. */
function withTextType(
  usual: Description,
  { data }: NDArray,
  before: string,
  context: DumpContext,
): Description {
  const given =
    usual.attrs?.[ATTR.dtype] ?? textAttribute({ attrs: usual.rawAttrs ?? [] }, ATTR.dtype);
  const [, kind, width] = TEXT_DTYPE.exec(before) ?? [];
  const fits = (item: string): boolean => [...item].length <= Number(width);
  if (kind === 'U' && /^<U/.test(String(given)) && (data as string[]).every(fits))
    return { ...usual, attrs: { ...usual.attrs, [ATTR.dtype]: before } };
  if (given !== before) warnOfChange(before, String(given), context);
  return usual;
}

function warnOfChange(before: string, after: string, context: DumpContext): void {
  const message = `Python's ${quote(before)} cannot hold the changed value, so Python gets ${quote(after)}.`;
  context.warn('INEXACT', message);
}

export function describeAsUsual(
  value: unknown,
  form: PythonForm,
  loaders: LoaderManager,
  context: DumpContext,
): Description | undefined {
  let usual = usualDescription(value, loaders, context);
  if (!usual) return undefined;
  const { baseType } = form.python;
  const group = usual.entries ? PY_DICT : usual.items && PY_LIST;
  if (isSequence(baseType) && (usual.python ?? group)?.baseType === baseType) {
    const type = form.values?.shape ? form.values.type : undefined;
    const formed = (item: unknown): unknown => {
      const own = type && elementForm(item, type);
      return own ? new Formed(item, own) : item;
    };
    usual = { ...usual, python: form.python, items: usual.items?.map(formed) };
    if (usual.items || !type || !usual.values?.shape) return usual;
  }
  const dataset = group || usual.members ? undefined : datasetForm(usual);
  const python = usual.python ?? group ?? dataset?.python ?? form.python;
  const pickled =
    baseType === 'pickle' && pickledClassNow(form.values?.data as Uint8Array, context.job);
  const before = nameOf(pickled || form.python.className, form.values, baseType);
  const after = nameOf(python.className, dataset?.values, python.baseType);
  const dtype = textAttribute(form, ATTR.dtype) ?? '';
  if (before !== after) warnOfChange(before, after, context);
  else if (baseType === 'ndarray' && TEXT_DTYPE.test(dtype))
    return withTextType(usual, value as NDArray, dtype, context);
  else if (pickled || dtype === '|O') {
    context.warn(
      'INEXACT',
      `This ${quote(before)} was changed, so the Python types in it are those of new values.`,
    );
  }
  return usual;
}
