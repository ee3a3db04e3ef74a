// HDF5 File Format Specification, IV.A.2.g "The Link Message", IV.A.2.c "The Link Info Message"
// and IV.A.2.k "The Group Info Message".
import { encodeText, quote } from '../../../common/text.ts';
import type { Symlink } from '../../node.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged, invalid, unsupported } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { NO_ADDRESS } from '../io/numbers.ts';
import type { Output } from '../io/output.ts';
import { beginMessage, GROUP_INFO, LINK, LINK_INFO, MESSAGE_PREFIX } from './object-header.ts';

export interface LinkRecord {
  readonly name: string;
  /** Its place in the order of creation; 0 where that is not recorded. */
  readonly order: number;
  /** Of the target of a hard link. */
  readonly address: number;
  readonly symlink: Symlink | undefined;
}

/** Where the links or attributes of an object are when they are not in its header. */
export interface DenseStorage {
  readonly heap: number;
  readonly nameIndex: number;
}

export interface LinkInfo {
  readonly nextOrder: number;
  readonly dense: DenseStorage | undefined;
}

const HAS_ORDER = 0x04;
const HAS_KIND = 0x08;
const HAS_CHARSET = 0x10;
const SOFT = 1;
const EXTERNAL = 64;

/** With `input`, the name is one that other groups may have too. */
export function readLink(cursor: Cursor, input?: Input): LinkRecord {
  const version = cursor.u8();
  const flags = cursor.u8();
  const kind = flags & HAS_KIND ? cursor.u8() : 0;
  const order = flags & HAS_ORDER ? cursor.u64() : 0;
  if (flags & HAS_CHARSET) cursor.skip(1);
  const size = cursor.uint(1 << (flags & 3));
  const name = input ? input.name(cursor, size) : cursor.text(size);
  if (version !== 1 || name === '' || (kind > SOFT && kind < EXTERNAL)) {
    throw damaged('a link is malformed');
  }
  if (kind === 0) return { name, order, address: cursor.address(), symlink: undefined };
  if (kind > EXTERNAL) throw unsupported('user-defined links');
  const value = cursor.part(cursor.u16());
  const next = (): string => value.text(value.lengthToNul());
  if (kind === SOFT) return { name, order, address: NO_ADDRESS, symlink: { path: next() } };
  value.skip(1);
  const file = next();
  value.skip(1);
  return { name, order, address: NO_ADDRESS, symlink: { path: next(), file } };
}

/** ASCII without NUL or a slash. */
const PLAIN_NAME = /^[^\0/\x80-\uffff]+$/;

/** The bytes of a link's name, which must be one that HDF5 can look up. */
function nameSize(name: string): number {
  if (name !== '.' && PLAIN_NAME.test(name)) return name.length;
  if (/^\.?$|[\0/]/.test(name)) throw invalid(`${quote(name)} cannot be the name of an HDF5 link.`);
  return encodeText(name).length;
}

function widthCode(size: number): number {
  return size < 0x100 ? 0 : size < 0x10000 ? 1 : 2;
}

function encodeSymlink({ path, file }: Symlink): Uint8Array {
  const value = encodeText(file === undefined ? path : `\0${file}\0${path}\0`);
  if (path === '' || value.length > 0xffff || `${path}${file}`.includes('\0')) {
    throw invalid(`${quote(path)} cannot be the target of an HDF5 link.`);
  }
  return value;
}

/** The body of the message. */
export function linkSize(name: string, symlink: Symlink | undefined): number {
  const size = nameSize(name);
  const target = symlink ? 3 + encodeSymlink(symlink).length : 8;
  return 10 + (size === name.length ? 0 : 1) + (1 << widthCode(size)) + size + target;
}

export function putLink(out: Output, { name, order, address, symlink }: LinkRecord): void {
  const size = nameSize(name);
  const isAscii = size === name.length;
  const code = widthCode(size);
  out.u16(1 | ((code | HAS_ORDER | (symlink ? HAS_KIND : 0) | (isAscii ? 0 : HAS_CHARSET)) << 8));
  if (symlink) out.u8(symlink.file === undefined ? SOFT : EXTERNAL);
  out.u64(order);
  if (!isAscii) out.u8(1);
  out.uint(size, 1 << code);
  if (isAscii) out.ascii(name);
  else out.put(encodeText(name));
  if (symlink) {
    const value = encodeSymlink(symlink);
    out.u16(value.length);
    out.put(value);
  } else {
    out.u64(address);
  }
}

export function putLinkMessage(out: Output, link: LinkRecord): void {
  beginMessage(out, LINK, linkSize(link.name, link.symlink));
  putLink(out, link);
}

export function readDenseStorage(cursor: Cursor): DenseStorage | undefined {
  const heap = cursor.address();
  return heap === NO_ADDRESS ? undefined : { heap, nameIndex: cursor.address() };
}

export function putDenseStorage(out: Output, dense: DenseStorage | undefined): void {
  out.u64(dense ? dense.heap : NO_ADDRESS);
  out.u64(dense ? dense.nameIndex : NO_ADDRESS);
}

export function readLinkInfo(cursor: Cursor): LinkInfo {
  if (cursor.u8() !== 0) throw damaged('a group is malformed');
  const nextOrder = cursor.u8() & 1 ? cursor.u64() : 0;
  return { nextOrder, dense: readDenseStorage(cursor) };
}

export const GROUP_MESSAGES_SIZE: number = 2 * MESSAGE_PREFIX + 28;

/** The two messages that make an object a group, one that records the order of creation. */
export function putGroupMessages(out: Output, { nextOrder, dense }: LinkInfo): void {
  beginMessage(out, LINK_INFO, 26);
  out.u16(1 << 8);
  out.u64(nextOrder);
  putDenseStorage(out, dense);
  beginMessage(out, GROUP_INFO, 2);
  out.u16(0);
}
