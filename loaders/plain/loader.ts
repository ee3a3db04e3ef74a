// What each kind of value is in the plain layout. Other kinds go by their own loaders' descriptions.

import { printable, quote } from '../../src/common/text.ts';
import { isStorableName } from '../../src/core/arrays/attributes.ts';
import { checkArrayLength, dtypeOf } from '../../src/core/arrays/decode.ts';
import type { Description, DumpContext, Loader } from '../../src/core/loader/loader.ts';
import type { Values } from '../../src/hdf5/node.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { Complex } from '../../src/values/complex.ts';
import { dtypeOfTypedArray } from '../../src/values/dtype.ts';
import { newData } from '../../src/values/gather.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import type { Origin } from '../../src/values/origin.ts';
import { getOrigin, setOrigin } from '../../src/values/origin.ts';
import { isBuffer, isExactly, isPlainObject } from '../../src/values/plain.ts';
import { RecoveredDataset } from '../../src/values/recovered.ts';
import { HDF5Reference } from '../../src/values/reference.ts';
import { SparseMatrix } from '../../src/values/sparse-matrix.ts';
import { checkTable, Table } from '../../src/values/table.ts';
import { addedArrayFields, ownEntries } from '../support/fields.ts';
import { fieldValues, noPlainForm, plainValues } from './elements.ts';
import { asFloats, filled } from './masked.ts';
import { asNetcdfVariable, hadTimeUnits } from './netcdf.ts';
import { encodeExactly, interleave } from './types.ts';

/** A description with the parts that only the plain layout has. */
export interface PlainDescription extends Description {
  readonly origin?: Origin;
  /** The dataset's own fill value. */
  readonly fill?: Uint8Array;
}

/** A member that cannot remember its own origin, such as a number, together with that origin. */
export class WithOrigin {
  readonly value: unknown;
  readonly origin: Origin;

  constructor(value: unknown, origin: Origin) {
    this.value = value;
    this.origin = origin;
  }
}

export function warnOfType(context: DumpContext, type: string, form: string): void {
  const message = `The plain layout has no ${printable(type)}, so it was written as ${form}, and loads as that.`;
  context.warn('INEXACT', message, `plain ${type}`);
}

function describeArray(
  given: NDArray,
  context: DumpContext,
  origin = getOrigin(given),
): PlainDescription {
  const array = origin ? asNetcdfVariable(given, origin, context) : given;
  const values = plainValues(array, context, origin);
  const { attrs } = array;
  if (!values) {
    warnOfType(context, 'array of mixed values', 'a group with a member for each row');
    return {
      entries: Object.entries([array.toArray()].flat(array.shape.length > 0 ? 1 : 0)),
      attrs,
    };
  }
  return { values, origin, attrs };
}

function describeTable(table: Table, context: DumpContext): PlainDescription {
  checkTable(table);
  const { index, indexName = 'index', attrs, length } = table;
  const columnsOf = ({ columnNames, columns }: Table): [string, unknown][] =>
    columnNames.map((name) => [name, columns[name]]);
  const labels =
    index instanceof Table
      ? columnsOf(index)
      : index
        ? [[indexName, index] as [string, unknown]]
        : [];
  const columns = [...labels, ...columnsOf(table)];
  if (columns.length === 0) return { entries: [], attrs };
  const fields = columns.map(([name, column], position): [string, Values] => {
    if (!isStorableName(name) || columns.findIndex(([other]) => other === name) < position) {
      throw noPlainForm(
        `The name ${quote(name)} is empty, too long, or that of both a column and the index.`,
      );
    }
    const isMasked = column instanceof MaskedArray;
    const cells = isMasked ? filled(asFloats(column)) : column;
    const { _FillValue: fill, ...lost } = cells instanceof NDArray ? cells.attrs : {};
    if (isMasked && fill !== undefined)
      context.warn('INEXACT', `Masked cells of the column ${quote(name)} were written as ${fill}.`);
    if (Object.keys(lost).length > 0)
      context.warn(
        'SKIPPED',
        `A field has no attributes, so those of the column ${quote(name)} were left out.`,
      );
    const values = fieldValues(cells, context);
    if (!values) throw noPlainForm(`The column ${quote(name)} has values of several kinds.`);
    return [name, values];
  });
  return { values: { ...interleave(fields, length), shape: [length] }, attrs };
}

