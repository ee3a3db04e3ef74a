import type { FileHandle } from 'node:fs/promises';
import type { Job } from '../../common/job.ts';
import { holdingSink } from '../bytes.ts';
import type { SinkOptions } from '../options.ts';
import { lengthOf, splitParts } from '../parts.ts';
import { alreadyExists, invalid } from '../resolve-shared.ts';
import type { Sink } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { writeAll } from './write-all.ts';

const FIRST_PAGE = 4096;

/**
 * An open file cannot be swapped for another, so nothing touches it until the whole dump is ready.
 * It is left open.
 */
export function handleSink(handle: FileHandle, name: string, options: SinkOptions, job: Job): Sink {
  const stat = (): { size: number; isFile(): boolean } => {
    if (handle.fd < 0) throw invalid('The FileHandle is closed. Open it again.');
    const stats = disk.fstatSync(handle.fd);
    if (options.mode === 'x' && stats.isFile() && stats.size > 0) {
      throw alreadyExists('The content of the FileHandle');
    }
    return stats;
  };
  stat();
  return holdingSink(async (parts) => {
    job.checkAborted();
    try {
      const stats = stat();
      if (!stats.isFile()) return await writeAll(handle.fd, undefined, parts);
      await overwrite(handle.fd, stats.size, parts);
      if (options.fsync ?? true) await disk.fsync(handle.fd);
    } catch (error) {
      throw diskError(error, 'write', name);
    }
  });
}

async function overwrite(fd: number, oldSize: number, parts: Uint8Array[]): Promise<void> {
  const [over, beyond] = splitParts(parts, oldSize);
  try {
    if (oldSize > 0) await refuseAppending(fd, oldSize);
    // The new space comes first, so that a full disk is met while the old content is whole.
    await writeAll(fd, oldSize, beyond);
  } catch (error) {
    attempt(() => disk.ftruncateSync(fd, oldSize));
    throw error;
  }
  // The start is blank in between, so that a half-written file never passes for a whole one.
  const [first, rest] = splitParts(over, FIRST_PAGE);
  await writeAll(fd, 0, [new Uint8Array(lengthOf(first)) as Uint8Array].concat(rest));
  disk.ftruncateSync(fd, lengthOf(parts));
  await writeAll(fd, 0, first);
}

/** Node cannot ask for a file's flags, but one that is open for appending ignores offsets. */
async function refuseAppending(fd: number, size: number): Promise<void> {
  await writeAll(fd, size + 1, [new Uint8Array(1)]);
  if (disk.fstatSync(fd).size === size + 2) return;
  throw invalid(
    "The FileHandle is open for appending. To add an entry, give the path and mode 'a'; " +
      "to replace the content, open the file with 'r+' or 'w'.",
  );
}

/** A device or a named pipe, such as /dev/stdout, is written to and never replaced. */
export function deviceSink(path: string, job: Job): Sink {
  return holdingSink(async (parts) => {
    job.checkAborted();
    try {
      const fd = await disk.open(path, 'w');
      await writeAll(fd, undefined, parts).finally(() => disk.closeSync(fd));
    } catch (error) {
      throw diskError(error, 'write', path);
    }
  });
}
