import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { Source } from './storage.ts';

export type Chunks = AsyncIterable<Uint8Array>;

/** What Node and browsers do differently with a stream of bytes. */
export interface Platform {
  /** Keeps all of `chunks` as a source with `readSync`. */
  spool(chunks: Chunks, name: string | undefined): Promise<Source>;
  gunzip(chunks: Chunks): Chunks;
}

/** What messages call a source. */
export function nameOf(name: string | undefined): string {
  return name === undefined ? 'the input' : quote(name);
}

/** All of a source, front to back, each chunk in a buffer of its own. */
export async function* chunksOf(source: Source, chunkSize = 2 ** 20): Chunks {
  const { size } = source;
  for (let offset = 0; offset < size; offset += chunkSize) {
    const chunk = new Uint8Array(Math.min(chunkSize, size - offset));
    await source.read(offset, chunk);
    yield chunk;
  }
}

/** A web stream's chunks. Not every browser can iterate one by itself. */
export async function* chunksOfStream(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** Refuses to take in more than `limits.bytes`. The engine spends that budget, so this does not. */
export function checkSpoolSize(size: number, action: string, job: Job): void {
  if (size <= job.limits.bytes) return;
  throw new HickleError(
    'LIMIT_EXCEEDED',
    `${action} gives more than ${job.limits.bytes} bytes. If that is expected, raise limits.bytes.`,
  );
}

/** `chunks`, ended by the job's byte limit or its signal. */
export async function* limited(chunks: Chunks, action: string, job: Job): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    checkSpoolSize(size, action, job);
    job.checkAborted();
    yield chunk;
  }
}
