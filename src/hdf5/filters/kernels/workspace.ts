import { HickleError } from '../../../common/errors.ts';
import { startError } from '../start-error.ts';
import { CHUNKS_START } from './memory-layout.ts';

/** The modules that share a workspace's memory. */
export type ModuleName = 'kernels' | 'zstd-decoder' | 'zstd-encoder';
export type Exports = Readonly<Record<string, (...inputs: (number | bigint)[]) => number>>;
export type Memory = { readonly buffer: ArrayBuffer };

/** Makes memories and instances, of WebAssembly or of its translation to JavaScript. */
export interface Linker {
  memory(bytes: number): Memory;
  instantiate(name: ModuleName, memory: Memory): Exports;
}

/** The functions of kernels/index.ts. */
export type Kernel =
  | `${'compress' | 'expand'}${'Lzf' | 'Lz4' | 'Blosclz'}`
  | 'expandSnappy'
  | 'deflateHuffman'
  | 'inflate'
  | 'shuffle'
  | 'unshuffle'
  | 'unshuffleBits';

/** Addresses in the memory: of the input, of the output, and of the spare bytes asked for. */
type Call = (exports: Exports, from: number, to: number, spare: number) => number;

/** A kernel may run this far past the end of a range. */
const SLACK = 64;
const NOTHING = new Uint8Array(0);

function padded(length: number): number {
  return Math.ceil(length / 64) * 64 + SLACK;
}

/**
 * A memory in which kernels pass a chunk from filter to filter without copies. It never grows, so
 * its views stay valid. Bytes from elsewhere are copied in and out.
 */
export class Workspace {
  readonly #linker: Linker;
  readonly #memory: Memory;
  readonly #buffer: ArrayBuffer;
  readonly #bytes: Uint8Array;
  readonly #instances = new Map<ModuleName, Exports | undefined>();
  #top = CHUNKS_START;
  #larger: WeakRef<Workspace> | undefined;

  constructor(linker: Linker, size: number) {
    this.#linker = linker;
    this.#memory = linker.memory(CHUNKS_START + size);
    this.#buffer = this.#memory.buffer;
    this.#bytes = new Uint8Array(this.#buffer);
  }

  holds(bytes: Uint8Array): boolean {
    return bytes.buffer === this.#buffer;
  }

  /** Bytes of any content that last until `clear`, or undefined without room. */
  allocate(length: number): Uint8Array | undefined {
    const start = this.#top;
    const top = start + padded(length);
    if (top > this.#bytes.length) return undefined;
    this.#top = top;
    return new Uint8Array(this.#buffer, start, length);
  }

  clear(): void {
    this.#top = CHUNKS_START;
  }

  /** Returns the length written, or -1. What follows `to` must not be written yet. */
  run(kernel: Kernel, from: Uint8Array, to: Uint8Array, option = 0): number {
    return this.call('kernels', from, to, 0, (exports, fromAt, toAt) =>
      exports[kernel](fromAt, from.length, toAt, to.length, option),
    );
  }

  /** Runs a kernel that only reads. */
  inspect(kind: 'adler32' | 'fletcher32' | 'chooseStrategy', bytes: Uint8Array): number {
    return (
      this.call('kernels', bytes, NOTHING, 0, (exports, at) => exports[kind](at, bytes.length)) >>>
      0
    );
  }

  /** Runs `use` with both ranges in one memory. `use` returns the length that it wrote. */
  call(name: ModuleName, from: Uint8Array, to: Uint8Array, spare: number, use: Call): number {
    const holdsFrom = this.holds(from);
    const holdsTo = this.holds(to);
    const fromCopy = this.#top;
    const toCopy = fromCopy + (holdsFrom ? 0 : padded(from.length));
    const spareAt = toCopy + (holdsTo ? 0 : padded(to.length));
    if (spareAt + spare > this.#bytes.length) {
      const size = padded(from.length) + padded(to.length) + spare;
      return this.#withRoom(size).call(name, from, to, spare, use);
    }
    if (!holdsFrom) this.#bytes.set(from, fromCopy);
    const exports = this.#instances.get(name) ?? this.#linker.instantiate(name, this.#memory);
    // An instance that traps is not used again, since its stack pointer is left anywhere.
    this.#instances.set(name, undefined);
    const fromAt = holdsFrom ? from.byteOffset : fromCopy;
    const length = use(exports, fromAt, holdsTo ? to.byteOffset : toCopy, spareAt);
    this.#instances.set(name, exports);
    if (length > 0 && to.length > 0 && !holdsTo) {
      to.set(this.#bytes.subarray(toCopy, toCopy + length));
    }
    return length;
  }

  #withRoom(size: number): Workspace {
    const held = this.#larger?.deref();
    if (held && held.#bytes.length >= CHUNKS_START + size) return held;
    // Lengths and addresses then fit the signed numbers that cross into WebAssembly.
    if (size > 2 ** 31 - CHUNKS_START) {
      const message = 'A chunk is too large for its filter, which has 2 GiB. Use smaller chunks.';
      throw new HickleError('LIMIT_EXCEEDED', message);
    }
    try {
      const larger = new Workspace(this.#linker, Math.min(1.25 * size, 2 ** 31 - CHUNKS_START));
      this.#larger = new WeakRef(larger);
      return larger;
    } catch (cause) {
      throw startError('the filter of a large chunk', cause);
    }
  }
}
