// HDF5 File Format Specification, IV.A.1 "Data Object Header Prefix", and IV.A.2.q for
// continuations. Versions 1 and 2 are read; version 2 is written, always in one piece.
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { signature } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';

export const DATASPACE = 0x01;
export const LINK_INFO = 0x02;
export const DATATYPE = 0x03;
export const OLD_FILL_VALUE = 0x04;
export const FILL_VALUE = 0x05;
export const LINK = 0x06;
export const EXTERNAL_FILES = 0x07;
export const LAYOUT = 0x08;
export const GROUP_INFO = 0x0a;
export const FILTERS = 0x0b;
export const ATTRIBUTE = 0x0c;
export const COMMENT = 0x0d;
const CONTINUATION = 0x10;
export const SYMBOL_TABLE = 0x11;
export const ATTRIBUTE_INFO = 0x15;
export const LINK_COUNT = 0x16;
const LAST_KNOWN = 0x18;

const SHARED = 0x02;
const MUST_BE_KNOWN = 0x80;
const HEADER = /* @__PURE__ */ signature('OHDR');
const CONTINUED = /* @__PURE__ */ signature('OCHK');
const SHORTEST_HEADER = 16;
const USUAL_CONTINUATION = 4096;

/** The bytes before each message. */
export const MESSAGE_PREFIX = 4;
export const LARGEST_MESSAGE = 0xffff;

/** `message` ends where the message does, and is only valid during the call. */
export type MessageVisitor<T> = (
  type: number,
  message: Cursor,
  state: T,
  isShared: boolean,
  /** Its place in the order of creation, where the header records that for attributes. */
  order: number | undefined,
) => void;

/** Whether an object header could start at `address`. */
export function isObjectHeader(input: Input, address: number): boolean {
  if (address === 0 || !input.contains(address, SHORTEST_HEADER)) return false;
  const prefix = input.at(address, SHORTEST_HEADER);
  const start = prefix.u32();
  if (start === HEADER) return true;
  prefix.skip(4);
  const size = prefix.u32();
  const hasMessages = start >>> 16 > 0 && size > 0 && size % 8 === 0;
  return (start & 0xffff) === 1 && hasMessages && input.contains(address + 16, size);
}

/** Returns the bytes that the header takes. */
export function readMessages<T>(
  input: Input,
  address: number,
  visit: MessageVisitor<T>,
  state: T,
): number {
  const prefix = input.at(address, SHORTEST_HEADER);
  const start = prefix.u32();
  const isEarly = start !== HEADER;
  let cursor: Cursor;
  let prefixSize = 8;
  if (isEarly) {
    if ((start & 0xffff) !== 1) throw damaged(`there is no object at address ${address}`);
    prefix.skip(4);
    cursor = input.at(address + 16, prefix.u32());
  } else {
    const flags = prefix.u16() >> 8;
    const sizeAt = 6 + (flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0);
    const width = 1 << (flags & 3);
    const size = (sizeAt === 6 ? prefix : input.at(address + sizeAt, width)).uint(width);
    cursor = input.at(address, sizeAt + width + size + 4).verified('an object header');
    cursor.expect(HEADER, 2, 'an object header');
    cursor.skip(sizeAt + width - 5);
    prefixSize = flags & 0x04 ? 6 : 4;
  }
  const first = cursor.left;
  let pieces: Map<number, number> | undefined;
  let unread: Iterator<[number, number]> | undefined;
  let continued = 0;
  for (;;) {
    const { end, view } = cursor;
    while (end - cursor.at >= prefixSize) {
      const { at } = cursor;
      const type = isEarly ? view.getUint16(at, true) : view.getUint8(at);
      const size = view.getUint16(isEarly ? at + 2 : at + 1, true);
      const flags = view.getUint8(isEarly ? at + 4 : at + 3);
      const stop = at + prefixSize + size;
      if (stop > end) throw damaged('a message runs past its object header');
      cursor.at = at + prefixSize;
      cursor.end = stop;
      if (type === CONTINUATION) {
        pieces ??= new Map();
        const next = cursor.address();
        if (pieces.has(next)) throw damaged('an object header continues in a loop');
        pieces.set(next, cursor.u64());
      } else if (type > LAST_KNOWN) {
        if (flags & MUST_BE_KNOWN) throw unsupported(`header messages of type ${type}`);
      } else if (type !== 0) {
        const order = prefixSize === 6 ? view.getUint16(at + 4, true) : undefined;
        visit(type, cursor, state, (flags & SHARED) !== 0, order);
      }
      cursor.at = stop;
    }
    if (pieces === undefined) return first;
    unread ??= pieces.entries();
    const piece = unread.next();
    if (piece.done) return first + continued;
    continued += piece.value[1];
    if (continued > input.file.end) throw damaged('the pieces of an object header overlap');
    // Many objects could name the same pieces, which would multiply the work.
    if (continued > USUAL_CONTINUATION) input.job.spendBytes(piece.value[1]);
    cursor = input.at(piece.value[0], piece.value[1]);
    if (!isEarly && cursor.verified('an object header').u32() !== CONTINUED) {
      throw damaged('the rest of an object header is missing');
    }
  }
}

function sizeCode(messageBytes: number): number {
  return messageBytes < 0x100 ? 0 : messageBytes < 0x10000 ? 1 : 2;
}

export function headerSize(messageBytes: number): number {
  return 10 + (1 << sizeCode(messageBytes)) + messageBytes;
}

/** Messages follow, and then `out.checksum()`. */
export function beginHeader(out: Output, messageBytes: number): number {
  const address = out.begin();
  const code = sizeCode(messageBytes);
  out.u32(HEADER);
  out.u16(2 | (code << 8));
  out.uint(messageBytes, 1 << code);
  return address;
}

export function beginMessage(out: Output, type: number, size: number, isShared = false): void {
  out.u32(type | (size << 8) | (isShared ? SHARED << 24 : 0));
}

export function putMessage(out: Output, type: number, body: Uint8Array): void {
  if (body.length > LARGEST_MESSAGE) throw unsupported('header messages of more than 64 KiB');
  beginMessage(out, type, body.length);
  out.put(body);
}

/** A whole header around messages that are already encoded. Returns its address. */
export function putHeader(out: Output, messages: Uint8Array): number {
  const address = beginHeader(out, messages.length);
  out.put(messages);
  out.checksum();
  return address;
}

export const LINK_COUNT_SIZE: number = MESSAGE_PREFIX + 5;

/** IV.A.2.w "The Object Reference Count Message". */
export function putLinkCount(out: Output, count: number): void {
  beginMessage(out, LINK_COUNT, 5);
  out.u8(0);
  out.u32(count);
}
