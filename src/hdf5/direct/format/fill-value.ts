// HDF5 File Format Specification, IV.A.2.e and f "The Data Storage - Fill Value Message".
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Output } from '../io/output.ts';
import { beginMessage, FILL_VALUE, MESSAGE_PREFIX } from './object-header.ts';

export const FILL_VALUE_SIZE: number = MESSAGE_PREFIX + 2;
const WRITE_IF_SET = 2 << 2;

/** Undefined for zeros. */
export function readFillValue(cursor: Cursor): Uint8Array | undefined {
  const version = cursor.u8();
  if (version < 1 || version > 3) throw damaged('a fill value is malformed');
  if (version < 3) cursor.skip(2);
  const isDefined = version < 3 ? cursor.u8() : cursor.u8() & 0x20;
  return isDefined ? readOldFillValue(cursor) : undefined;
}

export function readOldFillValue(cursor: Cursor): Uint8Array | undefined {
  const size = cursor.u32();
  // Old releases store -1 for none.
  return size > 0 && size < 2 ** 31 ? cursor.take(size) : undefined;
}

/** Zeros, allocated at the time that is libhdf5's default for the class of layout. */
export function putFillValue(out: Output, layoutClass: number): void {
  beginMessage(out, FILL_VALUE, 2);
  out.u16(3 | (((layoutClass + 1) | WRITE_IF_SET) << 8));
}
