import { HickleError, hasCode, locate } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { findAttribute } from '../../hdf5/node.ts';
import type { MemberOrigin } from '../../values/origin.ts';
import { setOrigin } from '../../values/origin.ts';
import { setField } from '../../values/plain.ts';
import { type FileObject, idOf, isFatal } from '../file/objects.ts';
import { ATTR } from '../format/names.ts';
import { decodeAttributes } from './attrs.ts';
import type { ReadContext } from './context.ts';
import { datasetItem, datatypeItem } from './dataset-item.ts';
import type { EntryGroup, Item, Member, Members } from './item.ts';
import { textOfKey } from './members.ts';
import { originOf, rememberMember, scalarOrigin } from './origins.ts';
import { rawTreeValue } from './raw-tree.ts';
import { recovered } from './recover.ts';

export function linkMember(context: ReadContext, link: StoredLink): Member {
  return {
    key: link.name,
    symlink: link.symlink,
    open: async (path) => context.item(idOf(link), path),
  };
}

/** The link name for a step of a location. Undefined where HDF5 would split it at / or cut it at NUL. */
export function linkNameOf(step: unknown): string | undefined {
  const name = textOfKey(step);
  return name && name !== '.' && !/[/\0]/.test(name) ? name : undefined;
}

/** The links of a group under their HDF5 names, without those that are `hidden`. */
export function linkMembers(
  context: ReadContext,
  id: number,
  hidden?: (name: string) => boolean,
): Members {
  return {
    async list() {
      const links = (await context.objects.links(id)).filter(({ name }) => !hidden?.(name));
      return { members: links.map((link) => linkMember(context, link)), count: links.length };
    },
    async find(step) {
      const name = linkNameOf(step);
      if (name === undefined || hidden?.(name)) return undefined;
      const link = await context.objects.link(id, name);
      return link && linkMember(context, link);
    },
  };
}

/** Whether a failed member may load as a RecoveredDataset. Damage to hickle's data may not. */
async function isRecoverable(
  context: ReadContext,
  item: Item | undefined,
  error: unknown,
): Promise<boolean> {
  // A failure that is not ours comes from one of the caller's callbacks.
  if (isFatal(error) || !(error instanceof HickleError)) return false;
  if (hasCode(error, 'MISSING_FILTER', 'UNSUPPORTED', 'NOT_FOUND', 'EXTERNAL_DENIED')) return true;
  const root = await context.objects.header(context.objects.rootId);
  return !item?.entry && !findAttribute(root, ATTR.format);
}

/** The RecoveredDataset for a member that failed, where it may have one. Else it throws. */
async function failedMember(
  context: ReadContext,
  item: Item | undefined,
  error: unknown,
  path: string,
): Promise<unknown> {
  if (!(await isRecoverable(context, item, error))) throw locate(error, path, 'DAMAGED');
  const unreadable = context.objects.unreadableNodeOf(error);
  const attrs = unreadable && !item?.entry ? decodeAttributes(context, unreadable, path) : {};
  const reason = locate(error, '', 'DAMAGED').message;
  return recovered(
    { reason, type: unreadable?.type, raw: unreadable?.raw, attrs },
    context.job,
    path,
  );
}

async function warnOfNeighbours(context: ReadContext, { entry, path }: Item): Promise<void> {
  const { members = [] } = (await entry?.neighbours.list(1)) ?? {};
  if (members.length === 0) return;
  const message =
    `This entry has other links beside its value, such as ${quote(String(members[0].key))}. ` +
    'They were left out: load each by its path.';
  context.job.warn('SKIPPED', message, path);
}

/**
 * Loads a member of the item at `parentPath`. An object with several links loads once, and one that
 * cannot be read gives a RecoveredDataset. Each level awaits first, so depth cannot fill the stack.
 * `origins` gets what the parent must remember of the member.
 */
export async function memberValue(
  context: ReadContext,
  member: Member,
  parentPath: string,
  origins?: MemberOrigin[],
): Promise<unknown> {
  const path = stepInto(parentPath, member.key);
  const link = { name: String(member.key), symlink: member.symlink };
  let item: Item | undefined;
  try {
    context.job.checkDepth(++context.depth);
    context.job.checkAborted();
    item = await member.open(path);
    const { identity } = item;
    const isKnown = context.values.has(identity);
    const value = isKnown ? context.values.get(identity) : await item.value();
    if (identity !== undefined) context.values.set(identity, value);
    if (item.entry && !isKnown) await warnOfNeighbours(context, item);
    if (origins) rememberMember(origins, link, value, await scalarOrigin(context, item, value));
    return value;
  } catch (error) {
    const value = await failedMember(context, item, error, path);
    rememberMember(origins, link, value);
    return value;
  } finally {
    context.depth--;
  }
}

/** How a convention changes a plain group. */
export interface GroupOptions {
  readonly members?: Members;
  hiddenAttribute?(name: string): boolean;
  /** Reads members singly, not as one tree: for a group with large datasets that are hidden. */
  readonly readsOneByOne?: boolean;
}

/** A group that loads as a plain object of its members. */
export function groupItem(
  context: ReadContext,
  group: FileObject,
  path: string,
  options: GroupOptions = {},
): Item {
  const { members = linkMembers(context, group.id), hiddenAttribute, readsOneByOne } = options;

  async function value(): Promise<unknown> {
    const node = readsOneByOne ? undefined : await context.objects.tree(group.id);
    if (node?.kind === 'unreadable') throw node.error;
    if (node?.kind === 'group' && !options.members) {
      return rawTreeValue(
        context,
        node,
        path,
        {
          async load(id, name, groupPath, origins) {
            const link = (await context.objects.link(id, name)) as StoredLink;
            return memberValue(context, linkMember(context, link), groupPath, origins);
          },
          recover: (error, memberPath) => failedMember(context, undefined, error, memberPath),
        },
        hiddenAttribute,
      );
    }
    const fields = {};
    const origins: MemberOrigin[] = [];
    context.values.set(group.id, fields);
    setOrigin(fields, originOf(context, group, path, hiddenAttribute, origins));
    for (const member of (await members.list(Number.POSITIVE_INFINITY)).members) {
      setField(fields, String(member.key), await memberValue(context, member, path, origins));
    }
    return fields;
  }
  return {
    path,
    identity: group.id,
    info: async () => ({ kind: 'group', type: 'Object', length: (await members.list(0)).count }),
    attrs: async () => decodeAttributes(context, group, path, hiddenAttribute),
    value,
    members: async () => members,
  };
}

/** An object as HDF5 has it, under no convention. */
export function rawItem(context: ReadContext, object: FileObject, path: string): Item {
  if (object.kind === 'datatype') return datatypeItem(context, object, path);
  return object.kind === 'group'
    ? groupItem(context, object, path)
    : datasetItem(context, object, path);
}

/** What the item for the group of an entry says about that group. */
export function entryGroup(
  context: ReadContext,
  id: number,
  generation: number,
  ownLinks: ReadonlySet<string>,
): EntryGroup {
  return {
    generation,
    ownLinks,
    neighbours: linkMembers(context, id, (name) => ownLinks.has(name)),
  };
}
