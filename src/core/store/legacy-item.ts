import { findAttribute, type GroupNode, type Link } from '../../hdf5/node.ts';
import { textAttribute } from '../attributes.ts';
import { FORMAT_ATTRIBUTE, type Generation, NotAnEntry, PROBED_LINKS } from '../entry.ts';
import { groupItem, linkParts } from '../foreign/group.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import type { Call } from './call.ts';
import { deferredItem, type Item } from './item.ts';
import { valueItem } from './value-item.ts';

const OWN_LINK = /^(data(_\d+)?(_mask)?|type|mask)$/;

/** Whether a link of an older entry's group is part of its value. */
export function isLegacyLink(name: string): boolean {
  return OWN_LINK.test(name);
}

/** The generation before hickle 5 that wrote this group. Their code loads only on a hint of one. */
export async function legacyGeneration(
  call: Call,
  group: FileObject,
): Promise<Generation | undefined> {
  const { objects } = call;
  const root = await objects.header(objects.rootId);
  const isMarked =
    findAttribute(group, 'HICKLE_VERSION') || textAttribute(root, 'CLASS') === 'hickle';
  // In our own files, entries named `type` and `data` are just that.
  const isOurs = findAttribute(root, FORMAT_ATTRIBUTE) !== undefined;
  if (!isMarked && (isOurs || !(await objects.link(group.id, 'type')))) return undefined;
  const names = new Set<string>();
  for (const name of PROBED_LINKS) if (await objects.link(group.id, name)) names.add(name);
  const isRoot = group.id === root.id;
  const probe = { attrs: group.attrs, root, isRoot, has: (name: string) => names.has(name) };
  const generations = await call.settings.runtime.legacyGenerations();
  return generations.find((generation) => generation.recognises(probe));
}

/** The group of an entry of hickle 1 to 4. It stands for its value. */
export function legacyItem(
  call: Call,
  group: FileObject,
  generation: Generation,
  path: string,
): Item {
  const { objects, job, settings } = call;

  async function load(): Promise<Item> {
    const links: Link[] = [];
    for (const link of await objects.links(group.id)) {
      if (!OWN_LINK.test(link.name)) continue;
      links.push({ name: link.name, node: await objects.tree(idOf(link)) });
    }
    const entry: GroupNode = { kind: 'group', id: group.id, attrs: group.attrs, links };
    const root = await objects.header(objects.rootId);
    try {
      const value = generation.load(entry, { loaders: settings.loaders, job, root, path });
      return valueItem(value, path, job);
    } catch (error) {
      // Little marks an old entry, so another tool's group can look like it.
      if (error instanceof NotAnEntry) return groupItem(call, group, path);
      throw error;
    }
  }
  const neighbours = linkParts(call, group.id, (name) => OWN_LINK.test(name));
  return { ...deferredItem(path, load), identity: group.id, isEntry: true, neighbours };
}
