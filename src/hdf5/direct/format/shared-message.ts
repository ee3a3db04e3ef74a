// HDF5 File Format Specification, IV.A.2 "Data Object Header Messages": a shared message, which
// stands for one that is stored elsewhere. Only read.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import { readMessages } from './object-header.ts';

const IN_HEAP = 1;
const HEAP_ID_SIZE = 8;

/** The message of this type that `shared` points at: in a heap, or in a committed datatype. */
export function readSharedMessage(input: Input, type: number, shared: Cursor): Cursor {
  const version = shared.u8();
  const kind = shared.u8();
  if (version < 1 || version > 3) throw damaged('a shared message is malformed');
  if (version === 3 && kind === IN_HEAP) return readHeapMessage(input, type, shared);
  if (version === 1) shared.skip(14);
  let found: Cursor | undefined;
  const find = (each: number, message: Cursor, _: undefined, isShared: boolean): void => {
    if (each === type && !isShared) found ??= message.copy();
  };
  readMessages(input, shared.address(), find, undefined);
  if (!found) throw damaged('a shared message is missing');
  return found;
}

/** The message whose id in the file's heaps of shared messages comes next in `id`. */
export function readHeapMessage(input: Input, type: number, id: Cursor): Cursor {
  const message = input.file.sharedMessages?.(input, type, id.part(HEAP_ID_SIZE));
  if (!message) throw damaged('the heap of a shared message is missing');
  return message;
}
