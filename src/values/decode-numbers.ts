import { allocateBytes, type Bytes, byteRange, viewOf } from '../common/bytes.ts';
import { type DataType, type FloatType, isBool } from '../hdf5/datatype.ts';
import { ARRAY_CLASSES, type NumericDtype, type TypedArray } from './dtype.ts';
import { readExtended, widenHalves } from './float.ts';

const PIECE = 2 ** 30;
const COMPLEX_NAMES = new Set(['r,i', 'real,imag']);

/** The type of each part, when the type is one of the ways to store a complex number. */
export function complexPart(type: DataType): FloatType | undefined {
  if (type.class === 'complex') return type.base;
  if (type.class !== 'compound' || type.members.length !== 2) return undefined;
  const [re, im] = type.members;
  const matches =
    COMPLEX_NAMES.has(`${re.name},${im.name}`) &&
    re.type.class === 'float' &&
    im.type.class === 'float' &&
    re.type.bigEndian === im.type.bigEndian &&
    re.offset === 0 &&
    im.offset === re.type.size &&
    im.type.size === re.type.size &&
    type.size === 2 * re.type.size;
  return matches ? (re.type as FloatType) : undefined;
}

/** The dtype of a type that a TypedArray can hold. */
export function numericDtypeOf(type: DataType): NumericDtype | undefined {
  switch (type.class) {
    case 'enum':
      return isBool(type) ? 'bool' : numericDtypeOf(type.base);
    case 'integer':
    case 'bitfield': {
      if (type.size > 8 || type.size & (type.size - 1)) return undefined;
      const signed = type.class === 'integer' && type.signed;
      return `${signed ? 'int' : 'uint'}${type.size * 8}` as NumericDtype;
    }
    case 'float':
      return type.size === 2 ? 'float16' : type.size === 4 ? 'float32' : 'float64';
    default: {
      const part = complexPart(type);
      return part && (part.size <= 4 ? 'complex64' : 'complex128');
    }
  }
}

/** Reverses each `width` bytes, in place. */
export function swapBytes(bytes: Uint8Array, width: number): void {
  // Node's swaps are native, and need no copy into a kernel's memory and back.
  if (globalThis.Buffer && (width === 2 || width === 4 || width === 8)) {
    globalThis.Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)[
      `swap${(8 * width) as 16 | 32 | 64}`
    ]();
    return;
  }
  const view = viewOf(bytes);
  for (let at = 0; at < bytes.length; at += width) {
    if (width === 2) view.setUint16(at, view.getUint16(at), true);
    else if (width % 4 !== 0) bytes.subarray(at, at + width).reverse();
    else {
      for (let low = at, high = at + width - 4; low <= high; low += 4, high -= 4) {
        const word = view.getInt32(low);
        view.setInt32(low, view.getInt32(high), true);
        view.setInt32(high, word, true);
      }
    }
  }
}

/** The same bytes in a buffer of their own, copied only when they share one or must be swapped. */
function ownBuffer(bytes: Bytes, swapWidth: number): ArrayBufferLike {
  if (swapWidth < 2 && bytes.byteLength === bytes.buffer.byteLength) return bytes.buffer;
  const copy = allocateBytes(bytes.byteLength);
  const step = PIECE - (PIECE % Math.max(swapWidth, 1));
  for (let start = 0; start < bytes.byteLength; start += step) {
    const end = Math.min(start + step, bytes.byteLength);
    const piece = byteRange(copy, start, end);
    piece.set(byteRange(bytes, start, end));
    if (swapWidth > 1) swapBytes(piece, swapWidth);
  }
  return copy.buffer;
}

/** The elements of a type that has a `numericDtypeOf`. `onRounded` hears of lost precision. */
export function decodeNumbers(type: DataType, bytes: Bytes, onRounded?: () => void): TypedArray {
  const unit = complexPart(type) ?? (type.class === 'enum' ? type.base : type);
  const buffer = ownBuffer(bytes, 'bigEndian' in unit && unit.bigEndian ? unit.size : 0);
  if (unit.class === 'float' && unit.size === 2) return widenHalves(new Uint16Array(buffer));
  if (unit.class === 'float' && unit.size > 8) {
    const view = new DataView(buffer);
    return Float64Array.from({ length: buffer.byteLength / unit.size }, (_, i) => {
      const [value, exact] = readExtended(view, i * unit.size);
      if (!exact) onRounded?.();
      return value;
    });
  }
  return new ARRAY_CLASSES[numericDtypeOf(type) as NumericDtype](buffer);
}

/** An integer of any width. */
export function readWideInteger(bytes: Uint8Array, signed: boolean, bigEndian: boolean): bigint {
  let value = 0n;
  for (let i = 0; i < bytes.length; i++) {
    value = (value << 8n) | BigInt(bytes[bigEndian ? i : bytes.length - 1 - i]);
  }
  return signed ? BigInt.asIntN(bytes.length * 8, value) : value;
}

const scratch = new Uint8Array(8);
const scratchView = viewOf(scratch);

/** One small number without an allocation; undefined when it needs the general path. */
export function readSmallNumber(type: DataType, bytes: Uint8Array, at: number): number | undefined {
  if ((type.class !== 'integer' && type.class !== 'float') || type.size > 8) return undefined;
  const { size, bigEndian } = type;
  // The position of each member of a container is one of these.
  if (size === 4 && !bigEndian && type.class === 'integer' && type.signed) {
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }
  for (let i = 0; i < size; i++) scratch[i] = bytes[at + (bigEndian ? size - 1 - i : i)];
  if (type.class === 'float') {
    if (size === 8) return scratchView.getFloat64(0, true);
    return size === 4 ? scratchView.getFloat32(0, true) : undefined;
  }
  const extension = type.signed && scratch[size - 1] & 0x80 ? 0xff : 0;
  for (let i = size; i < 8; i++) scratch[i] = extension;
  const low = scratchView.getInt32(0, true);
  const high = type.signed ? scratchView.getInt32(4, true) : scratchView.getUint32(4, true);
  if (high === low >> 31) return low;
  const value = high * 2 ** 32 + (low >>> 0);
  return Number.isSafeInteger(value) ? value : undefined;
}
