import type { Cursor } from './cursor.ts';

interface Entry<T> {
  readonly view: DataView;
  readonly start: number;
  readonly length: number;
  readonly value: T;
  /** What was asked for after it the last time, which in a regular file is asked for again. */
  next: Entry<T> | undefined;
}

const MOST_ENTRIES = 4096;

/** Remembers what bytes decoded to. Of two keys with the same hash it keeps the later one. */
export class Interner<T> {
  readonly #entries = new Map<number, Entry<T>>();
  #last: Entry<T> | undefined;

  /** The value for the next `length` bytes, which `cursor` steps over. */
  get<C>(cursor: Cursor, length: number, decode: (bytes: Cursor, context: C) => T, context: C): T {
    const start = cursor.skip(length);
    const expected = this.#last?.next;
    if (expected === undefined || !matches(expected, cursor.view, start, length)) {
      cursor.at = start;
      return this.#lookUp(cursor.part(length), decode, context);
    }
    this.#last = expected;
    return expected.value;
  }

  #lookUp<C>(bytes: Cursor, decode: (bytes: Cursor, context: C) => T, context: C): T {
    const { view, at: start, left: length } = bytes;
    const last = this.#last;
    const hash = hashOf(view, start, length);
    let entry = this.#entries.get(hash);
    if (entry === undefined || !matches(entry, view, start, length)) {
      const value = decode(bytes, context);
      if (this.#entries.size >= MOST_ENTRIES) return value;
      entry = { view, start, length, value, next: undefined };
      this.#entries.set(hash, entry);
    }
    if (last) last.next = entry;
    this.#last = entry;
    return entry.value;
  }
}

function hashOf(view: DataView, start: number, length: number): number {
  let hash = length;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    hash = Math.imul(hash ^ view.getInt32(start + i, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; i < length; i++) hash = Math.imul(hash ^ view.getUint8(start + i), 0x9e3779b1);
  // Small enough to stay an unboxed integer in every engine.
  return hash >>> 2;
}

function matches(entry: Entry<unknown>, other: DataView, at: number, length: number): boolean {
  if (entry.length !== length) return false;
  const { view, start } = entry;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    if (view.getInt32(start + i, true) !== other.getInt32(at + i, true)) return false;
  }
  for (; i < length; i++) if (view.getUint8(start + i) !== other.getUint8(at + i)) return false;
  return true;
}
