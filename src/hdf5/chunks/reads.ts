import { allocateBytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Source } from '../../storage/storage.ts';

// Below this the trip to the thread pool costs more than the read.
const SMALL_READ = 128 * 1024;

/** The widest gap between two wanted stretches that is cheaper to read than to skip. */
export function widestGap(source: Source): number {
  return source.readSync ? 8 * 1024 : 64 * 1024;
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
  return source.read(at, into);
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
