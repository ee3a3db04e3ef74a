import { NO_BYTES } from '../../src/common/bytes.ts';

import { Job } from '../../src/common/job.ts';
import { type FileObject, idOf } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { entryGroup } from '../../src/core/items/group-item.ts';
import { deferredItem, type Item } from '../../src/core/items/item.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import type { StoredLink } from '../../src/hdf5/engine.ts';
import type { Link, Node } from '../../src/hdf5/node.ts';
import { DeferredArrays } from './deferred-arrays.ts';
import { type Generation, NotAnEntry, PROBED_LINKS } from './generation.ts';
import { generation1 } from './generation-1.ts';
import { generation2, generation3 } from './generation-2-3.ts';
import { generation4 } from './generation-4.ts';

/** The one that has no marker comes last. */
const GENERATIONS: readonly Generation[] = [generation4, generation3, generation2, generation1];

interface LegacyEntry {
  readonly context: ReadContext;
  readonly group: FileObject;
  readonly generation: Generation;
  readonly loaders: LoaderManager;
}

/** The links that make up an entry of this generation. Any other is a neighbour. */
function ownNames({ number, valueLink }: Generation): string[] {
  return number === 1 ? [valueLink, 'type', 'mask'] : [valueLink, `${valueLink}_mask`];
}

async function loadEntry(
  { context, group, generation, loaders }: LegacyEntry,
  read: (link: StoredLink) => Promise<Node>,
  { job = context.job, path }: { job?: Job; path?: string },
): Promise<unknown> {
  const { objects } = context;
  const links: Link[] = [];
  for (const name of ownNames(generation)) {
    const link = await objects.link(group.id, name);
    if (link) links.push({ name, node: await read(link) });
  }
  const root = await objects.header(objects.rootId);
  const entry = { kind: 'group', id: group.id, attrs: group.attrs, links } as const;
  return generation.load(entry, { loaders, job, root, path });
}

/** hickle 1 has no marker, and 2 and 3 only one per file, so another group can look like theirs. */
async function isEntry(entry: LegacyEntry): Promise<boolean> {
  const { context, group, generation } = entry;
  const { objects } = context;
  async function withoutData(link: StoredLink): Promise<Node> {
    const object = await objects.header(idOf(link));
    if (object.kind !== 'dataset') return { kind: 'group', attrs: object.attrs, links: [] };
    const isTag = link.name === 'type' && (object.shape ?? []).every((length) => length === 1);
    return isTag ? objects.tree(object.id) : { ...object, shape: null, data: NO_BYTES };
  }
  for (const { name, id } of generation.number === 1 ? await objects.links(group.id) : []) {
    if (ownNames(generation).includes(name)) continue;
    if (id === undefined || (await objects.header(id)).kind !== 'group') return false;
  }
  try {
    await loadEntry(entry, withoutData, { job: new Job({ onWarning: () => {} }) });
    return true;
  } catch (error) {
    // Any other failure is due to the missing data, or will recur when the entry is really read.
    return !(error instanceof NotAnEntry);
  }
}

async function generationOf(
  context: ReadContext,
  group: FileObject,
): Promise<Generation | undefined> {
  const { objects } = context;
  const root = await objects.header(objects.rootId);
  const names = new Set<string>();
  for (const name of PROBED_LINKS) if (await objects.link(group.id, name)) names.add(name);
  const isRoot = group.id === root.id;
  const probe = { attrs: group.attrs, root, isRoot, has: (name: string) => names.has(name) };
  return GENERATIONS.find((generation) => generation.recognises(probe));
}

/** The item for a group that is an entry of hickle 1 to 4. It stands for the entry's value. */
export async function legacyItem(
  context: ReadContext,
  group: FileObject,
  path: string,
  loaders: LoaderManager,
): Promise<Item | undefined> {
  const generation = await generationOf(context, group);
  if (!generation) return undefined;
  const entry = { context, group, generation, loaders };
  if (generation.number < 4 && !(await isEntry(entry))) return undefined;
  const withoutArrays = deferredItem(path, async () => {
    const arrays = new DeferredArrays(context, generation.number === 1);
    return arrays.item(
      await loadEntry(entry, (link) => arrays.node(link, group.id), { path }),
      path,
    );
  });
  return {
    ...withoutArrays,
    identity: group.id,
    entry: entryGroup(context, group.id, generation.number, new Set(ownNames(generation))),
    value: () => loadEntry(entry, async (link) => context.objects.tree(idOf(link)), { path }),
  };
}
