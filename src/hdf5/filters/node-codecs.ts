import type * as Zlib from 'node:zlib';
import { byteRange } from '../../common/bytes.ts';
import { builtin, environment } from '../../common/node-system.ts';
import type { Codecs, Strategy } from './codecs.ts';

// Below these sizes the trip to the thread pool costs more than the work.
const SMALL_DEFLATE = 8 * 1024;
const SMALL_INFLATE = 64 * 1024;
// The size of libuv's pool, unless UV_THREADPOOL_SIZE gives another.
const DEFAULT_THREADS = 4;

// zlib's own numbers.
const Z_SYNC_FLUSH = 2;
const STRATEGIES: Readonly<Record<Strategy, number>> = { matches: 0, runs: 3 };

function inPool(
  call: (bytes: Uint8Array, options: Zlib.ZlibOptions, done: Zlib.CompressCallback) => void,
  bytes: Uint8Array,
  options: Zlib.ZlibOptions,
): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    call(bytes, options, (error, result) => (error ? reject(error) : resolve(byteRange(result))));
  });
}

/** Output space with which zlib finishes in one pass, so that nothing is joined afterwards. */
function roomFor(length: number): number {
  return Math.min(length + Math.ceil(length / 256) + 64, 2 ** 30);
}

let cores: number | undefined;
let threads: number | undefined;

/** Node's zlib, on libuv's thread pool. Node's modules load on first use, since each takes milliseconds. */
export const nodeCodecs: Codecs = {
  get cores(): number {
    cores ??= builtin('node:os').availableParallelism();
    return cores;
  },

  get concurrency(): number {
    threads ??= Math.max(1, Number(environment('UV_THREADPOOL_SIZE')) || DEFAULT_THREADS);
    return Math.min(nodeCodecs.cores, threads);
  },

  async deflate(bytes, level) {
    const zlib = builtin('node:zlib');
    const options = { level, chunkSize: roomFor(bytes.length) };
    if (bytes.length > SMALL_DEFLATE) return inPool(zlib.deflate, bytes, options);
    return byteRange(zlib.deflateSync(bytes, options));
  },

  async deflatePart(bytes, level, strategy) {
    const zlib = builtin('node:zlib');
    return inPool(zlib.deflateRaw, bytes, {
      level,
      strategy: STRATEGIES[strategy],
      finishFlush: Z_SYNC_FLUSH,
      chunkSize: roomFor(bytes.length),
    });
  },

  async inflate(bytes, limit) {
    const zlib = builtin('node:zlib');
    const options = { chunkSize: roomFor(limit), maxOutputLength: Math.max(limit, 1) };
    if (limit > SMALL_INFLATE) return inPool(zlib.inflate, bytes, options);
    return byteRange(zlib.inflateSync(bytes, options));
  },

  compile: async (name) =>
    (await import('./kernels/binaries.ts')).compileBinary(name, nodeCodecs, true),

  startThread: async (events) => (await import('./threads/node-thread.ts')).startThread(events),

  async readPlugin(location) {
    if (/^(https?|data|blob):/i.test(String(location))) {
      return (await import('./read-plugin.ts')).fetchPlugin(location);
    }
    const { readFile } = builtin('node:fs').promises;
    return readFile(/^file:/i.test(String(location)) ? new URL(location) : location);
  },
};
