// A getter can make new shared objects in every pass, so that no pass would ever be the last.
const MAX_PASSES = 4;
const MAX_DISCARDED = 2;
const LONG_LIST = 1024;
/** Each further Set is one more lookup for each object. */
const MAX_SETS = 4;
/** Searching a list this many times costs less than looking each of its items up. */
const FEW_OBJECTS = 32;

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
  #discarded = 0;
  #isDiscarded = false;
  /** Large Sets are kept as they came, and all others are merged into the first. */
  #inlined = [new Set<object>()];
  /** One long list stays out of `#inlined`: looking its items up is far cheaper than adding them. */
  #longList: readonly object[] = [];

  /** `stored` has the objects that have nodes. `areDistinct` says that no part comes twice. */
  inline(
    parts: readonly object[] | Set<object>,
    stored: ReadonlyMap<object, unknown>,
    areDistinct: boolean,
  ): boolean {
    if (this.#passes >= MAX_PASSES) return false;
    if (parts instanceof Set) return this.#add(parts);
    if (areDistinct && parts.length >= LONG_LIST && this.#longList.length === 0) {
      if (itemsIn(parts, stored).length + itemsIn(parts, this.#shared).length > 0) return false;
      this.#longList = parts;
      return true;
    }
    if (parts.some((part) => stored.has(part) || this.has(part))) return false;
    const set = new Set(parts);
    return set.size === parts.length && this.#add(set);
  }

  #add(parts: Set<object>): true {
    if (parts.size >= LONG_LIST && this.#inlined.length < MAX_SETS) this.#inlined.push(parts);
    else for (const part of parts) this.#inlined[0].add(part);
    return true;
  }

  #isInlined(value: object): boolean {
    const sets = this.#inlined;
    for (let i = 0; i < sets.length; i++) if (sets[i].size > 0 && sets[i].has(value)) return true;
    return false;
  }

  /** Whether an object is known to be inlined or shared. `endPass` checks the long list. */
  has(value: object): boolean {
    return this.#isInlined(value) || (this.#shared.size > 0 && this.#shared.has(value));
  }

  /** Called for each object that is about to get a node, which shows a second use. */
  noteUse(value: object): void {
    if (this.#isInlined(value)) this.#shared.add(value);
  }

  /** Makes the next pass start afresh, with nothing known to be shared. False if that is too often. */
  discardPass(): boolean {
    this.#isDiscarded = this.#discarded < MAX_DISCARDED;
    return this.#isDiscarded;
  }

  /** Ends a pass. False when a shared object was inlined, so that another pass is needed. */
  endPass(stored: ReadonlyMap<object, unknown>): boolean {
    for (const others of [stored, ...this.#inlined]) {
      for (const part of itemsIn(this.#longList, others)) this.#shared.add(part);
    }
    if (this.#isDiscarded) {
      this.#isDiscarded = false;
      this.#discarded++;
      this.#shared.clear();
      this.#passes = 0;
    } else if (this.#shared.size === this.#sharedBefore) return true;
    this.#sharedBefore = this.#shared.size;
    this.#passes++;
    this.#inlined = [new Set()];
    this.#longList = [];
    return false;
  }
}

function itemsIn(
  list: readonly object[],
  others: ReadonlySet<object> | ReadonlyMap<object, unknown>,
): object[] {
  return others.size <= FEW_OBJECTS
    ? [...others.keys()].filter((other) => list.includes(other))
    : list.filter(others.has, others);
}
