import { type ErrorCode, HickleError, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable, quote } from '../common/text.ts';
import { holdingSink } from './bytes.ts';
import type { Chunks } from './platform.ts';
import { alreadyExists, isGzipName } from './resolve-shared.ts';
import type { Sink } from './storage.ts';
import { copiedChunks } from './stream-sink.ts';
import { transform } from './web-platform.ts';

const REASONS = new Map<unknown, [ErrorCode, string]>([
  ['NotAllowedError', ['PERMISSION_DENIED', 'permission denied. Call requestPermission() on it.']],
  ['NotFoundError', ['NOT_FOUND', 'the file is gone. Choose it again.']],
  ['QuotaExceededError', ['IO', 'the storage quota is used up. Free some space.']],
]);

async function explained<T>(action: string, name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof HickleError) throw cause;
    const known = REASONS.get((cause as Error)?.name);
    const [code, reason] = known ?? ['IO', printable(messageOf(cause))];
    throw new HickleError(code, `Cannot ${action} ${quote(name)}: ${reason}`, { cause });
  }
}

export function fileOf(handle: FileSystemFileHandle): Promise<File> {
  return explained('read', handle.name, () => handle.getFile());
}

/** The browser writes to a copy of its own, and swaps it in when the stream is closed. */
export async function browserFileSink(
  handle: FileSystemFileHandle,
  mode: 'w' | 'x',
  job: Job,
): Promise<Sink> {
  const { name } = handle;
  // Getting a handle creates the file, so only one with content counts as existing.
  if (mode === 'x' && (await fileOf(handle)).size > 0) throw alreadyExists(quote(name));
  const stream = await explained('write', name, () => handle.createWritable());
  const append = async (chunks: Chunks | Iterable<Uint8Array>): Promise<void> => {
    for await (const chunk of chunks) {
      job.checkAborted();
      await stream.write(chunk as Uint8Array<ArrayBuffer>);
    }
  };
  const abort = (): Promise<void> => stream.abort().catch(() => {});
  const finish = (writeRest: () => Promise<void>): Promise<void> =>
    explained('write', name, async () => {
      await writeRest();
      job.checkAborted();
      await stream.close();
    });
  if (isGzipName(name)) {
    const gzip = (parts: Uint8Array[]): Chunks =>
      transform(asChunks(parts), new CompressionStream('gzip'));
    return holdingSink((parts) => finish(() => append(gzip(parts))), abort);
  }
  return {
    write: (parts) => explained('write', name, () => append(copiedChunks(parts))),
    finish: (head) => finish(() => stream.seek(0).then(() => append(copiedChunks([head])))),
    abort,
  };
}

async function* asChunks(parts: readonly Uint8Array[]): Chunks {
  yield* copiedChunks(parts);
}
