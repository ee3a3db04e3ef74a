// Datasets and attributes, each in the plainest JSON that gives it back.
import { isDeepStrictEqual } from 'node:util';
import { byteRange } from '../../common/bytes.ts';
import { decodeWtf8 } from '../../common/text.ts';
import { attributeValues, labelAttribute } from '../../core/arrays/attributes.ts';
import { decodeArray, decodeValue } from '../../core/arrays/decode.ts';
import { arrayValues, byteValues } from '../../core/arrays/encode.ts';
import type { Description } from '../../core/loader/loader.ts';
import { type DataType, isFlat } from '../../hdf5/datatype.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import { Complex } from '../../values/complex.ts';
import { numericDtypeOf } from '../../values/decode-numbers.ts';
import { NDArray } from '../../values/ndarray.ts';
import { fields, type Json } from '../json/write.ts';
import { writeRaw } from './raw.ts';

/** Adds a .npy file, and returns its name. */
export type AddArray = (array: NDArray) => string;

export function sameValues(a: Values | undefined, b: Values): boolean {
  if (!a || !isDeepStrictEqual([a.type, a.shape], [b.type, b.shape])) return false;
  if (!ArrayBuffer.isView(a.data) || !ArrayBuffer.isView(b.data)) {
    return isDeepStrictEqual(a.data, b.data);
  }
  return Buffer.compare(byteRange(a.data), byteRange(b.data)) === 0;
}

/** A primitive, Complex or Date. */
export function scalarJson(value: unknown): Json {
  if (value === undefined) return fields({ $undefined: true });
  if (typeof value === 'symbol') return fields({ $hole: true });
  if (typeof value === 'bigint') return fields({ $bigint: String(value) });
  if (typeof value === 'number' && !Number.isFinite(value)) return fields({ $number: `${value}` });
  if (value instanceof Complex) return fields({ $complex: [value.re, value.im].map(scalarJson) });
  return value instanceof Date ? fields({ $date: value.toJSON() }) : (value as Json);
}

function isNumeric(type: DataType): boolean {
  return numericDtypeOf(type) !== undefined;
}

/** The scalar or array of numbers that would be stored as these values, if there is one. */
function plainData(values: Values): Description['data'] {
  const { type, shape } = values;
  if (shape !== null && !isNumeric(type)) return undefined;
  if (shape?.length) {
    const array = decodeArray(values);
    return isDeepStrictEqual(arrayValues(array).type, type) ? array : undefined;
  }
  const scalar = decodeValue(values) as Description['data'];
  if (sameValues(attributeValues(scalar), values)) return scalar;
  const array = shape && decodeArray(values);
  return array && sameValues(arrayValues(array), values) ? array : undefined;
}

function dataJson(data: unknown, add: AddArray): Json {
  return data instanceof NDArray ? fields({ $ndarray: add(data) }) : scalarJson(data);
}

/** The `data` of a `$type`, with the description that an import makes of it. */
export function datasetJson(values: Values, isText: boolean, add: AddArray): [Json, Description] {
  const { type, shape, data } = values;
  if (type.class === 'string' && ArrayBuffer.isView(data)) {
    const bytes = byteRange(data);
    const usual = byteValues(bytes);
    if (isDeepStrictEqual([usual.type, usual.shape], [type, shape])) {
      const text = isText ? decodeWtf8(bytes) : undefined;
      if (text !== undefined) return [text, { data: text }];
      return [fields({ $buffer: add(new NDArray(bytes)) }), { bytes }];
    }
  }
  const plain = plainData(values);
  if (plain === undefined) return [writeRaw(values), { values }];
  return [dataJson(plain, add), { data: plain }];
}

export function attributeJson(attribute: Attribute, add: AddArray): Json {
  const { type, shape } = attribute;
  if (shape?.length === 0 && (type.class === 'string' || type.class === 'vlen-string')) {
    const text = decodeValue(attribute) as string;
    if (sameValues(attributeValues(text), attribute)) return text;
    if (sameValues(labelAttribute('', text), attribute)) return fields({ $fixedText: text });
  }
  const plain = isFlat(type) ? plainData(attribute) : undefined;
  return plain === undefined ? writeRaw(attribute) : dataJson(plain, add);
}
