import { concatBytes } from '../../common/bytes.ts';
import type { Codecs } from './codecs.ts';

// A browser expands all of each piece that it is given, so small pieces bound the overshoot.
const INFLATE_PIECE = 16 * 1024;
const DEFLATE_PIECE = 1024 * 1024;

async function transform(
  stream: CompressionStream | DecompressionStream,
  bytes: Uint8Array,
  piece: number,
  limit: number,
): Promise<Uint8Array> {
  let offset = 0;
  const input = new ReadableStream<BufferSource>({
    pull(controller): void {
      if (offset >= bytes.length) controller.close();
      // A copy, since these streams refuse views of shared memory.
      else controller.enqueue(new Uint8Array(bytes.subarray(offset, offset + piece)));
      offset += piece;
    },
  });
  const reader = input.pipeThrough(stream).getReader();
  const parts: Uint8Array[] = [];
  let length = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    length += next.value.length;
    if (length > limit) {
      await reader.cancel();
      throw new RangeError(`more than ${limit} bytes`);
    }
    parts.push(next.value);
  }
  return concatBytes(parts);
}

/** The web's compression streams. They have one level, which serves for levels 1 to 9. */
export const browserCodecs: Codecs = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  concurrency: 1,
  deflate: (bytes) => transform(new CompressionStream('deflate'), bytes, DEFLATE_PIECE, Infinity),
  inflate: (bytes, limit) =>
    transform(new DecompressionStream('deflate'), bytes, INFLATE_PIECE, limit),
  compile: async (name) =>
    (await import('./kernels/binaries.ts')).compileBinary(name, browserCodecs),
  startThread: async (events) => (await import('./threads/browser-thread.ts')).startThread(events),
  readPlugin: async (location) => (await import('./read-plugin.ts')).fetchPlugin(location),
};
