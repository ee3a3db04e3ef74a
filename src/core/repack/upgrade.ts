import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import type { Attribute, GroupNode } from '../../hdf5/node.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { getOrigin, type Origin } from '../../values/origin.ts';
import { isPlainObject } from '../../values/plain.ts';
import { textAttribute } from '../arrays/attributes.ts';
import type { DumpsOptions, WriteOptions } from '../config/options.ts';
import type { StorageChoice } from '../dump/chunking.ts';
import { filtersBeneath } from '../dump/stored-filters.ts';
import { ATTR, isEntryAttribute } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { keeper } from '../loader/keeper.ts';
import { contentOf } from '../write/write-file.ts';
import type { Converter } from './copy.ts';

const VERSION_ATTRIBUTE = /^(CLASS|VERSION|PYTHON_VERSION|HICKLE_(PYTHON_)?VERSION|type)$/;

export function withoutVersion(attrs: readonly Attribute[]): Attribute[] {
  return attrs.filter(({ name }) => !VERSION_ATTRIBUTE.test(name));
}

/** Whether the root carries the marks by which Python takes every entry for hickle 2 or 3. */
export function hasLegacyMarks(root: GroupNode): boolean {
  return textAttribute(root, 'CLASS') === 'hickle';
}

/** Warns of the attributes in another tool's value for which an entry has no place. */
function warnOfUnkept(root: object, job: Job): void {
  const groups = new Map([[root, '']]);
  const warn = (origin: Origin | undefined, path: string): void => {
    const [name] = origin?.attrValues
      ? Object.keys(origin.attrValues)
      : (origin?.attrs ?? []).map((each) => each.name);
    if (name !== undefined)
      job.warn('SKIPPED', `Its attributes, such as ${quote(name)}, were left out.`, path);
  };
  for (const [group, path] of groups) {
    if (group !== root) warn(getOrigin(group), path);
    for (const { name, node } of getOrigin(group)?.members ?? []) warn(node, stepInto(path, name));
    for (const [key, member] of Object.entries(group)) {
      if (isPlainObject(member) && !groups.has(member)) groups.set(member, stepInto(path, key));
    }
  }
}

/**
 * Loads and dumps each value that is not yet in the wanted layout. Without one, those are the entries
 * of hickle 1 to 4.
 */
export function converterTo(
  layout: WriteOptions['layout'],
  context: ReadContext,
  dump: (value: unknown, options: StorageChoice & Pick<DumpsOptions, 'attrs'>) => GroupNode,
): Converter {
  const { job, objects } = context;
  return async (group, id, path) => {
    const isRoot = id === objects.rootId;
    const item = await context.item(id, path);
    if (!item.entry) {
      if (layout !== 'hickle' || !isRoot || findAttribute(group, ATTR.format)) return undefined;
      const value = await item.value();
      const options = { ...(await filtersBeneath(context, id)), attrs: await item.attrs() };
      await context.nameReferences();
      if (isPlainObject(value)) warnOfUnkept(value, job);
      return { content: dump(value, options), replaces: () => true };
    }
    const { generation, ownLinks, neighbours } = item.entry;
    if (generation >= CURRENT_GENERATION && layout !== 'plain') return undefined;
    const loaded = await item.value();
    const value = keeper && layout !== 'plain' ? keeper.likeResult(loaded, job) : loaded;
    const entry = dump(value, await filtersBeneath(context, id));
    const { members } = await neighbours.list(Number.POSITIVE_INFINITY);
    // Only a group has room for the entry's neighbours.
    const content = contentOf(entry, isRoot || members.length > 0 ? [] : [path], job);
    const links = content.kind === 'group' ? content.links : [];
    const hidden = links.find(({ name }) => members.some(({ key }) => key === name));
    if (hidden) {
      const message = `The entry has a neighbour ${quote(hidden.name)}, and a member of that name too.`;
      throw new HickleError('ALREADY_EXISTS', message, { path });
    }
    const own =
      generation < CURRENT_GENERATION
        ? withoutVersion(group.attrs)
        : group.attrs.filter(({ name }) => !isEntryAttribute(name));
    content.attrs = [...own.filter(({ name }) => !findAttribute(content, name)), ...content.attrs];
    return { content, replaces: (name) => ownLinks.has(name) };
  };
}
