// Arrays of variable-length strings. Neighbours mostly lie in one collection of the global heap.
// Decoding such a run as one text and cutting that up is several times faster than decoding each.
import { viewOf } from '../../../common/bytes.ts';
import type { Job } from '../../../common/job.ts';
import { decodeUtf8 } from '../../../common/text.ts';
import { setText } from '../../raw-text.ts';
import { Cursor } from '../io/cursor.ts';
import { PREFIX } from './global-heap.ts';
import {
  type Collection,
  collectionOf,
  ELEMENT_SIZE,
  type GlobalHeapReader,
} from './global-heap-reader.ts';

const MANY_STRINGS = 64;
const LONGEST_RUN = 4096;
const RUN_BYTES = 2 ** 16;
/** A longer string is decoded by itself, which spares a copy. */
const LONGEST_IN_RUN = 512;

/** The bytes of a run's strings end to end, and where each string ends in their text. */
interface Run {
  readonly bytes: Uint8Array;
  readonly ends: Int32Array;
  byteLength: number;
}

let sharedRun: Run | undefined;

/** A string ends at its first NUL, as in libhdf5. Some writers store that with it. */
export function readText(stored: Cursor, job: Job): string {
  job.spendBytes(stored.left);
  return stored.text(stored.lengthToNul());
}

/** Reads `count` elements into `strings`, from `offset` on. */
export function readStrings(
  { bytes, view, at }: Cursor,
  count: number,
  heap: GlobalHeapReader,
  job: Job,
  strings: string[] = new Array<string>(count),
  offset = 0,
): string[] {
  const readOne = (index: number): void => {
    const start = at + index * ELEMENT_SIZE;
    const element = new Cursor(bytes, view, start, start + ELEMENT_SIZE);
    const stored = heap.read(element, 1, count >= MANY_STRINGS);
    const first = stored.at;
    setText(strings, offset + index, readText(stored, job), stored.at - first);
  };
  for (let index = 0; index < count; ) {
    const start = at + index * ELEMENT_SIZE;
    const length = view.getUint32(start, true);
    const address = collectionOf(view, start);
    if (count < MANY_STRINGS || length === 0 || length > LONGEST_IN_RUN || address === 0) {
      readOne(index++);
      continue;
    }
    sharedRun ??= {
      bytes: new Uint8Array(RUN_BYTES),
      ends: new Int32Array(LONGEST_RUN),
      byteLength: 0,
    };
    const most = Math.min(count - index, LONGEST_RUN);
    const gathered = gather(sharedRun, heap.borrow(address), address, view, start, most);
    const text = gathered > 0 ? decodeUtf8(sharedRun.bytes, 0, sharedRun.byteLength) : undefined;
    if (text === undefined) {
      for (const stop = index + Math.max(gathered, 1); index < stop; index++) readOne(index);
    } else {
      job.spendBytes(sharedRun.byteLength);
      cut(text, sharedRun.ends, gathered, strings, offset + index);
      index += gathered;
    }
  }
  return strings;
}

/** Copies into `run` the strings of up to `most` elements from `first` on, and counts them. */
function gather(
  run: Run,
  { cursor, starts }: Collection,
  address: number,
  elements: DataView,
  first: number,
  most: number,
): number {
  const { bytes, ends } = run;
  const words = viewOf(bytes);
  const { bytes: heap, view } = cursor;
  let filled = 0;
  let units = 0;
  let count = 0;
  for (let at = first; count < most; at += ELEMENT_SIZE) {
    const length = elements.getUint32(at, true);
    if (length > 0) {
      if (collectionOf(elements, at) !== address) break;
      const start = starts[elements.getUint32(at + 12, true)];
      if (!start || view.getUint32(start + 8, true) !== length) break;
      // A string that starts inside a character could pass for UTF-8 together with the one before.
      if ((heap[start + PREFIX] & 0xc0) === 0x80) break;
      if (length > LONGEST_IN_RUN || filled + length > RUN_BYTES) break;
      let i = start + PREFIX;
      const stop = i + length;
      // Four bytes at a time, while they are ASCII and none is NUL.
      for (; i + 4 <= stop; i += 4, filled += 4, units += 4) {
        const word = view.getInt32(i, true);
        if ((word | (word - 0x01010101)) & 0x80808080) break;
        words.setInt32(filled, word, true);
      }
      for (; i < stop && heap[i] !== 0; i++) {
        const byte = heap[i];
        bytes[filled++] = byte;
        // A character of four bytes takes two UTF-16 units, and any other one.
        if (byte < 0x80) units++;
        else if (byte >= 0xc0) units += byte >= 0xf0 ? 2 : 1;
      }
    }
    ends[count++] = units;
  }
  run.byteLength = filled;
  return count;
}

function cut(text: string, ends: Int32Array, count: number, into: string[], first: number): void {
  for (let i = 0, start = 0; i < count; start = ends[i++]) {
    into[first + i] = text.slice(start, ends[i]);
  }
}
