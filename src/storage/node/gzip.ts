import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import type { Job } from '../../common/job.ts';
import { type Chunks, chunksOf } from '../platform.ts';
import type { Sink, Source } from '../storage.ts';
import { Spool } from './spool.ts';

const chunkSize = 256 * 1024;

function through(chunks: Chunks, codec: Transform): Chunks {
  // A failure on either side reaches whoever reads the codec.
  return pipeline(Readable.from(chunks, { objectMode: false }), codec, () => {});
}

export function gunzip(chunks: Chunks): Chunks {
  return through(chunks, createGunzip({ chunkSize }));
}

/** Gzips the whole file into `inner`. The head comes last, so the plain bytes wait in a spool. */
export function gzipSink(inner: Sink, job: Job, spoolPath?: string): Sink {
  const spool = new Spool(spoolPath);
  let adding: Promise<void> = Promise.resolve();
  const abort = async (): Promise<void> => {
    await adding.catch(() => {});
    spool.discard();
    await inner.abort();
  };
  return {
    write(parts) {
      adding = adding.then(() => spool.add(parts));
      return adding;
    },
    async finish(head) {
      let plain: Source | undefined;
      try {
        await adding;
        plain = await spool.finish(undefined, head);
        for await (const chunk of through(watched(plain, job), createGzip({ chunkSize }))) {
          await inner.write([chunk]);
        }
        await inner.finish(new Uint8Array());
      } catch (error) {
        await plain?.close?.();
        await abort();
        throw error;
      }
      await plain.close?.();
    },
    abort,
  };
}

async function* watched(source: Source, job: Job): Chunks {
  for await (const chunk of chunksOf(source)) {
    job.checkAborted();
    yield chunk;
  }
}
