import type { Attribute, GroupNode } from '../../hdf5/node.ts';
import { textAttribute } from '../arrays/attributes.ts';
import { type StorageChoice, storedChoice } from '../dump/chunking.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import type { Converter } from './copy.ts';

const VERSION_ATTRIBUTE = /^(CLASS|VERSION|PYTHON_VERSION|HICKLE_(PYTHON_)?VERSION|type)$/;

/** The filters of the first filtered dataset under a group. hickle gives every dataset the same. */
async function filtersBeneath({ objects, job }: ReadContext, id: number): Promise<StorageChoice> {
  const seen = new Set([id]);
  for (const next of seen) {
    const header = await objects.file.header(next, job);
    if (header.kind === 'dataset' && header.filters.length > 0) {
      return { ...storedChoice(header), chunks: undefined };
    }
    if (header.kind !== 'group') continue;
    for (const link of await objects.links(next)) if (link.id !== undefined) seen.add(link.id);
  }
  return {};
}

export function withoutVersion(attrs: readonly Attribute[]): Attribute[] {
  return attrs.filter(({ name }) => !VERSION_ATTRIBUTE.test(name));
}

/** Whether the root carries the marks by which Python takes every entry for hickle 2 or 3. */
export function hasLegacyMarks(root: GroupNode): boolean {
  return textAttribute(root, 'CLASS') === 'hickle';
}

/** Turns each entry of hickle 1 to 4 into a current one, by loading and dumping its value. */
export function upgrader(
  context: ReadContext,
  dump: (value: unknown, kept: StorageChoice) => GroupNode,
): Converter {
  return async (group, id, path) => {
    const item = await context.item(id, path);
    if (!item.entry || item.entry.generation >= CURRENT_GENERATION) return undefined;
    const { ownLinks } = item.entry;
    const entry = dump(await item.value(), await filtersBeneath(context, id));
    const attrs = [...withoutVersion(group.attrs), ...entry.attrs];
    return {
      content: { ...entry, attrs },
      replaces: (name) => ownLinks.has(name),
    };
  };
}
