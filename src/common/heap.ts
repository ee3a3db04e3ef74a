// When the JS heap is full, the engine ends the process and nothing can catch that. A few bytes of
// a file can stand for millions of strings or records, so their room is checked beforehand.
import { HickleError } from './errors.ts';

/** Asking the runtime takes microseconds, so small claims add up to this first. */
const UNCHECKED_BYTES = 2 ** 22;
const ASSUMED_ROOM = 2 ** 31;

/** V8 gives up on a heap that is fuller than this, once collecting takes most of its time. */
const USUAL_SHARE = 0.8;
/** For writing out nodes, which makes little garbage and so needs few collections. */
export const WRITING_SHARE = 0.9;

/** The bytes left within `share` of the heap. It collects garbage rather than give under `wanted`. */
type HeapGauge = (wanted: number, share: number) => number;

let unchecked = 0;
let measureRoom: HeapGauge = () => ASSUMED_ROOM;

/** For a runtime that can tell how many more bytes its heap will take. */
export function setHeapGauge(gauge: HeapGauge): void {
  measureRoom = gauge;
}

/** Call before making JS objects or strings of about that size. TypedArrays are not in the heap. */
export function checkHeapRoom(bytes: number, share: number = USUAL_SHARE): void {
  unchecked += bytes;
  if (unchecked < UNCHECKED_BYTES) return;
  unchecked = 0;
  if (bytes <= measureRoom(bytes, share)) return;
  throw new HickleError(
    'LIMIT_EXCEEDED',
    "This runtime's heap has no room for so many objects or so much text. Read or write the data " +
      'in parts, save many small values with pack, or give Node a larger --max-old-space-size.',
  );
}
