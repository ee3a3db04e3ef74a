// HDF5 File Format Specification, IV.A.2.d "The Datatype Message", as H5Tdecode takes it.
import { HickleError } from '../../../common/errors.ts';
import { encodeText, quote } from '../../../common/text.ts';
import { type DataType, UINT8 } from '../../datatype.ts';
import { FLOAT_BITS, offsetWidth } from './decode.ts';

const PADDINGS = { 'null-terminated': 0, null: 1, space: 2 };
const MAX_MEMBERS = 0xffff;
const MAX_TAG = 248;

function uint(value: number | bigint, size: number): number[] {
  return Array.from({ length: size }, (_, i) => Number((BigInt(value) >> BigInt(8 * i)) & 255n));
}

/** The bytes of text that libhdf5 takes as a C string, which would end at a NUL. */
export function cText(text: string, what: string): Uint8Array {
  if (!text.includes('\0')) return encodeText(text);
  throw new HickleError('UNSUPPORTED', `HDF5 cannot hold a NUL in ${what}: ${quote(text)}.`);
}

function memberName(name: string): number[] {
  return [...cText(name, 'the name of a member'), 0];
}

export function encodeType(type: DataType): number[] {
  const head = (version: number, id: number, flags: number): number[] => [
    (version << 4) | id,
    ...uint(flags, 3),
    ...uint(type.size, 4),
  ];
  if ('members' in type && type.members.length > MAX_MEMBERS) {
    throw new HickleError('UNSUPPORTED', `An HDF5 datatype has ${MAX_MEMBERS} members at most.`);
  }
  switch (type.class) {
    case 'integer':
      return [
        ...head(1, 0, +type.bigEndian | (+type.signed << 3)),
        0,
        0,
        ...uint(8 * type.size, 2),
      ];
    case 'float': {
      const [exponent, mantissa] = FLOAT_BITS[type.size];
      const hidden = type.size <= 8 ? 0x20 : 0;
      return [
        ...head(1, 1, +type.bigEndian | hidden | ((exponent + mantissa) << 8)),
        ...[0, 0, 1 + exponent + mantissa, 0, mantissa, exponent, 0, mantissa],
        ...uint(2 ** (exponent - 1) - 1, 4),
      ];
    }
    case 'string':
      return head(1, 3, PADDINGS[type.padding] | (+type.utf8 << 4));
    case 'bitfield':
      return [...head(1, 4, +type.bigEndian), 0, 0, ...uint(8 * type.size, 2)];
    case 'opaque': {
      const tag = cText(type.tag, 'the tag of an opaque type');
      if (tag.length > MAX_TAG) {
        throw new HickleError('UNSUPPORTED', `An opaque type's tag has ${MAX_TAG} bytes at most.`);
      }
      const padded = (tag.length + 7) & ~7;
      return [...head(1, 5, padded), ...tag, ...uint(0, padded - tag.length)];
    }
    case 'compound':
      return head(3, 6, type.members.length).concat(
        type.members.flatMap((member) => [
          ...memberName(member.name),
          ...uint(member.offset, offsetWidth(type.size)),
          ...encodeType(member.type),
        ]),
      );
    case 'reference':
      return head(1, 7, +type.region);
    case 'enum':
      return head(3, 8, type.members.length).concat(
        encodeType(type.base),
        type.members.flatMap(({ name }) => memberName(name)),
        type.members.flatMap(({ value }) =>
          type.base.bigEndian ? uint(value, type.size).reverse() : uint(value, type.size),
        ),
      );
    case 'vlen':
      return [...head(3, 9, 0), ...encodeType(type.base)];
    case 'vlen-string':
      return [...head(1, 9, 1 | (+type.utf8 << 8)), ...encodeType(UINT8)];
    case 'array':
      return head(3, 10, 0).concat(
        type.shape.length,
        type.shape.flatMap((length) => uint(length, 4)),
        encodeType(type.base),
      );
    case 'complex':
      return [...head(5, 11, 1), ...encodeType(type.base)];
  }
}
