import { allocateBytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { clock } from '../../common/event-loop.ts';
import type { Source } from '../../storage/storage.ts';

// Below this the trip to the thread pool costs more than the read.
const SMALL_READ = 128 * 1024;

/** The same, for a file that is in the system's cache, while this thread has work between reads. */
const CACHED_READ = 512 * 1024;
/** In milliseconds: what reads from that cache may take for a megabyte, and besides in all. */
const [CACHED_TIME, SPARE_TIME] = [1, 8];

const LOCAL_GAP = 8 * 1024;
/** The headers of another request would be longer. */
const FREE_GAP = 256;
const WIDEST_REMOTE_GAP = 64 * 1024;
/** The unwanted bytes that one selection may fetch in order to save requests. */
const SPARE_BYTES = 256 * 1024;
/** Beyond this many requests for one selection, their time matters more than unwanted bytes. */
const MOST_REQUESTS = 4096;
const REMOTE_BYTES_IN_FLIGHT = 16 * 2 ** 20;

/** A distance between two wanted stretches of a file, and how often it occurs in a selection. */
export type Gap = readonly [bytes: number, count: number];

/** The widest of a selection's gaps that is cheaper to read than to skip. */
export function widestGap(source: Source, gaps: () => Iterable<Gap>): number {
  if (source.readSync) return LOCAL_GAP;
  const counts = new Map<number, number>();
  let requests = 1;
  for (const [bytes, count] of gaps()) {
    if (bytes <= FREE_GAP) continue;
    counts.set(bytes, (counts.get(bytes) ?? 0) + count);
    requests += count;
  }
  let widest = FREE_GAP;
  let unwanted = 0;
  for (const [bytes, count] of [...counts].sort((a, b) => a[0] - b[0])) {
    unwanted += bytes * count;
    if (bytes > WIDEST_REMOTE_GAP || (unwanted > SPARE_BYTES && requests <= MOST_REQUESTS)) break;
    widest = bytes;
    requests -= count;
  }
  return widest;
}

/** How many remote reads of up to `bytes` each to keep in flight. */
export function remoteLanes(bytes: number): number {
  return Math.max(4, Math.min(64, Math.floor(REMOTE_BYTES_IN_FLIGHT / bytes)));
}

export function checkExtent(source: Source, address: number, size: number): void {
  if (address >= 0 && size >= 0 && address + size <= source.size) return;
  throw new HickleError(
    'DAMAGED',
    `The dataset has ${size} bytes at ${address}, past the end of the file at ${source.size}. ` +
      'The file is damaged or cut short: restore it from a copy.',
  );
}

export function readInto(source: Source, at: number, into: Uint8Array): Promise<void> | void {
  if (source.readSync && into.length <= SMALL_READ) return source.readSync(at, into);
  return source.readExact ? source.readExact(at, into) : source.read(at, into);
}

/**
 * `readInto` for many short reads with work in between. A thread of the pool would take the core
 * from that work, so this reads directly for as long as the file answers as quickly as a cached one.
 */
export function steadyReader(
  source: Source,
): (at: number, into: Uint8Array) => Promise<void> | void {
  let timeLeft = SPARE_TIME;
  return (at, into) => {
    if (!source.readSync || timeLeft < 0 || into.length > CACHED_READ)
      return readInto(source, at, into);
    const start = clock();
    source.readSync(at, into);
    timeLeft += (CACHED_TIME * into.length) / 1e6 - (clock() - start);
    timeLeft = Math.min(timeLeft, 2 * SPARE_TIME);
  };
}

/** Returns a function that lends each lane one buffer, again and again, grown as needed. */
export function laneBuffers(): (lane: number, length: number) => Uint8Array {
  const buffers: Uint8Array[] = [];
  return (lane, length) => {
    const held = buffers[lane];
    if (!held || held.length < length) {
      // The slack saves growing again for each slightly longer read.
      buffers[lane] = byteRange(allocateBytes(length + Math.min(length >>> 3, 1 << 20)));
    }
    return buffers[lane].subarray(0, length);
  };
}
