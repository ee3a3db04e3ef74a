import { HickleError, messageOf } from '../../../common/errors.ts';
import { h5wasmBinary } from './binary.ts';
import { Library } from './library.ts';
import { patchBinary } from './patch.ts';

// A heap never shrinks, so one that has grown past this is left to the garbage collector.
const MAX_IDLE_HEAP = 2 ** 26;
const MAX_IDLE = 2;

let compiled: Promise<WebAssembly.Module> | undefined;

async function start(): Promise<Library> {
  try {
    compiled ??= h5wasmBinary().then((binary) => WebAssembly.compile(patchBinary(binary)));
    return await Library.start(await compiled);
  } catch (cause) {
    if (cause instanceof RangeError) {
      const message = 'There is no memory for another open file. Close some that are open.';
      throw new HickleError('LIMIT_EXCEEDED', message, { cause });
    }
    compiled = undefined;
    if (cause instanceof HickleError) throw cause;
    const advice = "In a browser, the content policy must allow 'wasm-unsafe-eval'.";
    const message = `h5wasm did not start (${messageOf(cause).slice(0, 300)}). ${advice}`;
    throw new HickleError('MISSING_PACKAGE', message, { cause });
  }
}

/** Lends out instances of libhdf5, so that no file can disturb another. */
export class Pool {
  readonly #idle: Library[] = [];

  /** A `bare` one has no plugins yet, which would take the place of the caller's. */
  async take(bare = false): Promise<Library> {
    const at = this.#idle.findLastIndex((library) => !bare || library.plugins.size === 0);
    return at < 0 ? start() : this.#idle.splice(at, 1)[0];
  }

  give(library: Library): void {
    if (this.#idle.length >= MAX_IDLE || library.heap.bytes.length > MAX_IDLE_HEAP) return;
    library.reset();
    library.system.find = (): undefined => undefined;
    library.onVisit = (): void => {};
    this.#idle.push(library);
  }
}
