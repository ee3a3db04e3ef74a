/** The bytes from `start` up to, and not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Extent extends ByteRange {
  readonly bytes: Uint8Array;
  /** Settles when `bytes` is filled. Absent once it is. */
  filling: Promise<void> | undefined;
}

/** What an extent costs beside its bytes, so that tiny ones cannot pile up. */
const OVERHEAD = 1024;

/** The stretches of a file that are in memory or on their way. They never overlap. */
export class Extents {
  readonly #byStart: Extent[] = [];
  /** Least recently used first. */
  readonly #byUse = new Set<Extent>();
  #cost = 0;

  /** The extents that hold any of `range`, in order. They count as used. */
  within({ start, end }: ByteRange): Extent[] {
    const found: Extent[] = [];
    for (let i = this.#indexAfter(start); this.#byStart[i]?.start < end; i++) {
      const extent = this.#byStart[i];
      this.#byUse.delete(extent);
      this.#byUse.add(extent);
      found.push(extent);
    }
    return found;
  }

  /** `range` without its known start and end; undefined when all of it is known. */
  missing(range: ByteRange): ByteRange | undefined {
    let { start, end } = range;
    const known = this.within(range);
    for (const extent of known) if (extent.start <= start) start = extent.end;
    for (const extent of known.reverse()) if (extent.end >= end) end = extent.start;
    return start < end ? { start, end } : undefined;
  }

  /** How far a result of `missing` can grow each way before it meets an extent. */
  roomAround({ start, end }: ByteRange): ByteRange {
    return {
      start: this.#byStart[this.#indexAfter(start) - 1]?.end ?? 0,
      end: this.#byStart[this.#indexAfter(end)]?.start ?? Number.POSITIVE_INFINITY,
    };
  }

  /** Replaces the extents that `extent` overlaps. */
  add(extent: Extent): void {
    for (const old of this.within(extent)) this.remove(old);
    this.#byStart.splice(this.#indexAfter(extent.start), 0, extent);
    this.#byUse.add(extent);
    this.#cost += extent.bytes.length + OVERHEAD;
  }

  remove(extent: Extent): void {
    if (!this.#byUse.delete(extent)) return;
    this.#byStart.splice(this.#indexAfter(extent.start), 1);
    this.#cost -= extent.bytes.length + OVERHEAD;
  }

  /** Drops the least recently used, until at most `bytes` are kept. */
  trim(bytes: number): void {
    for (const extent of this.#byUse) {
      if (this.#cost <= bytes) return;
      this.remove(extent);
    }
  }

  /** The place of the first extent that ends after `offset`. */
  #indexAfter(offset: number): number {
    let [low, high] = [0, this.#byStart.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#byStart[middle].end > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** Copies what `extents` hold of the bytes at `offset`. */
export function copyFrom(extents: readonly Extent[], offset: number, into: Uint8Array): void {
  for (const { start, bytes } of extents) {
    const part = bytes.subarray(Math.max(offset - start, 0), offset + into.length - start);
    into.set(part, Math.max(start - offset, 0));
  }
}
