// Writes elements as a type that is known to hold them.

import { viewOf } from '../../common/bytes.ts';
import { decodeText, encodeText, hasLoneSurrogate } from '../../common/text.ts';
import { type DataType, isFlat, type StringType } from '../../hdf5/datatype.ts';
import type { Data, Element } from '../../hdf5/node.ts';
import { NOT_A_TIME } from '../../pickle/numpy-time.ts';
import type { Complex } from '../../values/complex.ts';
import { complexPart } from '../../values/decode-numbers.ts';
import { narrowToHalves } from '../../values/float.ts';
import { elementAt, type NDArray } from '../../values/ndarray.ts';
import { decodeElement } from './decode.ts';

interface Target {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** The bytes that the elements were read from, if some of their text was not UTF-8. */
  readonly original: Uint8Array | undefined;
}

const ASCII = /^[\0-\x7f]*$/;

export function utf8Length(text: string): number {
  return ASCII.test(text) ? text.length : encodeText(text).length;
}

/** The bytes of text that was read as Latin-1 because it was not UTF-8, if it can be such text. */
function latin1Bytes(text: string): Uint8Array | undefined {
  const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
  return decodeText(bytes) === text ? bytes : undefined;
}

export function holdsText({ size, padding }: StringType, text: string): boolean {
  if (hasLoneSurrogate(text) || text.endsWith(padding === 'space' ? ' ' : '\0')) return false;
  if (padding === 'null-terminated' && text.includes('\0')) return false;
  return utf8Length(text) <= size || (text.length <= size && latin1Bytes(text) !== undefined);
}

function writeText(type: StringType, text: string, { bytes, original }: Target, at: number): void {
  const before = original?.subarray(at, at + type.size);
  if (before?.length === type.size && decodeElement(type, before, 0) === text) {
    bytes.set(before, at);
    return;
  }
  const utf8 = encodeText(text);
  if (type.padding === 'space') bytes.fill(0x20, at, at + type.size);
  bytes.set(utf8.length <= type.size ? utf8 : (latin1Bytes(text) as Uint8Array), at);
}

function writeFloat(size: number, value: number, view: DataView, at: number): void {
  if (size === 8) view.setFloat64(at, value, true);
  else if (size === 4) view.setFloat32(at, value, true);
  else view.setUint16(at, (narrowToHalves(Float32Array.of(value)) as Uint16Array)[0], true);
}

function writeInteger(size: number, value: unknown, target: Target, at: number): void {
  if (size === 8) target.view.setBigInt64(at, BigInt(value as number), true);
  else for (let i = 0; i < size; i++) target.bytes[at + i] = Math.floor(Number(value) / 256 ** i);
}

function innermost(type: DataType): DataType {
  return type.class === 'array' ? innermost(type.base) : type;
}

function writeFlat(type: DataType, value: unknown, target: Target, at: number): void {
  const part = complexPart(type);
  if (part) {
    writeFlat(part, (value as Complex).re, target, at);
    writeFlat(part, (value as Complex).im, target, at + part.size);
  } else if (type.class === 'compound') {
    for (const member of type.members) {
      writeFlat(member.type, Reflect.get(value as object, member.name), target, at + member.offset);
    }
  } else if (type.class === 'array') {
    const base = innermost(type);
    for (let i = 0; i < type.size / base.size; i++) {
      writeFlat(base, elementAt(value as NDArray, i), target, at + i * base.size);
    }
  } else if (type.class === 'enum') writeFlat(type.base, value, target, at);
  else if (type.class === 'string') writeText(type, value as string, target, at);
  else if (value instanceof Date)
    writeInteger(type.size, Number.isNaN(+value) ? NOT_A_TIME : +value, target, at);
  else if (type.class === 'opaque') target.bytes.set(value as Uint8Array, at);
  else {
    if (type.class === 'float') writeFloat(type.size, value as number, target.view, at);
    else writeInteger(type.size, value, target, at);
    if ('bigEndian' in type && type.bigEndian) target.bytes.subarray(at, at + type.size).reverse();
  }
}

function toElement(type: DataType, value: unknown): Element {
  if (type.class === 'compound') {
    return type.members.map((m) => encodeItems(m.type, [Reflect.get(value as object, m.name)]));
  }
  if (type.class !== 'array' && type.class !== 'vlen') return value as string;
  const array = value as NDArray;
  const items = Array.from({ length: array.size }, (_, i) => elementAt(array, i));
  return encodeItems(innermost(type.base), items);
}

/** The data of a dataset. Text that is as it was in `original` gets those very bytes again. */
export function encodeItems(
  type: DataType,
  items: readonly unknown[],
  original?: Uint8Array,
): Data {
  if (!isFlat(type)) return items.map((item) => toElement(type, item));
  const bytes = new Uint8Array(items.length * type.size);
  const target = { bytes, view: viewOf(bytes), original };
  for (let i = 0; i < items.length; i++) writeFlat(type, items[i], target, i * type.size);
  return bytes;
}
