import { nextTurn } from '../common/event-loop.ts';
import { copyFrom, type Extent, Extents } from './extents.ts';
import { ReadAhead, type Wanted } from './read-ahead.ts';
import { gate } from './waiting.ts';

const KEPT_BYTES = 32 * 2 ** 20;
// A longer read goes straight to its destination: it is array data, seldom wanted twice.
const LARGEST_CACHED_READ = 256 * 1024;
const LARGEST_REQUEST = 32 * 2 ** 20;
const LONGEST_RUN = 4 * 2 ** 20;
// Moving this much between two pieces of metadata is quicker than another request.
const WIDEST_GAP = 8 * 1024;
// The same when requests have to queue, so that each one more adds to the wait.
const WIDEST_GAP_IN_QUEUE = 64 * 1024;
// The most that such gaps may add for one file, since a slow line gains nothing by them.
const SPARE_BYTES = 24 * 2 ** 20;
// Short requests spend their time waiting, so many at once pay. A few long ones fill the line.
const SHORT_REQUESTS = 64;
const LONG_REQUESTS = 6;

export type Read = (offset: number, into: Uint8Array) => Promise<void>;

/** The reads of one turn of the event loop, or of a wait for a free request. They share requests. */
interface Round {
  readonly reads: Wanted[];
  /** For each read, the extents that hold it. */
  readonly extents: Promise<Extent[][]>;
}

/** Turns many small reads into few requests, and remembers the latest 32 MiB of them. */
export class RangeCache {
  readonly #size: number;
  readonly #request: Read;
  readonly #extents = new Extents();
  readonly #readAhead = new ReadAhead();
  readonly #short = gate(SHORT_REQUESTS);
  #round: Round | undefined;
  #underWay = 0;
  #spareBytes = SPARE_BYTES;

  constructor(size: number, request: Read, head?: Uint8Array) {
    const long = gate(LONG_REQUESTS);
    this.#size = size;
    this.#request = (offset, into) =>
      (into.length > LARGEST_CACHED_READ ? long : this.#short)(() => request(offset, into));
    if (head) this.#extents.add({ start: 0, end: head.length, bytes: head, filling: undefined });
  }

  async read(offset: number, into: Uint8Array, exact: boolean): Promise<void> {
    if (into.length > LARGEST_CACHED_READ) return this.#readPast(offset, into);
    const wanted = { start: offset, end: offset + into.length, exact };
    const extents = this.#extents.missing(wanted)
      ? await this.#join(wanted)
      : this.#extents.within(wanted);
    for (const { filling } of extents) await filling;
    copyFrom(extents, offset, into);
  }

  readCached(offset: number, into: Uint8Array): boolean {
    const range = { start: offset, end: offset + into.length };
    const extents = this.#extents.within(range);
    if (this.#extents.missing(range) || extents.some(({ filling }) => filling)) return false;
    copyFrom(extents, offset, into);
    return true;
  }

  clear(): void {
    this.#extents.trim(0);
  }

  async #readPast(offset: number, into: Uint8Array): Promise<void> {
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < into.length) {
        const start = next;
        next += LARGEST_REQUEST;
        await this.#request(offset + start, into.subarray(start, next));
      }
    };
    try {
      await Promise.all(Array.from({ length: LONG_REQUESTS }, work));
    } finally {
      next = into.length;
    }
  }

  async #join(wanted: Wanted): Promise<Extent[]> {
    if (!this.#round) {
      const reads: Wanted[] = [];
      const extents = nextTurn().then(() => this.#short(async () => this.#send(reads)));
      this.#round = { reads, extents };
    }
    const place = this.#round.reads.push(wanted) - 1;
    return (await this.#round.extents)[place];
  }

  #send(reads: readonly Wanted[]): Extent[][] {
    this.#round = undefined;
    const runs = this.#plan(reads);
    const requests = this.#underWay + runs.length;
    for (const [i, run] of runs.entries()) {
      const room = this.#extents.roomAround(run);
      const limit = Math.min(room.end, runs[i + 1]?.start ?? this.#size);
      const { start, end } = this.#readAhead.widen(run, { ...room, end: limit }, requests);
      this.#fetch(start, end);
    }
    const extents = reads.map((read) => this.#extents.within(read));
    // Only here, when every waiting read has its extents.
    this.#extents.trim(KEPT_BYTES);
    return extents;
  }

  #plan(reads: readonly Wanted[]): Wanted[] {
    const runs = this.#runsFor(reads, WIDEST_GAP);
    if (this.#underWay + runs.length <= SHORT_REQUESTS) return runs;
    const fewer = this.#runsFor(reads, WIDEST_GAP_IN_QUEUE);
    const added = lengthOf(fewer) - lengthOf(runs);
    if (added > this.#spareBytes) return runs;
    this.#spareBytes -= added;
    return fewer;
  }

  /** What `reads` lack, in order, with neighbours joined. */
  #runsFor(reads: readonly Wanted[], widestGap: number): Wanted[] {
    const runs: Wanted[] = [];
    for (const read of [...reads].sort((a, b) => a.start - b.start)) {
      const range = this.#extents.missing(read);
      if (!range) continue;
      const last = runs.at(-1);
      if (last) {
        const gap = range.start - last.end;
        const isNear = gap <= (last.exact || read.exact ? 0 : widestGap);
        if (gap < 0 || (isNear && range.end - last.start <= LONGEST_RUN)) {
          const end = Math.max(last.end, range.end);
          runs[runs.length - 1] = { start: last.start, end, exact: last.exact && read.exact };
          continue;
        }
      }
      runs.push({ ...range, exact: read.exact });
    }
    return runs;
  }

  #fetch(start: number, end: number): void {
    const bytes = new Uint8Array(end - start);
    const filling = this.#request(start, bytes);
    const extent: Extent = { start, end, bytes, filling };
    this.#extents.add(extent);
    this.#underWay++;
    const onFilled = (): void => {
      extent.filling = undefined;
    };
    filling.then(onFilled, () => this.#extents.remove(extent)).then(() => this.#underWay--);
  }
}

function lengthOf(runs: readonly Wanted[]): number {
  return runs.reduce((sum, { start, end }) => sum + end - start, 0);
}
