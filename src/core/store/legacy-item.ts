import { NO_BYTES } from '../../common/bytes.ts';

import { Job } from '../../common/job.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { findAttribute, type Link, type Node } from '../../hdf5/node.ts';
import { textAttribute } from '../attributes.ts';
import { FORMAT_ATTRIBUTE, type Generation, NotAnEntry, PROBED_LINKS } from '../entry.ts';
import { linkParts } from '../foreign/group.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import type { Call } from './call.ts';
import { deferredItem, type Item } from './item.ts';

/** The links that make up an entry of this generation. Any other is a neighbour. */
export function ownNames({ number, valueLink }: Generation): string[] {
  return number === 1 ? [valueLink, 'type', 'mask'] : [valueLink, `${valueLink}_mask`];
}

async function loadEntry(
  call: Call,
  group: FileObject,
  generation: Generation,
  read: (link: StoredLink) => Promise<Node>,
  { job = call.job, path }: { job?: Job; path?: string },
): Promise<unknown> {
  const { objects, settings } = call;
  const links: Link[] = [];
  for (const name of ownNames(generation)) {
    const link = await objects.link(group.id, name);
    if (link) links.push({ name, node: await read(link) });
  }
  const root = await objects.header(objects.rootId);
  const entry = { kind: 'group', id: group.id, attrs: group.attrs, links } as const;
  return generation.load(entry, { loaders: settings.loaders, job, root, path });
}

/** hickle 1 has no marker, and 2 and 3 only one per file, so another group can look like theirs. */
async function isEntry(call: Call, group: FileObject, generation: Generation): Promise<boolean> {
  const { objects } = call;
  async function emptied(link: StoredLink): Promise<Node> {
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
    await loadEntry(call, group, generation, emptied, { job: new Job({ onWarning: () => {} }) });
    return true;
  } catch (error) {
    // Other failures come from the lack of data here, or come again when the entry is read.
    return !(error instanceof NotAnEntry);
  }
}

/** The generation before hickle 5 that wrote this group. Their code loads only on a hint of one. */
export async function legacyGeneration(
  call: Call,
  group: FileObject,
): Promise<Generation | undefined> {
  const { objects } = call;
  const root = await objects.header(objects.rootId);
  const isMarked =
    findAttribute(group, 'HICKLE_VERSION') ||
    [group, root].some((at) => textAttribute(at, 'CLASS') === 'hickle');
  // In our own files, entries named `type` and `data` are just that.
  const isOurs = findAttribute(root, FORMAT_ATTRIBUTE) !== undefined;
  if (!isMarked && (isOurs || !(await objects.link(group.id, 'type')))) return undefined;
  const names = new Set<string>();
  for (const name of PROBED_LINKS) if (await objects.link(group.id, name)) names.add(name);
  const isRoot = group.id === root.id;
  const probe = { attrs: group.attrs, root, isRoot, has: (name: string) => names.has(name) };
  const generations = await call.settings.runtime.legacyGenerations();
  const found = generations.find((generation) => generation.recognises(probe));
  return found && (found.number >= 4 || (await isEntry(call, group, found))) ? found : undefined;
}

/** The group of an entry of hickle 1 to 4. It stands for its value. */
export function legacyItem(
  call: Call,
  group: FileObject,
  generation: Generation,
  path: string,
): Item {
  const load = (read: (link: StoredLink) => Promise<Node>): Promise<unknown> =>
    loadEntry(call, group, generation, read, { path });
  const outline = deferredItem(path, async () => {
    const { Skeleton } = await import('./legacy-skeleton.ts');
    const skeleton = new Skeleton(call, generation.number === 1);
    return skeleton.item(await load((link) => skeleton.node(link, group.id)), path);
  });
  return {
    ...outline,
    identity: group.id,
    isEntry: true,
    neighbours: linkParts(call, group.id, (name) => ownNames(generation).includes(name)),
    value: () => load(async (link) => call.objects.tree(idOf(link))),
  };
}
