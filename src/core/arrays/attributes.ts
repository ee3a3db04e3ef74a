import type { Bytes } from '../../common/bytes.ts';
import { byteRange } from '../../common/bytes.ts';
import { encodeText, hasLoneSurrogate } from '../../common/text.ts';
import { OBJECT_REFERENCE, stringType, TEXT } from '../../hdf5/datatype.ts';
import {
  type Attribute,
  elementCount,
  findAttribute,
  type Node,
  type Reference,
  type Values,
} from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import { dtypeOfTypedArray, isNumericDtype, type TypedArray } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { inferDtype } from '../../values/ndarray-input.ts';
import { decodeElement } from './decode.ts';
import {
  arrayValues,
  bigintValues,
  booleanValues,
  complexValues,
  NULL_VALUES,
  numberValues,
  SCALAR,
} from './encode.ts';

export interface HasAttributes {
  readonly attrs: readonly Attribute[];
}

export function named(name: string, { type, shape, data }: Values): Attribute {
  return { name, type, shape, data };
}

/** An attribute of fixed-width text, which lies under the header's checksum and needs no heap. */
export function labelAttribute(name: string, text: string): Attribute {
  const data = encodeText(text);
  return { name, type: stringType(data.length, data.length > text.length), shape: SCALAR, data };
}

export function referenceValues(node: Node): Values {
  return { type: OBJECT_REFERENCE, shape: SCALAR, data: [{ node }] };
}

// An attribute must fit in one 64 KiB header message.
const MAX_ATTRIBUTE_BYTES = 60_000;

function isStorableText(text: unknown): text is string {
  return typeof text === 'string' && !text.includes('\0') && !hasLoneSurrogate(text);
}

export function isStorableName(name: string): boolean {
  return name.length > 0 && name.length <= 255 && isStorableText(name);
}

function arrayAttributeValues(array: NDArray): Values | undefined {
  if (isNumericDtype(array.dtype)) {
    const fits = (array.data as TypedArray).byteLength <= MAX_ATTRIBUTE_BYTES;
    const values = fits ? arrayValues(array) : undefined;
    // A copy, since the caller may change the array before it is written.
    return values && { ...values, data: byteRange(values.data as Bytes).slice() };
  }
  const items = array.data as unknown[];
  const fits = array.dtype === 'string' && items.length * TEXT.size <= MAX_ATTRIBUTE_BYTES;
  if (!fits || !items.every(isStorableText)) return undefined;
  return { type: TEXT, shape: [...array.shape], data: [...items] };
}

/** A value as an HDF5 attribute, or undefined when it has no such form. */
export function attributeValues(value: unknown): Values | undefined {
  if (value === null) return NULL_VALUES;
  if (typeof value === 'number') return numberValues(value);
  if (typeof value === 'boolean') return booleanValues(value);
  if (typeof value === 'bigint') {
    return BigInt.asIntN(64, value) === value ? bigintValues(value) : undefined;
  }
  if (isStorableText(value)) return { type: TEXT, shape: SCALAR, data: [value] };
  if (value instanceof Complex) return complexValues(value);
  if (value instanceof NDArray) return arrayAttributeValues(value);
  if (dtypeOfTypedArray(value) || (Array.isArray(value) && inferDtype(value) !== 'object')) {
    return arrayAttributeValues(new NDArray(value as TypedArray));
  }
  return undefined;
}

/** The element of a scalar or one-element attribute; undefined when missing or anything else. */
export function scalarAttribute(node: HasAttributes, name: string): unknown {
  const attribute = findAttribute(node, name);
  // Taken for a missing one, a damaged attribute could change a value in silence.
  if (attribute?.error?.code === 'DAMAGED') throw attribute.error;
  if (!attribute || attribute.error || elementCount(attribute.shape) !== 1) return undefined;
  return decodeElement(attribute.type, attribute.data, 0, KEEP_REFERENCES);
}

const KEEP_REFERENCES = { reference: (reference: Reference): Reference => reference };

export function textAttribute(node: HasAttributes, name: string): string | undefined {
  const value = scalarAttribute(node, name);
  return typeof value === 'string' ? value : undefined;
}

export function numberAttribute(node: HasAttributes, name: string): number | undefined {
  const value = scalarAttribute(node, name);
  return typeof value === 'number' ? value : undefined;
}

/** The one object reference that an attribute or dataset holds, if that is what it holds. */
export function referenceIn(values: Values | undefined): Reference | undefined {
  if (values?.type.class !== 'reference' || values.type.region) return undefined;
  return elementCount(values.shape) === 1 ? (values.data as readonly Reference[])[0] : undefined;
}
