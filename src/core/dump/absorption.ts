// A getter can make new shared objects in every pass, so that no pass would ever be the last.
const MAX_PASSES = 4;
const LONG_LIST = 1024;

/**
 * The objects that a dump stores inside another node, such as the rows of a packed list. One that
 * is also used elsewhere must have a node of its own, and that can come to light too late: the dump
 * then takes another pass.
 */
export class Absorption {
  /** Found to be used in several places, in any pass so far. */
  readonly #shared = new Set<object>();
  #sharedBefore = 0;
  #passes = 1;
  #absorbed = new Set<object>();
  /** One long list stays out of `#absorbed`: looking its items up is far cheaper than adding them. */
  #longList: readonly object[] = [];

  /** `stored` has the objects that have nodes. `areDistinct` vouches that no part comes twice. */
  absorb(
    parts: readonly object[],
    stored: ReadonlyMap<object, unknown>,
    areDistinct: boolean,
  ): boolean {
    if (this.#passes >= MAX_PASSES) return false;
    const absorbed = this.#absorbed;
    if (parts.some((part) => stored.has(part) || this.#shared.has(part))) return false;
    if (areDistinct && parts.length >= LONG_LIST && this.#longList.length === 0) {
      this.#longList = parts;
      return true;
    }
    for (let i = 0; i < parts.length; i++) {
      const { size } = absorbed;
      if (absorbed.add(parts[i]).size > size) continue;
      for (let taken = 0; taken < i; taken++) absorbed.delete(parts[taken]);
      return false;
    }
    return true;
  }

  /** Hears of each object that is about to get a node. */
  meet(value: object): void {
    if (this.#absorbed.size > 0 && this.#absorbed.has(value)) this.#shared.add(value);
  }

  /** Ends a pass. True when it lost no sharing; else all is ready for the next. */
  settle(stored: ReadonlyMap<object, unknown>): boolean {
    for (const part of this.#longList) {
      if (stored.has(part) || this.#absorbed.has(part)) this.#shared.add(part);
    }
    if (this.#shared.size === this.#sharedBefore) return true;
    this.#sharedBefore = this.#shared.size;
    this.#passes++;
    this.#absorbed = new Set();
    this.#longList = [];
    return false;
  }
}
