// HDF5 File Format Specification, IV.A.2.d "The Datatype Message".
import { HickleError } from '../../../common/errors.ts';
import { encodeText } from '../../../common/text.ts';
import { type CompoundMember, type DataType, UINT8 } from '../../datatype.ts';
import { elementCount } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, invalid, unsupported } from '../io/errors.ts';
import { padTo8, widthOf } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { LARGEST_RANK } from './dataspace.ts';
import {
  floatBits,
  putEnumValue,
  putFloatFields,
  putPrecision,
  readEnumValue,
  readFloat,
  readPrecision,
} from './datatype-number.ts';

const PADDINGS = ['null-terminated', 'null', 'space'] as const;
const DEEPEST_TYPE = 64;
/** To an object, to a region, and the three kinds of HDF5 1.12. */
const REFERENCE_SIZES = [8, 12, 18, 18, 18];

/** Gets the first try at the type, its members and its array elements. Undefined passes. */
type OwnReader = (cursor: Cursor) => DataType | undefined;

export function readDatatype(cursor: Cursor, readOwn?: OwnReader): DataType {
  return readType(cursor, 0, readOwn);
}

function readType(cursor: Cursor, depth: number, readOwn?: OwnReader): DataType {
  if (depth > DEEPEST_TYPE) {
    const message = `A datatype is nested more than ${DEEPEST_TYPE} levels deep.`;
    throw new HickleError('LIMIT_EXCEEDED', message);
  }
  const own = readOwn?.(cursor);
  if (own) return own;
  const head = cursor.u32();
  // JLD2 has written types in the layout of version 3 and left their version 0.
  const version = (head >> 4) & 15 || 3;
  const bits = head >>> 8;
  const size = cursor.u32();
  if (version > 5 || size === 0) throw malformed();
  const bigEndian = (bits & 1) === 1;
  switch (head & 15) {
    case 0:
      readPrecision(cursor, size);
      return { class: 'integer', size, signed: (bits & 8) !== 0, bigEndian };
    case 1:
      return readFloat(cursor, bits, size);
    case 2:
      cursor.skip(2);
      return { class: 'integer', size, signed: true, bigEndian, time: true };
    case 3:
      if ((bits & 15) > 2 || bits >> 4 > 1) throw malformed();
      return { class: 'string', size, padding: PADDINGS[bits & 15], utf8: bits >> 4 === 1 };
    case 4:
      readPrecision(cursor, size);
      return { class: 'bitfield', size, bigEndian };
    case 5: {
      const tag = cursor.part(bits & 0xff);
      return { class: 'opaque', size, tag: tag.text(tag.lengthToNul()) };
    }
    case 6: {
      const members = repeat(bits & 0xffff, () =>
        readMember(cursor, version, size, depth, readOwn),
      );
      checkMembers(members, size);
      return { class: 'compound', size, members };
    }
    case 7:
      if (size !== REFERENCE_SIZES[bits & 15]) throw unsupported('this kind of reference');
      return { class: 'reference', size, region: (bits & 15) === 1 };
    case 8: {
      const base = readType(cursor, depth + 1);
      if (base.class !== 'integer' || base.size !== size) throw malformed();
      const names = repeat(bits & 0xffff, () => readName(cursor, version));
      const members = names.map((name) => ({ name, value: readEnumValue(cursor, base) }));
      return { class: 'enum', size, base, members };
    }
    case 9: {
      const base = readType(cursor, depth + 1);
      if (size !== 16 || (bits & 15) > 1) throw malformed();
      if ((bits & 15) === 0) return { class: 'vlen', size, base };
      return { class: 'vlen-string', size, utf8: ((bits >> 8) & 15) === 1 };
    }
    case 10: {
      const rank = cursor.u8();
      if (version < 3) cursor.skip(3);
      const shape = repeat(rank, () => cursor.u32());
      if (version < 3) cursor.skip(4 * rank);
      const base = readType(cursor, depth + 1, readOwn);
      if (rank > LARGEST_RANK || elementCount(shape) * base.size !== size) throw malformed();
      return { class: 'array', size, base, shape };
    }
    case 11: {
      const base = readType(cursor, depth + 1);
      if (base.class !== 'float' || (bits & 7) !== 1) throw unsupported('polar complex numbers');
      if (size !== 2 * base.size) throw malformed();
      return { class: 'complex', size, base };
    }
    default:
      throw malformed();
  }
}

