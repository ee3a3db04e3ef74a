import { lengthOf, runsOf, splitParts } from '../parts.ts';
import { disk } from './disk.ts';
import { SMALL_TRANSFER } from './file-source.ts';

// One system call moves less than 2 GiB.
const LARGEST_WRITE = 2 ** 30;

/** Writes all of `parts`, however many calls that takes. A pipe has no `offset`. */
export async function writeAll(
  fd: number,
  offset: number | undefined,
  parts: readonly Uint8Array[],
): Promise<void> {
  let position = offset;
  for (let run of runsOf(parts, LARGEST_WRITE)) {
    for (let left = lengthOf(run); left > 0; ) {
      const written =
        left <= SMALL_TRANSFER && position !== undefined
          ? disk.writevSync(fd, run, position)
          : (await disk.writev(fd, run, position)).bytesWritten;
      if (written === 0) throw new Error('the device took no bytes');
      if (position !== undefined) position += written;
      left -= written;
      if (left > 0) run = splitParts(run, written)[1];
    }
  }
}
