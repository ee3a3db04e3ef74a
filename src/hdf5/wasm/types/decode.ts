// HDF5 File Format Specification, IV.A.2.d "The Datatype Message", as H5Tencode gives it.
import { viewOf } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { decodeText } from '../../../common/text.ts';
import {
  type CompoundMember,
  compoundType,
  type DataType,
  type FloatType,
  type IntegerType,
} from '../../datatype.ts';
import { elementCount } from '../../node.ts';

/** Where the sign, exponent and mantissa lie, by size in bytes. */
export const FLOAT_BITS: Record<number, readonly [exponent: number, mantissa: number]> = {
  2: [5, 10],
  4: [8, 23],
  8: [11, 52],
  12: [15, 64],
  16: [15, 64],
};

export interface DecodedType {
  /** With the sizes and offsets of the message, which are those in memory. */
  readonly type: DataType;
  /** Some number has an odd layout, and `type` has a plain one that libhdf5 must convert to. */
  readonly widened: boolean;
  /** That conversion rounds. */
  readonly rounded: boolean;
}

interface Parser {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at: number;
  widened: number;
  rounded: boolean;
}

const MAX_NESTING = 64;
const PADDINGS = ['null-terminated', 'null', 'space'] as const;

export function decodeType(bytes: Uint8Array): DecodedType {
  const parser = { bytes, view: viewOf(bytes), at: 0, widened: 0, rounded: false };
  const type = parseType(parser, 0);
  return { type, widened: parser.widened > 0, rounded: parser.rounded };
}

function unsupported(what: string): HickleError {
  return new HickleError('UNSUPPORTED', `The datatype has ${what}, which cannot be read here.`);
}

function uint(parser: Parser, size: number): number {
  let value = 0;
  for (let i = 0; i < size; i++) value += parser.view.getUint8(parser.at++) * 256 ** i;
  return value;
}

function name(parser: Parser, version: number): string {
  const start = parser.at;
  const end = parser.bytes.indexOf(0, start);
  parser.at = version < 3 ? start + ((end - start + 8) & ~7) : end + 1;
  return decodeText(parser.bytes, start, end);
}

function parseType(parser: Parser, depth: number): DataType {
  if (depth > MAX_NESTING) throw unsupported(`more than ${MAX_NESTING} levels`);
  const head = uint(parser, 1);
  const version = head >> 4;
  const flags = uint(parser, 3);
  const size = uint(parser, 4);
  const bigEndian = (flags & 1) !== 0;
  switch (head & 15) {
    case 0:
      return {
        class: 'integer',
        size: fullSize(parser, size),
        signed: (flags & 8) !== 0,
        bigEndian,
      };
    case 1:
      return parseFloatType(parser, flags, size);
    case 2:
      parser.at += 2;
      return { class: 'integer', size, signed: true, bigEndian, time: true };
    case 3: {
      const padding = PADDINGS[flags & 15] ?? 'null';
      return { class: 'string', size, padding, utf8: (flags & 0xf0) === 0x10 };
    }
    case 4:
      return { class: 'bitfield', size: fullSize(parser, size), bigEndian };
    case 5: {
      const tag = parser.bytes.subarray(parser.at, parser.at + (flags & 0xff));
      parser.at += tag.length;
      return { class: 'opaque', size, tag: decodeText(tag).replace(/\0.*/s, '') };
    }
    case 6:
      return parseCompound(parser, version, flags & 0xffff, size, depth);
    case 7:
      if ((flags & 15) > 1) throw unsupported('references in the form of HDF5 1.12');
      return { class: 'reference', size, region: (flags & 15) === 1 };
    case 8:
      return parseEnum(parser, version, flags & 0xffff, size, depth);
    case 9: {
      const base = parseType(parser, depth + 1);
      if ((flags & 15) !== 1) return { class: 'vlen', size: size as 16, base };
      return { class: 'vlen-string', size: size as 16, utf8: (flags & 0xf00) === 0x100 };
    }
    case 10: {
      const rank = uint(parser, 1);
      if (version < 3) parser.at += 3;
      const shape = Array.from({ length: rank }, () => uint(parser, 4));
      if (version < 3) parser.at += 4 * rank;
      const base = parseType(parser, depth + 1);
      return { class: 'array', size: base.size * elementCount(shape), base, shape };
    }
    case 11: {
      const base = parseType(parser, depth + 1);
      if (base.class !== 'float' || (flags & 7) !== 1) throw unsupported('polar complex numbers');
      return { class: 'complex', size: 2 * base.size, base };
    }
    default:
      throw unsupported(`class ${head & 15}`);
  }
}

