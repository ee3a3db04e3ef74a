// HDF5 File Format Specification, IV.A.2 "Data Object Header Messages": a shared message, which
// stands for one that is stored elsewhere.
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Input } from '../io/input.ts';
import type { Output } from '../io/output.ts';
import { readMessages } from './object-header.ts';

const [IN_HEAP, IN_HEADER] = [1, 2];
const HEAP_ID_SIZE = 8;

type Messages = Map<number, Cursor>;

/** For each call: the headers that its shared messages led to, and their size in all. */
const headersRead = new WeakMap<Input, { headers: Map<number, Messages>; bytes: number }>();

export const COMMITTED_SIZE = 10;

/** Points at the committed datatype at `address`. */
export function putCommitted(out: Output, address: number): void {
  out.u16(2 | (IN_HEADER << 8));
  out.u64(address);
}

/** The address of the committed datatype that a message points at; none for one in a heap. */
export function committedAddress(message: Cursor): number | undefined {
  const shared = message.copy();
  const version = shared.u8();
  const kind = shared.u8();
  if (version < 1 || version > 3) throw damaged('a shared message is malformed');
  if (version === 3 && kind === IN_HEAP) return undefined;
  if (version === 1) shared.skip(14);
  return shared.address();
}

/** The message of this type that `shared` points at: in a heap, or in a committed datatype. */
export function readSharedMessage(input: Input, type: number, shared: Cursor): Cursor {
  const address = committedAddress(shared);
  shared.skip(2);
  if (address === undefined) return readHeapMessage(input, type, shared);
  const found = messagesAt(input, address).get(type);
  if (!found) throw damaged('a shared message is missing');
  return found.copy();
}

/** The first message of each type in a header. Any number may point there, so it is read once. */
function messagesAt(input: Input, address: number): Messages {
  const read = headersRead.get(input) ?? { headers: new Map(), bytes: 0 };
  headersRead.set(input, read);
  const known = read.headers.get(address);
  if (known) return known;
  if (read.bytes > input.file.end) throw damaged('the headers of shared messages overlap');
  const messages: Messages = new Map();
  const keep = (type: number, message: Cursor, _: undefined, isShared: boolean): void => {
    if (!isShared && !messages.has(type)) messages.set(type, message.copy());
  };
  read.bytes += readMessages(input, address, keep, undefined);
  read.headers.set(address, messages);
  return messages;
}

/** The message whose id in the file's heaps of shared messages comes next in `id`. */
export function readHeapMessage(input: Input, type: number, id: Cursor): Cursor {
  const message = input.file.sharedMessages?.(input, type, id.part(HEAP_ID_SIZE));
  if (!message) throw damaged('the heap of a shared message is missing');
  return message;
}
