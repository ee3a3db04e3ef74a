import { HickleError, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { bytesSource } from './bytes.ts';
import { cachedSource } from './cached-source.ts';
import { checkRange } from './parts.ts';
import { checkSpoolSize, chunksOf, limited, nameOf, type Platform } from './platform.ts';
import type { Source } from './storage.ts';

const READ_AT_ONCE = 4 * 2 ** 20;
const WORTH_COPYING = 64 * 2 ** 20;

// Workers have it, and pages do not.
declare const FileReaderSync:
  | (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer })
  | undefined;

/** A Blob or File. A large one is read only where it is needed. */
export async function openBlob(blob: Blob, platform: Platform, job: Job): Promise<Source> {
  const { size } = blob;
  const name = (blob as Partial<File>).name || undefined;
  const slice = async (start: number, end: number): Promise<Uint8Array> => {
    try {
      return new Uint8Array(await blob.slice(start, end).arrayBuffer());
    } catch (error) {
      throw blobError(error, name);
    }
  };
  if (size <= READ_AT_ONCE) return bytesSource(await slice(0, size), name);
  const read = async (offset: number, into: Uint8Array): Promise<void> =>
    fill(into, await slice(offset, offset + into.length), name);
  const copy = async (): Promise<Source> => {
    if (typeof FileReaderSync !== 'undefined' && size > WORTH_COPYING) {
      const reader = new FileReaderSync();
      const readSync = (offset: number, into: Uint8Array): void => {
        checkRange(name, size, offset, into.length);
        try {
          const piece = blob.slice(offset, offset + into.length);
          fill(into, new Uint8Array(reader.readAsArrayBuffer(piece)), name);
        } catch (error) {
          throw blobError(error, name);
        }
      };
      return { size, name, readSync, read: async (offset, into) => readSync(offset, into) };
    }
    const action = `Copying ${nameOf(name)}`;
    checkSpoolSize(size, action, job);
    return platform.spool(limited(chunksOf({ size, read }, READ_AT_ONCE), action, job), name);
  };
  return cachedSource({ size, name, request: read, copy });
}

/** What a blob: or data: URL holds. Runtimes disagree about ranges on these, so none is asked. */
export async function blobAt(url: URL): Promise<Blob> {
  try {
    return await (await fetch(url)).blob();
  } catch (cause) {
    const reason = "it is revoked or malformed, or the page's content policy forbids fetching it";
    const message = `Cannot read the ${url.protocol} URL: ${reason}. Pass the Blob itself.`;
    throw new HickleError('NOT_FOUND', message, { cause });
  }
}

function fill(into: Uint8Array, bytes: Uint8Array, name: string | undefined): void {
  if (bytes.length !== into.length) throw changed(name);
  into.set(bytes);
}

function changed(name: string | undefined, cause?: unknown): HickleError {
  const message = `Cannot read ${nameOf(name)}: it changed since it was chosen. Open it again.`;
  return new HickleError('SOURCE_CHANGED', message, { cause });
}

function blobError(cause: unknown, name: string | undefined): HickleError {
  if (cause instanceof HickleError) return cause;
  if (/^Not(Readable|Found)Error$/.test((cause as Error)?.name)) return changed(name, cause);
  const message = `Cannot read ${nameOf(name)}: ${printable(messageOf(cause))}`;
  return new HickleError('IO', message, { cause });
}
