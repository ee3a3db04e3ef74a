import { HickleError, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { cachedSource } from './cached-source.ts';
import { warnOfDownload } from './download-warning.ts';
import { checkRange } from './parts.ts';
import { checkSpoolSize, chunksOf, limited, nameOf, type Platform } from './platform.ts';
import { type ByteSource, invalid, tagOf } from './resolve-shared.ts';
import type { Source } from './storage.ts';
import { abortable } from './waiting.ts';

/** A caller's own `{ size, read }`, with its reads checked and its failures given a code. */
export function customSource(own: ByteSource, platform: Platform, job: Job): Source {
  const { size } = own;
  const name = typeof own.name === 'string' ? own.name : undefined;
  if (!Number.isSafeInteger(size) || size < 0) {
    throw invalid('The size of a source must be its length in bytes, as a whole number.');
  }
  const failure = (cause: unknown): HickleError => {
    if (cause instanceof HickleError) return cause;
    const message = `Cannot read ${nameOf(name)}: ${printable(messageOf(cause))}`;
    return new HickleError('IO', message, { cause });
  };
  const read = async (offset: number, into: Uint8Array): Promise<void> => {
    try {
      checkFilled(await abortable(Promise.resolve(own.read(offset, into)), job), into);
    } catch (error) {
      throw failure(error);
    }
  };
  const { readSync: ownReadSync, path } = own as Source;
  if (typeof ownReadSync === 'function') {
    const readSync = (offset: number, into: Uint8Array): void => {
      checkRange(name, size, offset, into.length);
      try {
        checkFilled(ownReadSync.call(own, offset, into), into);
      } catch (error) {
        throw failure(error);
      }
    };
    return { size, name, path, readSync, read: async (offset, into) => readSync(offset, into) };
  }
  const copy = async (reason: string): Promise<Source> => {
    const action = `Copying ${nameOf(name)}`;
    checkSpoolSize(size, action, job);
    warnOfDownload(name, size, reason, job);
    return platform.spool(limited(chunksOf({ size, read }, 2 ** 23), action, job), name);
  };
  return cachedSource({ size, name, request: read, copy });
}

/** A `read` that returns its bytes, or a short count, would otherwise be read as zeros. */
function checkFilled(result: unknown, into: Uint8Array): void {
  const count = (result as { bytesRead?: unknown } | undefined)?.bytesRead ?? result;
  const buffer = ArrayBuffer.isView(result) ? result.buffer : result;
  const isShort = typeof count === 'number' && count < into.length;
  if (isShort || (tagOf(buffer) === 'ArrayBuffer' && buffer !== into.buffer)) {
    throw invalid('The read(offset, into) of a source must fill all of `into`.');
  }
}