/** The form that AnnData gives a sparse matrix, which is the best known one. */
function describeSparse(matrix: SparseMatrix): PlainDescription {
  const { format, shape, data, indices, indptr } = new SparseMatrix(matrix);
  const attrs = { 'encoding-type': `${format}_matrix`, 'encoding-version': '0.1.0', shape };
  return { entries: Object.entries({ data, indices, indptr }), attrs };
}

function describeList(items: readonly unknown[], context: DumpContext): PlainDescription {
  // A sparse Array can be far longer than what it holds.
  checkArrayLength(items.length);
  if (addedArrayFields(items, true))
    context.warn('SKIPPED', 'The fields that were set on this Array were left out.');
  const values = plainValues(items, context);
  if (values) return { values };
  warnOfType(context, 'list of mixed values', 'a group with the members 0, 1 and so on');
  return { entries: Array.from(items, (item, index) => [index, item]) };
}

function describeOwnClass(value: unknown, context: DumpContext): PlainDescription | undefined {
  if (isExactly(value, NDArray)) return describeArray(value, context);
  if (isExactly(value, Table)) return describeTable(value, context);
  if (isExactly(value, SparseMatrix) && value.format !== 'bsr') return describeSparse(value);
  if (isExactly(value, MaskedArray)) {
    if (!value.data.dims) warnOfType(context, 'MaskedArray', 'an array with a fill value');
    const array = filled(value);
    const description = describeArray(array, context, getOrigin(value.data));
    // netCDF masks its default fill in bytes only if the dataset has that as its fill value.
    const isDefault = /^u?int8$/.test(array.dtype) && !('_FillValue' in array.attrs);
    const masked = value.mask.data.indexOf(1);
    return isDefault && masked >= 0
      ? { ...description, fill: Uint8Array.of(array.data[masked] as number) }
      : description;
  }
  if (isExactly(value, RecoveredDataset) && value.reason)
    throw noPlainForm(`It could not be read: ${value.reason}`);
  return undefined;
}

export function describePlain(value: unknown, context: DumpContext): PlainDescription | undefined {
  if (value instanceof WithOrigin) {
    const { origin } = value;
    if (builtinClassOf(value.value) === 'Date' && hadTimeUnits(origin)) {
      return describeArray(
        new NDArray([value.value], [], { attrs: origin.attrValues }),
        context,
        origin,
      );
    }
    // netCDF gives null for a missing integer, and cannot read a dataset without elements.
    if (
      value.value === null &&
      origin.attrValues &&
      origin.shape &&
      origin.type?.class === 'integer'
    ) {
      const dtype = dtypeOf(origin.type);
      const scalar = new NDArray(newData(dtype, 1), [], { dtype, attrs: origin.attrValues });
      setOrigin(scalar, origin);
      return describeOwnClass(new MaskedArray(scalar, [true]), context);
    }
    const isGroup =
      isPlainObject(value.value) && !(origin.type && encodeExactly(origin.type, [value.value]));
    const values = isGroup ? undefined : plainValues(value.value, context, origin);
    return { ...(values ? { values } : describePlain(value.value, context)), origin };
  }
  if (
    isPlainObject(value) ||
    (typeof value === 'object' && value && !Object.getPrototypeOf(value))
  ) {
    return { entries: ownEntries(value), origin: getOrigin(value) };
  }
  if (builtinClassOf(value) === 'Array') return describeList(value as unknown[], context);
  const isScalar = value === null || /^(number|string|boolean|bigint)$/.test(typeof value);
  const isArray = dtypeOfTypedArray(value) && !isBuffer(value) && builtinClassOf(value);
  if (
    isScalar ||
    isArray ||
    builtinClassOf(value) === 'Date' ||
    isExactly(value, Complex) ||
    isExactly(value, HDF5Reference)
  ) {
    return { values: plainValues(value, context) };
  }
  return describeOwnClass(value, context);
}

/** Comes after the user's loaders and before the built-in ones. */
export const plainLoader: Loader = { name: 'js:plain', test: () => true, create: describePlain };
