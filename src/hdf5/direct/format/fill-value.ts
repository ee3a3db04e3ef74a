// HDF5 File Format Specification, IV.A.2.e and f "The Data Storage - Fill Value Message".
import type { Cursor } from '../io/cursor.ts';
import { damaged, unsupported } from '../io/errors.ts';
import type { Output } from '../io/output.ts';
import { beginMessage, FILL_VALUE, LARGEST_MESSAGE, MESSAGE_PREFIX } from './object-header.ts';

const IS_DEFINED = 0x20;
const WRITE_IF_SET = 2 << 2;

/** Undefined for zeros. */
export function readFillValue(cursor: Cursor): Uint8Array | undefined {
  const version = cursor.u8();
  if (version < 1 || version > 3) throw damaged('a fill value is malformed');
  if (version < 3) cursor.skip(2);
  const isDefined = version < 3 ? cursor.u8() : cursor.u8() & IS_DEFINED;
  return isDefined ? readOldFillValue(cursor) : undefined;
}

export function readOldFillValue(cursor: Cursor): Uint8Array | undefined {
  const size = cursor.u32();
  // Old releases store -1 for none.
  return size > 0 && size < 2 ** 31 ? cursor.take(size) : undefined;
}

export function fillValueSize(fill: Uint8Array | undefined): number {
  return MESSAGE_PREFIX + 2 + (fill ? 4 + fill.length : 0);
}

/** Zeros without `fill`. Space is allocated at libhdf5's default time for the class of layout. */
export function putFillValue(out: Output, layoutClass: number, fill: Uint8Array | undefined): void {
  if (fill && fillValueSize(fill) > LARGEST_MESSAGE) throw unsupported('fill values of 64 KiB');
  beginMessage(out, FILL_VALUE, fillValueSize(fill) - MESSAGE_PREFIX);
  out.u16(3 | (((layoutClass + 1) | WRITE_IF_SET | (fill ? IS_DEFINED : 0)) << 8));
  if (!fill) return;
  out.u32(fill.length);
  out.put(fill);
}
