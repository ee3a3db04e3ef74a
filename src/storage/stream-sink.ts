import { concatBytes } from '../common/bytes.ts';
import { HickleError, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { holdingSink } from './bytes.ts';
import { runsOf } from './parts.ts';
import { invalid } from './resolve-shared.ts';
import type { Sink } from './storage.ts';
import { abortable } from './waiting.ts';

const CHUNK_SIZE = 2 ** 20;

/** Copies, since whoever gets them may keep or transfer them and `parts` are the caller's arrays. */
export function* copiedChunks(parts: readonly Uint8Array[]): Generator<Uint8Array<ArrayBuffer>> {
  for (const run of runsOf(parts, CHUNK_SIZE)) yield concatBytes(run);
}

/** A stream cannot go back, so it gets the file at the end. It is closed, or aborted on failure. */
export function streamSink(stream: WritableStream<Uint8Array>, job: Job): Sink {
  if (stream.locked) throw invalid('The stream is locked to another writer. Release that first.');
  const writer = stream.getWriter();
  const publish = async (parts: Uint8Array[]): Promise<void> => {
    try {
      for (const chunk of copiedChunks(parts)) {
        job.checkAborted();
        await abortable(writer.write(chunk), job);
      }
      await abortable(writer.close(), job);
      writer.releaseLock();
    } catch (cause) {
      await discard();
      if (cause instanceof HickleError) throw cause;
      const message = `Cannot write to the stream: ${printable(messageOf(cause))}`;
      throw new HickleError('IO', message, { cause });
    }
  };
  const discard = async (): Promise<void> => {
    // Not awaited: it would wait for a write that the reader may never take.
    writer.abort(new HickleError('ABORTED', 'The dump did not finish.')).catch(() => {});
    writer.releaseLock();
  };
  return holdingSink(publish, discard);
}
