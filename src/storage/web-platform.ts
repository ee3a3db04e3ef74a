import { bytesSource, joinParts } from './bytes.ts';
import { type Chunks, chunksOfStream, type Platform } from './platform.ts';

// A browser expands all of one chunk at once, which can make it a thousand times larger.
const LARGEST_FEED = 64 * 1024;

/** `chunks` through a compression or decompression stream. */
export async function* transform(chunks: Chunks, codec: GenericTransformStream): Chunks {
  const writer = codec.writable.getWriter();
  const feed = async (): Promise<void> => {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += LARGEST_FEED) {
        await writer.write(chunk.slice(start, start + LARGEST_FEED));
      }
    }
    await writer.close();
  };
  // Aborting hands a failure of the input to the reading end.
  feed().catch((error: unknown) => writer.abort(error).catch(() => {}));
  yield* chunksOfStream(codec.readable);
}

export const webPlatform: Platform = {
  async spool(chunks, name) {
    const parts: Uint8Array[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    return bytesSource(joinParts(parts), name);
  },
  gunzip: (chunks) => transform(chunks, new DecompressionStream('gzip')),
};
