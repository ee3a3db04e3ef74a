// Writes a value in the form of the dataset that it, or the value before it, was loaded from.
import { hasCode } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { encodeText } from '../../src/common/text.ts';
import { attributeValues, named } from '../../src/core/arrays/attributes.ts';
import { asUint8 } from '../../src/core/arrays/decode.ts';
import { byteValues, datasetOf } from '../../src/core/arrays/encode.ts';
import { encodeItems } from '../../src/core/arrays/encode-items.ts';
import { isFormatAttribute } from '../../src/core/format/names.ts';
import type { Description, DumpContext, LoaderContext } from '../../src/core/loader/loader.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import { StoredDataset } from '../../src/core/loader/stored.ts';
import type { DataType } from '../../src/hdf5/datatype.ts';
import type { Attribute, Values } from '../../src/hdf5/node.ts';
import { repickleNow } from '../../src/pickle/unpickler.ts';
import type { TypedArray } from '../../src/values/dtype.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import type { PythonForm } from '../../src/values/origin.ts';
import { narrowInteger } from '../../src/values/plain.ts';
import { sameValue } from '../../src/values/same-value.ts';
import { Table } from '../../src/values/table.ts';
import { attributeValue } from '../recovery/origin.ts';
import { numbersAs } from './numbers.ts';

/** For reading again what was read before, which has been counted and warned of. */
export function quietContext({ job: { limits }, path }: DumpContext): LoaderContext {
  return { job: new Job({ limits, onWarning() {} }), path, warn() {} };
}

/** The dataset of a form, as it is. */
export function describeStored({ python, attrs, values }: PythonForm): Description {
  const { data } = values as Values;
  // An array shares its bytes with its form. `data` tells the dumper so, for its snapshots.
  const isShared =
    ArrayBuffer.isView(data) && values?.shape?.length && python.baseType !== 'pickle';
  const shared = isShared ? (data as TypedArray) : undefined;
  return { values, data: shared, python, rawAttrs: attrs, jsType: null };
}

function loadsAs(
  value: unknown,
  form: PythonForm,
  loaders: LoaderManager,
  context: DumpContext,
): boolean {
  const stored = new StoredDataset(datasetOf(form.values as Values, form.attrs), form.python, {});
  const loader = loaders.readerOf(form.python, 'dataset');
  try {
    const loaded = loader.load?.(stored, quietContext(context));
    return sameValue(loaded, typeof value === 'bigint' ? narrowInteger(value) : value);
  } catch (error) {
    if (hasCode(error, 'ABORTED')) throw error;
    // Such as for an array whose buffer was transferred. The usual loader says what is wrong.
    return false;
  }
}

/** The stored attributes, with the changes to an array's `attrs`. */
function attrsFor(value: unknown, stored: readonly Attribute[]): readonly Attribute[] {
  if (!(value instanceof NDArray || value instanceof Table)) return stored;
  const own = Object.entries(value.attrs).flatMap(([name, item]) => {
    const before = stored.find((attribute) => attribute.name === name);
    if (isFormatAttribute(name) || /\0|^$/.test(name)) return [];
    if (before && sameValue(attributeValue(before), item)) return [before];
    const values = attributeValues(item);
    return values ? [named(name, values)] : [];
  });
  return [...stored.filter(({ name }) => isFormatAttribute(name)), ...own];
}

/** The rows of a Table in a compound type. They may be cut or rounded, so the caller reads them back. */
function rowsAs(table: Table, type: DataType): Values | undefined {
  try {
    return { type, shape: [table.length], data: encodeItems(type, table.toRows()) };
  } catch {
    // The columns are no longer those of the type.
    return undefined;
  }
}

const DTYPE_TEXT = /^[<>|=]?(b1|[iu][1248]|f[248]|c(8|16)|[SUV]\d+|O)$/;

/** The elements for a changed value. Python's classes decide what they take, so few are trusted. */
function valuesFor(value: unknown, form: PythonForm, context: DumpContext): Values | undefined {
  const { baseType, className } = form.python;
  const { type, data } = form.values as Values;
  if (baseType === 'pickle') {
    const pickle = repickleNow(asUint8(data as Uint8Array), value, context);
    return pickle && byteValues(pickle);
  }
  if (baseType === 'astropy_table') return rowsAs(value as Table, type);
  if (baseType === 'np_dtype') {
    const text = typeof value === 'string' && DTYPE_TEXT.test(value) && encodeText(value);
    return text ? { type, shape: [text.length], data: text } : undefined;
  }
  // A subclass of a scalar may be an enum, which would refuse another value.
  const isScalar = /^(int|float|complex|bool|str|bytes)$/.test(baseType);
  if (isScalar && !/^(builtins|numpy)\./.test(className)) return undefined;
  if (baseType === 'str') return byteValues(encodeText(value as string));
  if (baseType === 'bytes') return byteValues(new Uint8Array(value as Uint8Array));
  return isScalar || /^(np_scalar|list|tuple|set|ndarray)$/.test(baseType)
    ? numbersAs(value, type)
    : undefined;
}

/** Undefined when the form cannot hold the value exactly. */
export function describeDataset(
  value: unknown,
  form: PythonForm,
  loaders: LoaderManager,
  context: DumpContext,
): Description | undefined {
  if (!form.isTemplate && loadsAs(value, form, loaders, context)) return describeStored(form);
  const values = valuesFor(value, form, context);
  const changed = values && { ...form, values, attrs: attrsFor(value, form.attrs) };
  return changed && loadsAs(value, changed, loaders, context) ? describeStored(changed) : undefined;
}
