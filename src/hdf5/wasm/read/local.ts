import { allocateBytes, byteRange } from '../../../common/bytes.ts';
import { HickleError, messageOf } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { printable } from '../../../common/text.ts';
import { bytesSource } from '../../../storage/bytes.ts';
import type { Source } from '../../../storage/storage.ts';
import type { VirtualFile } from '../../libhdf5/system.ts';
import { findBase, LONGEST_SUPERBLOCK } from './superblock.ts';

const PART = 2 ** 24;

async function readWhole(source: Source, job: Job): Promise<Source> {
  job.spendBytes(source.size);
  const bytes = allocateBytes(source.size);
  for (let at = 0; at < source.size; at += PART) {
    job.checkAborted();
    await source.read(at, byteRange(bytes, at, Math.min(source.size, at + PART)));
  }
  return bytesSource(bytes);
}

/** The source as libhdf5 needs it: readable without waiting. */
export async function localFile(source: Source, job: Job): Promise<VirtualFile> {
  const local = source.readSync ? source : await (source.toLocal?.() ?? readWhole(source, job));
  return snapshotOf(local);
}

/**
 * A commit appends and then rewrites the superblock. Keeping the superblock as it is now keeps
 * the whole state, however often libhdf5 has to open the file again.
 */
export function snapshotOf(source: Source): VirtualFile {
  const readNow = (offset: number, into: Uint8Array): void => {
    try {
      (source as Required<Source>).readSync(offset, into);
    } catch (cause) {
      // Anything else that passes through libhdf5 is taken for a crash.
      if (cause instanceof HickleError) throw cause;
      const message = `Cannot read the file: ${printable(messageOf(cause))}.`;
      throw new HickleError('IO', message, { cause });
    }
  };
  const base = findBase({ size: source.size, read: readNow });
  const kept = new Uint8Array(Math.min(LONGEST_SUPERBLOCK, source.size - base));
  readNow(base, kept);
  return {
    // Asked for after the superblock was read, so that it covers all that this points to.
    size: source.size,
    read(offset, into): void {
      readNow(offset, into);
      const start = Math.max(offset, base);
      const end = Math.min(offset + into.length, base + kept.length);
      if (start < end) into.set(kept.subarray(start - base, end - base), start - offset);
    },
  };
}
