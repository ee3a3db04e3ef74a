// Fetches a few objects of a remote collection of the global heap. A collection has no table of its
// objects, so the plain way to one leads through all those before it. But writers number objects in
// the order in which they lie, so the number tells about where to look, and the neighbours confirm it.
import type { Input } from '../io/input.ts';
import { padTo8 } from '../io/numbers.ts';
import { PREFIX } from './global-heap.ts';

/** To read through this much is cheaper than to search. */
const SHORT_WALK = 3072;
const SMALLEST_WINDOW = 768;
const OBJECTS_IN_WINDOW = 10;
const SHORTEST_RUN = 6;
const MOST_TRIES = 4;
/** In standard deviations, how far a run may lie from the place that its numbers predict. */
const TOLERANCE = 4;

export interface RemoteCollection {
  readonly input: Input;
  readonly address: number;
  readonly size: number;
}

/** Its offsets count from the start of the collection, and take in its header and padding. */
interface HeapObject {
  readonly index: number;
  readonly length: number;
  readonly start: number;
  readonly end: number;
}

/**
 * A shortened copy of the collection, with the wanted objects. `wanted` has their lengths by index.
 * Any that the copy lacks must be looked for in the whole collection.
 */
export function fetchObjects(
  collection: RemoteCollection,
  wanted: ReadonlyMap<number, number>,
): Uint8Array {
  const { input, address } = collection;
  const head = objectsIn(collection, PREFIX, windowAround(collection, PREFIX, PREFIX).end);
  const lengths = [...head.map(({ length }) => length), ...wanted.values()];
  const usualSize = mean(lengths.map((length) => PREFIX + padTo8(length)));
  const spans: { first: number; last: number }[] = [];
  for (const index of [...wanted.keys()].sort((a, b) => a - b)) {
    const span = spans.at(-1);
    if (span && (index - span.last) * usualSize <= SHORT_WALK) span.last = index;
    else spans.push({ first: index, last: index });
  }
  const found = new Map<number, HeapObject>();
  input.each(spans.length, (i) => {
    const { first, last } = spans[i];
    const near = search(collection, head, first, usualSize);
    const from = near?.length === wanted.get(first) ? near : undefined;
    for (const object of walk(collection, from ?? { index: 1, start: PREFIX }, last, usualSize)) {
      if (wanted.get(object.index) === object.length) found.set(object.index, object);
    }
  });
  const objects = [...found.values()];
  const parts: Uint8Array[] = [];
  input.each(objects.length, (i) => {
    const { start, end } = objects[i];
    parts[i] = input.at(address + start, end - start).take(end - start);
  });
  const copy = new Uint8Array(parts.reduce((sum, { length }) => sum + length, PREFIX));
  let filled = PREFIX;
  for (const part of parts) {
    copy.set(part, filled);
    filled += part.length;
  }
  return copy;
}

/** The objects from a known one up to the one numbered `last`. */
function walk(
  collection: RemoteCollection,
  { index, start }: Pick<HeapObject, 'index' | 'start'>,
  last: number,
  usualSize: number,
): HeapObject[] {
  let objects: HeapObject[] = [];
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const from = objects.at(-1)?.end ?? start;
    const size = objects.length > 0 ? (from - start) / objects.length : usualSize;
    const reach = from + Math.max(last - index - objects.length, 0) * size * 1.05 + PREFIX;
    const more = objectsIn(collection, from, windowAround(collection, from, reach).end);
    objects = objects.concat(more);
    if (more.length === 0 || more.some((object) => object.index === last)) break;
  }
  return objects;
}

/** Undefined where the object is near the start, or its surroundings leave any doubt. */
function search(
  collection: RemoteCollection,
  head: readonly HeapObject[],
  index: number,
  usualSize: number,
): HeapObject | undefined {
  const reach = Math.max(SMALLEST_WINDOW, OBJECTS_IN_WINDOW * usualSize) / 2;
  let guess = PREFIX + (index - 1) * usualSize;
  for (let tries = 0; tries < MOST_TRIES && guess > Math.max(SHORT_WALK, 4 * reach); tries++) {
    const middle = Math.min(guess, collection.size - reach);
    const { start, end } = windowAround(collection, middle - reach, middle + reach);
    const run = runIn(collection, start, end);
    if (!run || !liesInPlace(run, head)) return undefined;
    const [first] = run;
    const object = run[index - first.index];
    if (object) return object;
    guess = first.start + ((index - first.index) * (first.start - PREFIX)) / (first.index - 1 || 1);
  }
  return undefined;
}

/** Objects with consecutive numbers, which go on to the end of the window or of the collection. */
function runIn(collection: RemoteCollection, from: number, to: number): HeapObject[] | undefined {
  const { input, address, size } = collection;
  const { view, at } = input.at(address + from, to - from);
  for (let start = from; start + SHORTEST_RUN * PREFIX <= to; start += 8) {
    const run: HeapObject[] = [];
    let next = start;
    while (next + PREFIX <= to) {
      const object = objectAt(view, at + next - from, next, size);
      if (!object || object.index !== (run[0] ?? object).index + run.length) break;
      run.push(object);
      next = object.end;
    }
    if (run.length < SHORTEST_RUN) continue;
    if (next + PREFIX > to) return run;
    // Object 0 is the free space, and its length counts its header.
    const free = at + next - from;
    const isLast = view.getUint16(free) === 0 && view.getUint32(free + 8, true) === size - next;
    return isLast ? run : undefined;
  }
  return undefined;
}

/**
 * Whether objects like those seen would fill the room before the run; exactly, if they are of one
 * size. The data of a large object, or old bytes in the free space, can look like a run too.
 */
function liesInPlace(run: readonly HeapObject[], head: readonly HeapObject[]): boolean {
  const sizes = [...head, ...run].map(({ start, end }) => end - start);
  const usual = mean(sizes);
  const deviation = Math.sqrt(mean(sizes.map((size) => (size - usual) ** 2)));
  const before = run[0].index - 1;
  const error = Math.abs(run[0].start - PREFIX - before * usual);
  const spread = deviation * Math.sqrt(before + before ** 2 / sizes.length);
  return deviation <= usual && error <= TOLERANCE * spread;
}

/** The objects whose headers lie between two offsets. One starts at `from`. */
function objectsIn(
  { input, address, size }: RemoteCollection,
  from: number,
  to: number,
): HeapObject[] {
  const objects: HeapObject[] = [];
  const { view, at } = input.at(address + from, Math.max(to - from, 0));
  for (let start = from; start + PREFIX <= to; ) {
    const object = objectAt(view, at + start - from, start, size);
    if (!object) break;
    objects.push(object);
    start = object.end;
  }
  return objects;
}

function objectAt(view: DataView, at: number, start: number, size: number): HeapObject | undefined {
  const index = view.getUint16(at, true);
  const length = view.getUint32(at + 8, true);
  const end = start + PREFIX + padTo8(length);
  const isSound = index > 0 && view.getUint32(at + 12, true) === 0 && end <= size;
  return isSound ? { index, length, start, end } : undefined;
}

/** Two offsets, moved outwards over the rest of the blocks that have to be fetched anyway. */
function windowAround(
  { input, address, size }: RemoteCollection,
  from: number,
  to: number,
): { start: number; end: number } {
  const block = input.file.blocks.size;
  const start = Math.floor((address + from) / block) * block - address;
  const end = Math.ceil((address + to) / block) * block - address;
  return { start: padTo8(Math.max(start, PREFIX)), end: Math.min(end, size) };
}

function mean(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}
