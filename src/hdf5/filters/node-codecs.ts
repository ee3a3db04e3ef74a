import type * as Zlib from 'node:zlib';
import { byteRange } from '../../common/bytes.ts';
import { builtin } from '../../common/node-system.ts';
import type { Codecs, Strategy } from './codecs.ts';

// Below these sizes the trip to the thread pool costs more than the work.
const SMALL_DEFLATE = 8 * 1024;
const SMALL_INFLATE = 64 * 1024;
// The size of libuv's pool, unless UV_THREADPOOL_SIZE gives another.
const DEFAULT_THREADS = 4;

// zlib's own numbers.
const Z_SYNC_FLUSH = 2;
const STRATEGIES: Readonly<Record<Strategy, number>> = { matches: 0, runs: 3 };

let crypto: typeof import('node:crypto') | undefined;
let loaded: typeof Zlib | undefined;

/** node:zlib brings in the streams library, which a call without gzip should not wait for. */
async function loadZlib(): Promise<typeof Zlib> {
  loaded = await import('node:zlib');
  return loaded;
}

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

function poolSize(): number {
  // Deno asks the user for permission to read the environment, and has no such pool.
  return ('Deno' in globalThis ? 0 : Number(process.env.UV_THREADPOOL_SIZE)) || DEFAULT_THREADS;
}

let cores: number | undefined;
let concurrency: number | undefined;

/** Node's zlib, on libuv's thread pool. */
export const nodeCodecs: Codecs = {
  get cores(): number {
    cores ??= builtin('node:os').availableParallelism();
    return cores;
  },

  get concurrency(): number {
    concurrency ??= Math.max(1, Math.min(nodeCodecs.cores, poolSize()));
    return concurrency;
  },

  async deflate(bytes, level) {
    const zlib = loaded ?? (await loadZlib());
    const options = { level, chunkSize: roomFor(bytes.length) };
    if (bytes.length > SMALL_DEFLATE) return inPool(zlib.deflate, bytes, options);
    return byteRange(zlib.deflateSync(bytes, options));
  },

  async deflatePart(bytes, level, strategy) {
    const zlib = loaded ?? (await loadZlib());
    return inPool(zlib.deflateRaw, bytes, {
      level,
      strategy: STRATEGIES[strategy],
      finishFlush: Z_SYNC_FLUSH,
      chunkSize: roomFor(bytes.length),
    });
  },

  async inflate(bytes, limit) {
    const zlib = loaded ?? (await loadZlib());
    const options = { chunkSize: roomFor(limit), maxOutputLength: Math.max(limit, 1) };
    if (limit > SMALL_INFLATE) return inPool(zlib.inflate, bytes, options);
    return byteRange(zlib.inflateSync(bytes, options));
  },

  // Nothing else in Node has a pool thread write to our memory itself. After a read from a file,
  // which the kernel writes, some virtual machines make the process fault on each page again.
  async touchPages(bytes) {
    crypto ??= await import('node:crypto');
    const { randomFill } = crypto;
    await new Promise((resolve) => randomFill(bytes, resolve));
  },

  compile: async (name) => (await import('./kernels/binaries.ts')).compileBinary(name, nodeCodecs),

  startThread: async (events) => (await import('./threads/node-thread.ts')).startThread(events),

  async readPlugin(location) {
    if (/^(https?|data|blob):/i.test(String(location))) {
      return (await import('./read-plugin.ts')).fetchPlugin(location);
    }
    const { readFile } = await import('node:fs/promises');
    return readFile(/^file:/i.test(String(location)) ? new URL(location) : location);
  },
};
