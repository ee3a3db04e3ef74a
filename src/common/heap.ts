// When the JS heap is full, the engine ends the process and nothing can catch that. A few bytes of
// a file can stand for millions of strings or records, so their room is checked beforehand.
import { HickleError } from './errors.ts';

/** Asking the runtime takes microseconds, so small claims add up to this first. */
const UNCHECKED_BYTES = 2 ** 22;
const ASSUMED_ROOM = 2 ** 31;

let unchecked = 0;
let measureRoom = (): number => ASSUMED_ROOM;

/** For a runtime that can tell how many more bytes its heap will take. */
export function setHeapGauge(gauge: () => number): void {
  measureRoom = gauge;
}

/** Call before making JS objects or strings of about that size. TypedArrays are not in the heap. */
export function checkHeapRoom(bytes: number): void {
  unchecked += bytes;
  if (unchecked < UNCHECKED_BYTES) return;
  unchecked = 0;
  if (bytes <= measureRoom()) return;
  throw new HickleError(
    'LIMIT_EXCEEDED',
    "This runtime's heap has no room for so many objects or so much text. Read the data in " +
      'parts, or give Node a larger --max-old-space-size.',
  );
}
