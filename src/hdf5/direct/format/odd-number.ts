// HDF5 File Format Specification, IV.A.2.d "The Datatype Message": numbers in a layout of their own,
// such as the 12-bit integers that go with the nbit filter, or bfloat16. Only read.
import { allocateBytes, type Bytes, viewOf } from '../../../common/bytes.ts';
import { type DataType, floatType } from '../../datatype.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';

const [INTEGER, FLOAT] = [0, 1];
const IS_SIGNED = 0x08;
/** The class bits for VAX byte order and for how the mantissa is normalised. */
const FLOAT_FORM = 0x70;
const IMPLIED_LEADING_BIT = 0x20;
/** A JavaScript number holds an integer of this many bits. */
const EXACT_BITS = 53;

export interface OddNumber {
  /** The bytes of one element in the file. */
  readonly size: number;
  /** The usual type that holds each of its values exactly. */
  readonly type: DataType;
  widen(stored: Bytes): Bytes;
}

interface Conversion {
  readonly type: DataType;
  /** `bits` gives a field of the stored element. */
  set(to: DataView, at: number, bits: (first: number, length: number) => number): void;
}

/** Undefined for any other type, and for a number that JavaScript's would round. */
export function readOddNumber(cursor: Cursor): OddNumber | undefined {
  const head = cursor.u32();
  const [typeClass, flags, size] = [head & 15, head >>> 8, cursor.u32()];
  if (typeClass > FLOAT || size > 8) return undefined;
  const conversion = (typeClass === INTEGER ? readInteger : readFloat)(cursor, flags, size);
  if (!conversion) return undefined;
  const { type, set } = conversion;
  const bigEndian = (flags & 1) === 1;

  function widen(stored: Bytes): Bytes {
    const count = stored.byteLength / size;
    const wide = allocateBytes(count * type.size);
    const [from, to] = [viewOf(stored), viewOf(wide)];
    let start = 0;
    const bits = (first: number, length: number): number => {
      let value = 0;
      // From the highest bit down, with as many at a time as lie in one byte.
      for (let stop = first + length; stop > first; ) {
        const index = (stop - 1) >> 3;
        const low = Math.max(first, index * 8);
        const byte = from.getUint8(start + (bigEndian ? size - 1 - index : index));
        const span = 1 << (stop - low);
        value = value * span + ((byte >> (low & 7)) & (span - 1));
        stop = low;
      }
      return value;
    };
    for (let i = 0; i < count; i++, start += size) set(to, i * type.size, bits);
    return wide;
  }
  return { size, type, widen };
}

function readInteger(cursor: Cursor, flags: number, storedSize: number): Conversion | undefined {
  const [offset, precision] = [cursor.u16(), cursor.u16()];
  if (precision === 0) throw damaged('an integer has no bits');
  if (precision > EXACT_BITS) return undefined;
  const size = 2 ** Math.ceil(Math.log2(storedSize));
  const [signed, bigEndian] = [(flags & IS_SIGNED) !== 0, (flags & 1) === 1];
  const modulus = 2 ** precision;
  return {
    type: { class: 'integer', size, signed, bigEndian },
    set(to, at, bits) {
      let value = bits(offset, precision);
      if (signed && value * 2 >= modulus) value -= modulus;
      if (size === 1) to.setUint8(at, value);
      else if (size === 2) to.setUint16(at, value, !bigEndian);
      else if (size === 4) to.setUint32(at, value, !bigEndian);
      else to.setBigInt64(at, BigInt(value), !bigEndian);
    },
  };
}

function readFloat(cursor: Cursor, flags: number, size: number): Conversion | undefined {
  cursor.skip(4);
  const [exponentAt, exponentBits, mantissaAt, mantissaBits] = cursor.take(4);
  const bias = cursor.u32();
  const signAt = (flags >> 8) & 0xff;
  const end = Math.max(signAt + 1, exponentAt + exponentBits, mantissaAt + mantissaBits);
  if (end > size * 8 || exponentBits === 0) throw damaged('the fields of a float are malformed');
  // Another bias moves the exponent's range, which then needs one more bit.
  const range = exponentBits + Number(bias !== 2 ** (exponentBits - 1) - 1);
  const isExact = range <= 11 && mantissaBits < EXACT_BITS && bias < 2 ** exponentBits;
  if ((flags & FLOAT_FORM) !== IMPLIED_LEADING_BIT || !isExact) return undefined;
  const type = floatType(range <= 8 && mantissaBits <= 23 ? 4 : 8);
  const scales = Array.from({ length: 2 ** exponentBits }, (_, i) => 2 ** (Math.max(i, 1) - bias));
  const unit = 2 ** -mantissaBits;
  return {
    type,
    set(to, at, bits) {
      const exponent = bits(exponentAt, exponentBits);
      const fraction = bits(mantissaAt, mantissaBits) * unit;
      let value = (exponent === 0 ? fraction : 1 + fraction) * scales[exponent];
      if (exponent === scales.length - 1) value = fraction === 0 ? Infinity : Number.NaN;
      if (bits(signAt, 1) === 1) value = -value;
      if (type.size === 4) to.setFloat32(at, value, true);
      else to.setFloat64(at, value, true);
    },
  };
}
