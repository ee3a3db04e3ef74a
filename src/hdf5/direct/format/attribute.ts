// HDF5 File Format Specification, IV.A.2.m "The Attribute Message" and IV.A.2.v "The Attribute
// Info Message". The head of an attribute is all of its message but the data.
import { encodeText, quote } from '../../../common/text.ts';
import type { Shape } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, invalid } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { padTo8 } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { type Dataspace, dataspaceSize, putDataspace, readDataspace } from './dataspace.ts';
import { type DenseStorage, putDenseStorage, readDenseStorage } from './link.ts';
import {
  ATTRIBUTE_INFO,
  beginMessage,
  DATASPACE,
  DATATYPE,
  LARGEST_MESSAGE,
  MESSAGE_PREFIX,
} from './object-header.ts';
import { committedAddress, readSharedMessage } from './shared-message.ts';

const SHARED_TYPE = 1;
const SHARED_SPACE = 2;

export interface AttributeHead {
  readonly name: string;
  /** The datatype message, and the address of the committed datatype that holds it. */
  readonly datatype: Cursor;
  readonly committedAt: number | undefined;
  readonly space: Dataspace;
}

/** Leaves the cursor where it is. */
export function attributeHeadSize({ view, at, end }: Cursor): number {
  if (end - at < 8) throw damaged('an attribute is malformed');
  const version = view.getUint8(at);
  const name = view.getUint16(at + 2, true);
  const type = view.getUint16(at + 4, true);
  const space = view.getUint16(at + 6, true);
  if (version === 1) return 8 + padTo8(name) + padTo8(type) + padTo8(space);
  return (version === 2 ? 8 : 9) + name + type + space;
}

/** Without `input`, the attribute is one of ours, which share nothing. */
export function readAttributeHead(cursor: Cursor, input?: Input): AttributeHead {
  const version = cursor.u8();
  const flags = cursor.u8() * Number(version > 1);
  if (version < 1 || version > 3) throw damaged('an attribute is malformed');
  const sizes = [cursor.u16(), cursor.u16(), cursor.u16()];
  if (version === 3) cursor.skip(1);
  const [name, type, space] = sizes.map((size) => cursor.part(version === 1 ? padTo8(size) : size));
  const resolve = (flag: number, kind: number, message: Cursor): Cursor =>
    input && flags & flag ? readSharedMessage(input, kind, message) : message;
  return {
    name: name.text(name.lengthToNul()),
    committedAt: flags & SHARED_TYPE ? committedAddress(type) : undefined,
    datatype: resolve(SHARED_TYPE, DATATYPE, type),
    space: readDataspace(resolve(SHARED_SPACE, DATASPACE, space)),
  };
}

/** `type` is the encoded datatype, or with `isShared` the message that points at it. */
export function putAttributeHead(
  out: Output,
  name: string,
  type: Uint8Array,
  shape: Shape,
  isShared = false,
): void {
  const bytes = encodeText(name);
  if (name === '' || name.includes('\0') || bytes.length >= 0xffff) {
    throw invalid(`${quote(name)} cannot be the name of an HDF5 attribute.`);
  }
  // Version 2 is a byte shorter, but pyfive and jsfive do not read it.
  out.u16(3 | (isShared ? SHARED_TYPE << 8 : 0));
  out.u16(bytes.length + 1);
  out.u16(type.length);
  out.u16(dataspaceSize(shape, false));
  out.u8(Number(bytes.length > name.length));
  out.put(bytes);
  out.u8(0);
  out.put(type);
  putDataspace(out, shape);
}

export function readAttributeInfo(cursor: Cursor): DenseStorage | undefined {
  if (cursor.u8() !== 0) throw damaged('a list of attributes is malformed');
  if (cursor.u8() & 1) cursor.skip(2);
  return readDenseStorage(cursor);
}

/**
 * Any number of attributes stay in the header unless one is too large for it. libhdf5 1.10 crashes
 * when it copies an object that has a string among dense attributes.
 */
export function needsDenseAttributes(largestMessage: number): boolean {
  return largestMessage > LARGEST_MESSAGE;
}

export const ATTRIBUTE_INFO_SIZE: number = MESSAGE_PREFIX + 18;

/** Without this message libhdf5 counts no attributes, even those in the header. */
export function putAttributeInfo(out: Output, dense: DenseStorage | undefined): void {
  beginMessage(out, ATTRIBUTE_INFO, 18);
  out.u16(0);
  putDenseStorage(out, dense);
}
