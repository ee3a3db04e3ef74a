import type { Codecs } from '../filters/codecs.ts';
import { startError } from '../filters/start-error.ts';
import { Library } from './library.ts';

// A heap never shrinks, so one that has grown past this is left to the garbage collector.
export const MAX_IDLE_HEAP: number = 2 ** 26;
const MAX_IDLE = 2;

export async function startLibrary(codecs: Codecs): Promise<Library> {
  try {
    return await Library.start(await codecs.compile('libhdf5'));
  } catch (cause) {
    throw startError('h5wasm', cause);
  }
}

/** Lends out instances of libhdf5, so that no file can disturb another. */
export class Pool {
  readonly #idle: Library[] = [];
  readonly #codecs: Codecs;

  constructor(codecs: Codecs) {
    this.#codecs = codecs;
  }

  /** A `bare` one has no plugins yet, which would take the place of the caller's. */
  async take(bare = false): Promise<Library> {
    const at = this.#idle.findLastIndex((library) => !bare || library.plugins.size === 0);
    return at < 0 ? startLibrary(this.#codecs) : this.#idle.splice(at, 1)[0];
  }

  give(library: Library): void {
    if (this.#idle.length >= MAX_IDLE || library.heap.bytes.length > MAX_IDLE_HEAP) return;
    library.reset();
    library.system.find = (): undefined => undefined;
    library.onVisit = (): void => {};
    this.#idle.push(library);
  }
}
