// A getter can make new shared objects in every pass, so that no pass would ever be the last.
const MAX_PASSES = 4;
const LONG_LIST = 1024;

/**
 * The objects that a dump stores inside another node, such as the rows of a packed list. An object
 * that is also used elsewhere needs a node of its own. When the second use is found after the
 * object was inlined, the dump takes another pass.
 */
export class InlinedObjects {
  /** Found to be used in several places, in any pass so far. */
  readonly #shared = new Set<object>();
  #sharedBefore = 0;
  #passes = 1;
  #inlined = new Set<object>();
  /** One long list stays out of `#inlined`: looking its items up is far cheaper than adding them. */
  #longList: readonly object[] = [];

  /** `stored` has the objects that have nodes. `areDistinct` says that no part comes twice. */
  inline(
    parts: readonly object[],
    stored: ReadonlyMap<object, unknown>,
    areDistinct: boolean,
  ): boolean {
    if (this.#passes >= MAX_PASSES) return false;
    const inlined = this.#inlined;
    if (parts.some((part) => stored.has(part) || this.#shared.has(part))) return false;
    if (areDistinct && parts.length >= LONG_LIST && this.#longList.length === 0) {
      this.#longList = parts;
      return true;
    }
    for (let i = 0; i < parts.length; i++) {
      const { size } = inlined;
      if (inlined.add(parts[i]).size > size) continue;
      for (let taken = 0; taken < i; taken++) inlined.delete(parts[taken]);
      return false;
    }
    return true;
  }

  /** Called for each object that is about to get a node, which shows a second use. */
  noteUse(value: object): void {
    if (this.#inlined.size > 0 && this.#inlined.has(value)) this.#shared.add(value);
  }

  /** Ends a pass. False when a shared object was inlined, so that another pass is needed. */
  endPass(stored: ReadonlyMap<object, unknown>): boolean {
    for (const part of this.#longList) {
      if (stored.has(part) || this.#inlined.has(part)) this.#shared.add(part);
    }
    if (this.#shared.size === this.#sharedBefore) return true;
    this.#sharedBefore = this.#shared.size;
    this.#passes++;
    this.#inlined = new Set();
    this.#longList = [];
    return false;
  }
}
