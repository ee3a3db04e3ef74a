// HDF5 File Format Specification, II.C "Superblock Extension", IV.A.2.p "The Shared Message Table
// Message" and III.I "Shared Object Header Message Table". Only read.
import type { Cursor } from '../io/cursor.ts';
import { unsupported } from '../io/errors.ts';
import type { Input, SharedMessages } from '../io/input.ts';
import { signature } from '../io/numbers.ts';
import { openHeap } from './fractal-heap.ts';
import { FILL_VALUE, OLD_FILL_VALUE, readMessages } from './object-header.ts';

const SHARED_TABLE = 0x0f;
const DRIVER_INFO = 0x14;
const CACHE_IMAGE = 0x18;
const TABLE = /* @__PURE__ */ signature('SMTB');
const ROW_SIZE = 30;

/** The file's shared messages, if it has any. Nothing else in an extension matters to a reader. */
export function readExtension(input: Input, address: number): SharedMessages | undefined {
  let shared: SharedMessages | undefined;
  const visit = (type: number, message: Cursor): void => {
    if (type === DRIVER_INFO) throw unsupported('files that need a special driver');
    if (type === CACHE_IMAGE) throw unsupported('metadata in a cache image');
    if (type !== SHARED_TABLE) return;
    message.skip(1);
    shared = readTable(input, message.address(), message.u8());
  };
  readMessages(input, address, visit, undefined);
  return shared;
}

/** Each row names the types of message that one heap holds. */
function readTable(input: Input, address: number, length: number): SharedMessages {
  const table = input.at(address, 8 + length * ROW_SIZE).verified('the table of shared messages');
  table.copy().expect(TABLE, 0, 'the table of shared messages');
  table.skip(4);
  const rows = Array.from({ length }, () => {
    table.skip(2);
    const types = table.part(20).u16();
    return { types, heap: table.address(), opened: new WeakMap<Input, (id: Cursor) => Cursor>() };
  });
  return (caller, type, id) => {
    const bit = 1 << (type === OLD_FILL_VALUE ? FILL_VALUE : type);
    const row = rows.find(({ types }) => types & bit);
    if (!row) return undefined;
    const objectOf = row.opened.get(caller) ?? openHeap(caller, row.heap, false);
    row.opened.set(caller, objectOf);
    return objectOf(id);
  };
}
