import type { ReadOptions } from '../core/options.ts';
import type { Call } from '../core/store/call.ts';
import type { Item, Member, Parts } from '../core/store/item.ts';
import { NO_PARTS } from '../core/store/item.ts';
import type { LazyArray } from '../core/store/lazy-array.ts';
import { arrayAt, listWithNeighbours } from '../core/store/location.ts';
import { open, type Store } from '../index.ts';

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
  work: (item: Item, call: Call) => Promise<T>,
): Promise<T> {
  return session.read(keys, session.job({}), work);
}

/** Work whose data is dropped afterwards, so that limits hold for it and not for a whole walk. */
export async function apart<T>({ job }: Call, work: () => Promise<T>): Promise<T> {
  const undo = job.checkpoint();
  try {
    return await work();
  } finally {
    undo();
  }
}

/** The item as an array, in whose parts references have their paths. */
export async function arrayOf(item: Item, call: Call): Promise<LazyArray> {
  const array = await arrayAt(item, call);
  return {
    shape: array.shape,
    async read(ranges) {
      const part = await array.read(ranges);
      await call.nameReferences();
      return part;
    },
  };
}

export async function attrsOf(item: Item, call: Call): Promise<Record<string, unknown>> {
  const attrs = await item.attrs();
  await call.nameReferences();
  return attrs;
}

export async function identityOf(item: Item): Promise<unknown> {
  return (await item.innerIdentity?.()) ?? item.identity;
}

/** Every member of `parts`, and for an entry the links beside its value. */
export async function membersOf(item: Item, parts: Parts = NO_PARTS): Promise<readonly Member[]> {
  return (await listWithNeighbours(item, parts, Number.POSITIVE_INFINITY)).members;
}