/** The size of an integer that holds the value and uses all of its bits. */
function fullSize(parser: Parser, size: number): number {
  const offset = uint(parser, 2);
  const precision = uint(parser, 2);
  const full = 2 ** Math.ceil(Math.log2(size));
  if (offset !== 0 || precision !== 8 * full) parser.widened++;
  return full;
}

function parseFloatType(parser: Parser, flags: number, size: number): FloatType {
  const [offset, , exponentAt, exponent, mantissaAt, mantissa, bias] = [2, 2, 1, 1, 1, 1, 4].map(
    (length) => uint(parser, length),
  );
  const plain = FLOAT_BITS[size];
  const isVax = (flags & 0x40) !== 0;
  const hidesLeadingBit = (flags & 0x30) === 0x20;
  const hasUsualBias = bias === 2 ** (exponent - 1) - 1;
  if (
    plain?.[0] === exponent &&
    plain[1] === mantissa &&
    offset === 0 &&
    mantissaAt === 0 &&
    exponentAt === mantissa &&
    flags >> 8 === exponent + mantissa &&
    hasUsualBias &&
    hidesLeadingBit === size <= 8 &&
    !isVax
  ) {
    return { class: 'float', size, bigEndian: (flags & 1) !== 0 };
  }
  parser.widened++;
  const range = exponent + (hasUsualBias ? 0 : 1);
  const wide = [4, 8].find((n) => range <= FLOAT_BITS[n][0] && mantissa <= FLOAT_BITS[n][1]);
  if (!wide) parser.rounded = true;
  return { class: 'float', size: wide ?? 8, bigEndian: false };
}

function parseCompound(
  parser: Parser,
  version: number,
  count: number,
  size: number,
  depth: number,
): DataType {
  const before = parser.widened;
  const members = Array.from({ length: count }, (): CompoundMember => {
    const memberName = name(parser, version);
    const offset = uint(parser, version < 3 ? 4 : offsetWidth(size));
    // Version 1 has room for dimensions, which libhdf5 has turned into an array type by now.
    if (version === 1) parser.at += 28;
    return { name: memberName, offset, type: parseType(parser, depth + 1) };
  });
  if (parser.widened > before) return compoundType(members.map((m) => [m.name, m.type]));
  if (members.some((member) => member.offset + member.type.size > size)) {
    throw new HickleError('DAMAGED', 'A member of a compound datatype lies outside it.');
  }
  return { class: 'compound', size, members };
}

/** The bytes that a member's offset takes in a compound of `size` bytes. */
export function offsetWidth(size: number): number {
  return Math.ceil((32 - Math.clz32(size)) / 8) || 1;
}

function parseEnum(
  parser: Parser,
  version: number,
  count: number,
  size: number,
  depth: number,
): DataType {
  const baseAt = parser.at;
  const base = parseType(parser, depth + 1) as IntegerType;
  if (base.class !== 'integer') throw unsupported(`an enum of ${base.class}`);
  const [offset, precision] = [8, 10].map((at) => parser.view.getUint16(baseAt + at, true));
  const names = Array.from({ length: count }, () => name(parser, version));
  const members = names.map((memberName) => {
    let bits = 0n;
    for (let i = 0; i < size; i++) {
      bits |= BigInt(uint(parser, 1)) << BigInt(8 * (base.bigEndian ? size - 1 - i : i));
    }
    const cut = base.signed ? BigInt.asIntN : BigInt.asUintN;
    return { name: memberName, value: cut(precision, bits >> BigInt(offset)) };
  });
  return { class: 'enum', size: base.size, base, members };
}
