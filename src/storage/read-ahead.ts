import type { ByteRange } from './extents.ts';

/** A read that is alone fetches this much, since metadata usually has more metadata near it. */
const WIDEST_WINDOW = 32 * 1024;
/** After this many jumps the window narrows, so that a long path stays well under a megabyte. */
const FULL_WINDOWS = 3;
/** libhdf5 packs small structures into blocks of this size, and a read may start anywhere in one. */
const METADATA_BLOCK = 2048;
/** A scan of metadata may step over this much. */
const WIDEST_STRIDE = 64 * 1024;
const MOST_AHEAD = 2 * 2 ** 20;
/** Half of the megabyte that a slice may move beside its chunks. */
const MOST_AHEAD_OF_DATA = 2 ** 19;

export interface Wanted extends ByteRange {
  /** Array data, whose neighbours are of no use unless the reader goes straight on. */
  readonly exact: boolean;
}

/** Guesses which bytes around a request will be wanted next. */
export class ReadAhead {
  #last: ByteRange = { start: 0, end: 0 };
  #direction = 0;
  #scanned = 0;
  /** The requests for metadata since the last scan. Many mean that it lies scattered. */
  #jumps = 0;

  /** What to fetch for `wanted`, within `room`. `requests` are under way or due, with this one. */
  widen(wanted: Wanted, room: ByteRange, requests: number): ByteRange {
    const length = wanted.end - wanted.start;
    const least = length <= METADATA_BLOCK ? METADATA_BLOCK : 0;
    const share = Math.max(requests, this.#jumps / FULL_WINDOWS);
    const margin = wanted.exact ? 0 : Math.max((WIDEST_WINDOW / share - length) / 2, least);
    // Among many requests, neighbours are chance and no scan.
    const direction = requests === 1 ? this.#directionOf(wanted) : 0;
    const goesOn = direction !== 0 && direction === this.#direction;
    this.#scanned = goesOn ? this.#scanned + this.#last.end - this.#last.start : 0;
    this.#direction = direction;
    this.#jumps = goesOn ? 0 : this.#jumps + Number(!wanted.exact);
    // A scan gets as much again as it has had, so at most half of what it moves is wasted.
    const ahead = Math.min(this.#scanned, wanted.exact ? MOST_AHEAD_OF_DATA : MOST_AHEAD);
    this.#last = {
      start: Math.max(wanted.start - Math.floor(margin) - (direction < 0 ? ahead : 0), room.start),
      end: Math.min(wanted.end + Math.ceil(margin) + (direction > 0 ? ahead : 0), room.end),
    };
    return this.#last;
  }

  /** 1 when `wanted` follows the last request, -1 when it comes just before it, and else 0. */
  #directionOf({ start, end, exact }: Wanted): number {
    const slack = exact ? 0 : WIDEST_STRIDE;
    const isNear = (gap: number): boolean => gap >= 0 && gap <= slack;
    if (isNear(start - this.#last.end)) return 1;
    return isNear(this.#last.start - end) ? -1 : 0;
  }
}