function readMember(
  cursor: Cursor,
  version: number,
  size: number,
  depth: number,
  readOwn?: OwnReader,
): CompoundMember {
  const name = readName(cursor, version);
  const offset = cursor.uint(version < 3 ? 4 : widthOf(size));
  if (version === 1 && cursor.part(28).u8() !== 0) throw unsupported('array members of HDF5 1.2');
  return { name, offset, type: readType(cursor, depth + 1, readOwn) };
}

function checkMembers(members: readonly CompoundMember[], size: number): void {
  let used = 0;
  for (const { offset, type } of members.toSorted((a, b) => a.offset - b.offset)) {
    if (offset < used || offset + type.size > size) throw malformed();
    used = offset + type.size;
  }
}

function readName(cursor: Cursor, version: number): string {
  const length = cursor.lengthToNul();
  return cursor.part(version < 3 ? padTo8(length + 1) : length + 1).text(length);
}

function repeat<T>(length: number, read: () => T): T[] {
  return Array.from({ length }, read);
}

function malformed(): HickleError {
  return damaged('a datatype is malformed');
}

export function putDatatype(out: Output, type: DataType): void {
  const begin = (typeClass: number, bits: number): void => {
    out.u32(typeClass | (versionOf(type) << 4) | (bits << 8));
    out.u32(type.size);
  };
  if (!(type.size > 0 && type.size < 2 ** 32)) throw unsupported(`elements of ${type.size} bytes`);
  if ('members' in type && type.members.length > 0xffff) throw unsupported('so many members');
  switch (type.class) {
    case 'integer':
      begin(0, Number(type.bigEndian) | (type.signed ? 8 : 0));
      putPrecision(out, type.size);
      break;
    case 'float':
      begin(1, Number(type.bigEndian) | floatBits(type.size));
      putFloatFields(out, type.size);
      break;
    case 'string':
      begin(3, PADDINGS.indexOf(type.padding) | (Number(type.utf8) << 4));
      break;
    case 'bitfield':
      begin(4, Number(type.bigEndian));
      putPrecision(out, type.size);
      break;
    case 'opaque': {
      const tag = encodeText(type.tag);
      if (tag.length > 248) throw unsupported('opaque tags of more than 248 bytes');
      begin(5, padTo8(tag.length));
      out.put(tag);
      out.reserve(padTo8(tag.length) - tag.length);
      break;
    }
    case 'compound':
      begin(6, type.members.length);
      for (const member of type.members) {
        putName(out, member.name);
        out.uint(member.offset, widthOf(type.size));
        putDatatype(out, member.type);
      }
      break;
    case 'reference':
      if (type.region || type.size !== 8) throw unsupported('references other than to objects');
      begin(7, 0);
      break;
    case 'enum':
      begin(8, type.members.length);
      putDatatype(out, type.base);
      for (const { name } of type.members) putName(out, name);
      for (const { value } of type.members) putEnumValue(out, value, type.base);
      break;
    case 'vlen-string':
      begin(9, 1 | (Number(type.utf8) << 8));
      putDatatype(out, UINT8);
      break;
    case 'vlen':
      begin(9, 0);
      putDatatype(out, type.base);
      break;
    case 'array':
      begin(10, 0);
      out.u8(type.shape.length);
      for (const length of type.shape) out.u32(length);
      putDatatype(out, type.base);
      break;
    case 'complex':
      throw unsupported('the native complex datatype');
  }
}

/** Version 3 drops the padding of types with parts, and no type may be older than its parts. */
function versionOf(type: DataType): number {
  if (type.class === 'vlen') return versionOf(type.base);
  return type.class === 'compound' || type.class === 'enum' || type.class === 'array' ? 3 : 1;
}

function putName(out: Output, name: string): void {
  if (name.includes('\0')) throw invalid('The name of a datatype member cannot hold NUL.');
  out.put(encodeText(name));
  out.u8(0);
}
