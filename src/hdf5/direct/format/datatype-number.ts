// HDF5 File Format Specification, IV.A.2.d "The Datatype Message": the properties of numbers.
import type { FloatType, IntegerType } from '../../datatype.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Output } from '../io/output.ts';

/** The bits of the exponent and the mantissa, by size. The last two are x87 extended precision. */
const FLOAT_FIELDS: Readonly<Record<number, readonly [number, number] | undefined>> = {
  2: [5, 10],
  4: [8, 23],
  8: [11, 52],
  12: [15, 64],
  16: [15, 64],
};

/** The class bits of a float, apart from its byte order. */
export function floatBits(size: number): number {
  const fields = FLOAT_FIELDS[size];
  if (!fields) throw unsupported(`floats of ${size} bytes`);
  const impliedLeadingBit = size > 8 ? 0 : 0x20;
  return ((fields[0] + fields[1]) << 8) | impliedLeadingBit;
}

export function putFloatFields(out: Output, size: number): void {
  const [exponent, mantissa] = FLOAT_FIELDS[size] as readonly [number, number];
  out.u16(0);
  out.u16(1 + exponent + mantissa);
  out.put(Uint8Array.of(mantissa, exponent, 0, mantissa));
  out.u32(2 ** (exponent - 1) - 1);
}

export function readFloat(cursor: Cursor, bits: number, size: number): FloatType {
  const offset = cursor.u16();
  const precision = cursor.u16();
  if (offset + precision > size * 8) throw damaged('a float has more bits than bytes for them');
  const paddingBits = 0x0e;
  const isUsual = (bits & ~paddingBits & ~1) === floatBits(size) && offset === 0;
  const [exponent, mantissa] = FLOAT_FIELDS[size] as readonly [number, number];
  const hasUsualFields =
    precision === 1 + exponent + mantissa &&
    [mantissa, exponent, 0, mantissa].every((field) => cursor.u8() === field) &&
    cursor.u32() === 2 ** (exponent - 1) - 1;
  if (!isUsual || !hasUsualFields) throw unsupported('floats that are not IEEE 754 or x87');
  return { class: 'float', size, bigEndian: (bits & 1) === 1 };
}

export function putPrecision(out: Output, size: number): void {
  out.u16(0);
  out.u16(size * 8);
}

export function readPrecision(cursor: Cursor, size: number): void {
  const offset = cursor.u16();
  const precision = cursor.u16();
  if (offset + precision > size * 8) throw damaged('an integer has more bits than bytes for them');
  if (precision !== size * 8) throw unsupported('integers that leave some of their bits unused');
  if (size & (size - 1)) throw unsupported(`integers of ${size} bytes`);
}

export function readEnumValue(cursor: Cursor, { size, signed, bigEndian }: IntegerType): bigint {
  const bytes = cursor.take(size);
  let value = 0n;
  for (let i = 0; i < size; i++)
    value = (value << 8n) | BigInt(bytes[bigEndian ? i : size - 1 - i]);
  return signed ? BigInt.asIntN(size * 8, value) : value;
}

export function putEnumValue(out: Output, value: bigint, { size, bigEndian }: IntegerType): void {
  for (let i = 0; i < size; i++) {
    out.u8(Number((value >> BigInt(8 * (bigEndian ? size - 1 - i : i))) & 0xffn));
  }
}
