// SkyCoord and Time are NDArrays with attributes, so the NDArray loader has them.
import { HickleError } from '../src/common/errors.ts';
import { textAttribute } from '../src/core/arrays/attributes.ts';
import { decodeArray } from '../src/core/arrays/decode.ts';
import type { PythonType } from '../src/core/format/python-types.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader/loader.ts';
import type { StoredDataset } from '../src/core/loader/stored.ts';
import { fieldOf } from '../src/hdf5/fields.ts';
import { elementCount } from '../src/hdf5/node.ts';
import { NDArray } from '../src/values/ndarray.ts';
import { defineField, isExactly, isPlainObject } from '../src/values/plain.ts';
import { Quantity, type QuantityKind } from '../src/values/quantity.ts';
import { Table } from '../src/values/table.ts';
import { describeAttrs, readAttrs } from './support/ndarray-attrs.ts';
import { fromFile } from './support/parts.ts';
import { notePythonClass, pythonClassOf } from './support/python-class.ts';

const PYTHON_TYPES: Readonly<Record<QuantityKind, PythonType>> = {
  Quantity: { baseType: 'astropy_quantity', className: 'astropy.units.Quantity' },
  Angle: { baseType: 'astropy_angle', className: 'astropy.coordinates.Angle' },
  Longitude: { baseType: 'astropy_angle', className: 'astropy.coordinates.Longitude' },
  Latitude: { baseType: 'astropy_angle', className: 'astropy.coordinates.Latitude' },
  Constant: { baseType: 'astropy_constant', className: 'astropy.constants.Constant' },
};
const CONSTANT_ATTRS = ['abbrev', 'name', 'reference', 'uncertainty'];

function kindOf(dataset: StoredDataset): QuantityKind {
  const { baseType, className = '' } = dataset.tag;
  const stated = textAttribute(dataset.node, 'js_kind');
  if (stated) return stated as QuantityKind;
  if (baseType === 'astropy_constant') return 'Constant';
  if (baseType !== 'astropy_angle') return 'Quantity';
  return (/\.(Longitude|Latitude)$/.exec(className)?.[1] as QuantityKind) ?? 'Angle';
}

/** Whether the dataset alone brings the value back: it has no room for an array's own parts. */
function isWhole(quantity: Quantity, context: DumpContext): boolean {
  const { value } = quantity;
  if (!(value instanceof NDArray)) return true;
  const isPlain = isExactly(value, NDArray) && !value.enum && Object.keys(value.attrs).length === 0;
  const keepsType = value.shape.length > 0 && value.dtype !== 'float16';
  return isPlain && keepsType && context.inline([value]);
}

function describeQuantity(quantity: Quantity, context: DumpContext): Description {
  // Its parts may have been replaced since the constructor saw them.
  const { value, unit, kind } = new Quantity(quantity.value, quantity.unit, quantity);
  const { attrs, extra } = describeAttrs(quantity);
  const parts = {
    ...extra,
    ...('unit' in attrs && { attrs: quantity.attrs }),
    ...(!isWhole(quantity, context) && { value }),
  };
  // Python cannot make a Constant without its metadata, so it gets a Quantity.
  const isLacking = kind === 'Constant' && !CONSTANT_ATTRS.every((name) => name in attrs);
  return {
    data: typeof value === 'number' ? new NDArray(Float64Array.of(value), []) : value,
    python: isLacking ? PYTHON_TYPES.Quantity : (pythonClassOf(quantity) ?? PYTHON_TYPES[kind]),
    attrs: { ...attrs, unit, ...(isLacking && { js_kind: kind }) },
    extra: Object.keys(parts).length > 0 ? parts : undefined,
  };
}

function readQuantity(dataset: StoredDataset): Quantity {
  const { unit, ...attrs } = readAttrs(dataset);
  const scalar = dataset.shape?.length === 0 ? dataset.scalar() : undefined;
  // An integer that a number would round stays an array of rank 0.
  const isArray = scalar === undefined || typeof scalar === 'bigint';
  const magnitude = isArray ? dataset.array() : (scalar as number);
  const options = { kind: kindOf(dataset), attrs };
  const quantity = fromFile(() => new Quantity(magnitude, unit as string, options));
  notePythonClass(quantity, dataset.tag);
  return quantity;
}

export const quantityLoader: Loader<Quantity> = defineLoader<Quantity>({
  name: 'js:Quantity',
  baseTypes: ['astropy_quantity', 'astropy_angle', 'astropy_constant'],
  test: (value) => isExactly(value, Quantity),
  create: describeQuantity,
  load: readQuantity,
  lazy: (node) => node.asArray(),
  restore(quantity, extra) {
    if (!isPlainObject(extra)) throw new HickleError('DAMAGED', 'Its metadata is not a dict.');
    for (const part of ['value', 'attrs'])
      if (part in extra) defineField(quantity, part, extra[part]);
  },
});

/** The attributes are the table's `meta`. */
export const astropyTableLoader: Loader<Table> = defineLoader<Table>({
  name: 'py:astropy_table',
  baseTypes: ['astropy_table'],
  lazy: (node) => node.asArray(),
  load(dataset) {
    const { node, decoding } = dataset;
    const { colnames: _, ...attrs } = readAttrs(dataset);
    if (node.type.class !== 'compound' && elementCount(node.shape) === 0)
      return new Table({}, { attrs });
    if (node.type.class !== 'compound' || node.shape?.length !== 1) throw dataset.mismatch('rows');
    const columns = node.type.members.map(
      ({ name }, index) => [name, decodeArray(fieldOf(node, [index]), decoding)] as const,
    );
    return fromFile(() => new Table(columns, { attrs }));
  },
});
