import type { ReadOptions } from '../core/config/options.ts';
import type { ReadContext } from '../core/items/context.ts';
import type { Item, Member, Members } from '../core/items/item.ts';
import { NO_MEMBERS } from '../core/items/item.ts';
import { arrayAt, listWithNeighbours } from '../core/items/navigate.ts';
import { open, type Store } from '../index.ts';
import type { LazyArray, Sliced } from '../values/lazy-array.ts';

export async function withStore<T>(
  file: string,
  options: ReadOptions,
  work: (store: Store) => Promise<T>,
): Promise<T> {
  const store = await open(file, options);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

/** Works on the item at a location. A walk from there sees one state of the file throughout. */
export function withItem<T>(
  { session }: Store,
  keys: readonly unknown[],
  work: (item: Item, context: ReadContext) => Promise<T>,
): Promise<T> {
  return session.read(keys, session.job({}), work);
}

/** Work whose data is dropped afterwards, so that limits hold for it and not for a whole walk. */
export async function withTemporaryBudget<T>(
  { job }: ReadContext,
  work: () => Promise<T>,
): Promise<T> {
  const undo = job.checkpoint();
  try {
    return await work();
  } finally {
    undo();
  }
}

/** The item as an array, in whose parts references have their paths. */
export async function arrayOf(item: Item, context: ReadContext): Promise<LazyArray> {
  const array = await arrayAt(item, context);
  const { readPoints } = array;
  async function named(reading: Promise<Sliced>): Promise<Sliced> {
    const part = await reading;
    await context.nameReferences();
    return part;
  }
  return {
    ...array,
    read: (ranges) => named(array.read(ranges)),
    readPoints: readPoints && ((selection) => named(readPoints(selection))),
  };
}

export async function attrsOf(item: Item, context: ReadContext): Promise<Record<string, unknown>> {
  const attrs = await item.attrs();
  await context.nameReferences();
  return attrs;
}

/** Every member of `parts`, and for an entry the links beside its value. */
export async function membersOf(
  item: Item,
  source: Members = NO_MEMBERS,
): Promise<readonly Member[]> {
  return (await listWithNeighbours(item, source, Number.POSITIVE_INFINITY)).members;
}
