// The JSON that has no children: scalars, arrays in files, attributes.
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { attributeValues, labelAttribute, named } from '../../core/arrays/attributes.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { arrayValues } from '../../core/arrays/encode.ts';
import type { PythonType } from '../../core/format/python-types.ts';
import type { Description } from '../../core/loader/loader.ts';
import type { Attribute } from '../../hdf5/node.ts';
import { scalarAt } from '../../values/columns.ts';
import { Complex } from '../../values/complex.ts';
import { dtypeOfTypedArray } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isBuffer, isPlainObject } from '../../values/plain.ts';
import type { JsonObject } from '../json/parse.ts';
import { readRaw } from './raw.ts';
import { isTag, unescapeKey } from './vocabulary.ts';

export function expected(what: string): HickleError {
  return new HickleError('DAMAGED', `Expected ${what}.`);
}

function readNumber(json: unknown): number {
  if (typeof json === 'number') return json;
  const word = isPlainObject(json) ? json.$number : undefined;
  if (word === 'NaN' || word === 'Infinity' || word === '-Infinity') return Number(word);
  throw expected('a number, or "$number" with "NaN", "Infinity" or "-Infinity"');
}

const ISO_DATE =
  /^((?:\d{4}|[-+]\d{6})-\d\d-(\d\d))(T\d\d:\d\d(:\d\d(\.\d{1,3}0*)?)?(Z|[-+]\d\d:\d\d))?$/;

function readDate(text: unknown): Date {
  if (text === null) return new Date(Number.NaN);
  const [whole, day, dayOfMonth] = (typeof text === 'string' && ISO_DATE.exec(text)) || [''];
  const date = new Date(whole);
  // Date takes 30 February for a day in March.
  if (!Number.isNaN(date.getTime()) && new Date(day).getUTCDate() === Number(dayOfMonth))
    return date;
  throw expected('a date with its time zone, such as "2024-02-29T12:00:00.000Z"');
}

function readVector(array: NDArray, tag: string, fits: boolean, kind: string): NDArray {
  if (fits && array.shape.length === 1) return array;
  throw expected(
    `a 1-D array of ${kind} for ${quote(tag)}, not ${array.dtype} of shape [${array.shape}]. ` +
      'For any array, write "$ndarray"',
  );
}

type ReadLeaf = (content: unknown, array: NDArray) => unknown;

/** Each gets what stands after the tag, and the array where that names a file. */
export const LEAVES: ReadonlyMap<string, ReadLeaf> = new Map<string, ReadLeaf>([
  ['$undefined', () => undefined],
  ['$number', (word) => readNumber({ $number: word })],
  ['$date', readDate],
  [
    '$bigint',
    (digits) => {
      if (typeof digits !== 'object' && /^-?\d+$/.test(`${digits}`)) return BigInt(`${digits}`);
      throw expected('decimal digits after "$bigint"');
    },
  ],
  [
    '$complex',
    (parts) => {
      if (!Array.isArray(parts) || parts.length !== 2) throw expected('[re, im] after "$complex"');
      return new Complex(readNumber(parts[0]), readNumber(parts[1]));
    },
  ],
  ['$ndarray', (_, array) => array],
  [
    '$typedArray',
    (_, array) => {
      const fits = dtypeOfTypedArray(array.data) === array.dtype;
      return readVector(array, '$typedArray', fits, 'integers, float32 or float64').data;
    },
  ],
  [
    '$buffer',
    (_, array) => {
      const bytes = readVector(array, '$buffer', array.dtype === 'uint8', 'uint8')
        .data as Uint8Array;
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    },
  ],
  [
    '$list',
    (_, array) => {
      readVector(array, '$list', /^(u?int|float|bool)/.test(array.dtype), 'numbers or booleans');
      checkArrayLength(array.size);
      return Array.from({ length: array.size }, (_, position) => scalarAt(array, position));
    },
  ],
]);

/** The array of each object that names a file. */
export type Arrays = ReadonlyMap<JsonObject, NDArray>;

export function listOf(json: unknown, what: string): unknown[] {
  if (Array.isArray(json)) return json;
  throw expected(`a list after ${quote(what)}`);
}

/** The entries of an object whose keys are the user's. */
export function entriesOf(json: unknown, what: string): [string, unknown][] {
  if (!isPlainObject(json)) throw expected(`an object after ${quote(what)}`);
  return Object.entries(json).map(([key, value]) => {
    if (isTag(key)) throw expected(`${quote(`$${key}`)} in place of the key ${quote(key)}`);
    return [unescapeKey(key), value];
  });
}

/** The value of a scalar, or of an object of one tag; undefined for any other JSON. */
export function leafOf(json: unknown, arrays: Arrays): unknown {
  if (typeof json !== 'object' || json === null) return json;
  const [[tag, content] = [''], ...others] = Object.entries(json);
  if (others.length > 0) return undefined;
  return LEAVES.get(tag)?.(content, arrays.get(json as JsonObject) as NDArray);
}

function hasOnly(json: unknown, tag: string): json is JsonObject {
  return isPlainObject(json) && `${Object.keys(json)}` === tag;
}

export function readAttribute(name: string, json: unknown, arrays: Arrays): Attribute {
  if (hasOnly(json, '$hdf5')) return named(name, readRaw(json.$hdf5));
  if (hasOnly(json, '$fixedText')) return labelAttribute(name, String(json.$fixedText));
  const value = Array.isArray(json) ? json : leafOf(json, arrays);
  const values = attributeValues(value) ?? (value instanceof NDArray && arrayValues(value));
  if (values) return named(name, values);
  throw expected(`text, a number, a boolean or an array for the attribute ${quote(name)}`);
}

/** The `data` of a `$type`. */
export function readDataset(json: unknown, arrays: Arrays): Description {
  if (hasOnly(json, '$hdf5')) return { values: readRaw(json.$hdf5) };
  const data = leafOf(json, arrays);
  if (data === undefined || data instanceof Date || Array.isArray(data)) {
    throw expected('a scalar, "$ndarray" or "$buffer" after "data"');
  }
  return isBuffer(data) ? { bytes: data } : { data: data as Description['data'] };
}

export function readPython(json: unknown): PythonType {
  const { baseType, className, pickle } = isPlainObject(json) ? json : ({} as JsonObject);
  if (typeof baseType !== 'string' || typeof className !== 'string') {
    throw expected('"python" with the strings "baseType" and "className"');
  }
  if (pickle === undefined) return { baseType, className };
  return { baseType, className, pickle: new Uint8Array(Buffer.from(String(pickle), 'base64')) };
}
