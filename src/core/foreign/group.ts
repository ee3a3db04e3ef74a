import { HickleError, hasCode, locate } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { setField } from '../../values/plain.ts';
import { FORMAT_ATTRIBUTE } from '../entry.ts';
import { stepInto } from '../place.ts';
import type { Call } from '../store/call.ts';
import type { Item, Member, Parts } from '../store/item.ts';
import { textOfKey } from '../store/parts.ts';
import { decodeAttributes } from './attrs.ts';
import { type FileObject, idOf } from './objects.ts';
import { isFatal, recovered } from './recover.ts';

export function linkMember(call: Call, link: StoredLink): Member {
  return {
    key: link.name,
    symlink: link.symlink,
    open: async (path) => call.item(idOf(link), path),
  };
}

/** The link that a step names. None for text that HDF5 would take for a path, or cut short. */
export function linkNameOf(step: unknown): string | undefined {
  const name = textOfKey(step);
  return name && name !== '.' && !/[/\0]/.test(name) ? name : undefined;
}

/** The links of a group under their HDF5 names, without those that are `hidden`. */
export function linkParts(call: Call, id: number, hidden?: (name: string) => boolean): Parts {
  return {
    async list() {
      const links = (await call.objects.links(id)).filter(({ name }) => !hidden?.(name));
      return { members: links.map((link) => linkMember(call, link)), count: links.length };
    },
    async find(step) {
      const name = linkNameOf(step);
      if (name === undefined || hidden?.(name)) return undefined;
      const link = await call.objects.link(id, name);
      return link && linkMember(call, link);
    },
  };
}

/** Damage to what hickle wrote is an error. Anything else that fails, fails alone. */
async function isRecoverable(call: Call, item: Item | undefined, error: unknown): Promise<boolean> {
  // A failure that is not ours comes from one of the caller's callbacks.
  if (isFatal(error) || !(error instanceof HickleError)) return false;
  if (hasCode(error, 'MISSING_FILTER', 'UNSUPPORTED', 'NOT_FOUND', 'EXTERNAL_DENIED')) return true;
  const root = await call.objects.header(call.objects.rootId);
  return !item?.isEntry && !findAttribute(root, FORMAT_ATTRIBUTE);
}

async function warnOfNeighbours(call: Call, { neighbours, path }: Item): Promise<void> {
  const { members = [] } = (await neighbours?.list(1)) ?? {};
  if (members.length === 0) return;
  const message =
    `This entry has other links beside its value, such as ${quote(String(members[0].key))}. ` +
    'They were left out: load each by its path.';
  call.job.warn('SKIPPED', message, path);
}

/**
 * The value of a member of the item at `parentPath`: one value for all ways to it, and a
 * RecoveredDataset when it cannot be read. Each level awaits first, so no depth fills the stack.
 */
export async function memberValue(
  call: Call,
  member: Member,
  parentPath: string,
): Promise<unknown> {
  const path = stepInto(parentPath, member.key);
  let item: Item | undefined;
  try {
    call.job.checkDepth(++call.depth);
    call.job.checkAborted();
    item = await member.open(path);
    const { identity } = item;
    if (call.values.has(identity)) return call.values.get(identity);
    const value = await item.value();
    if (identity !== undefined) call.values.set(identity, value);
    if (item.isEntry) await warnOfNeighbours(call, item);
    return value;
  } catch (error) {
    if (!(await isRecoverable(call, item, error))) throw locate(error, path, 'DAMAGED');
    const remains = call.objects.remainsOf(error);
    const attrs = remains && !item?.isEntry ? decodeAttributes(call, remains, path) : {};
    const reason = locate(error, '', 'DAMAGED').message;
    return recovered({ reason, type: remains?.type, raw: remains?.raw, attrs }, call.job, path);
  } finally {
    call.depth--;
  }
}

/** How a convention changes a plain group. */
export interface GroupView {
  readonly parts?: Parts;
  hiddenAttribute?(name: string): boolean;
  /** Whether it hides datasets that may be large, so that reading all of it at once is a waste. */
  readonly readsOneByOne?: boolean;
}

/** A group that loads as a plain object of its members. */
export function groupItem(call: Call, group: FileObject, path: string, view: GroupView = {}): Item {
  const { parts = linkParts(call, group.id), hiddenAttribute, readsOneByOne } = view;
  const isHidden = (name: string): boolean =>
    name === FORMAT_ATTRIBUTE || hiddenAttribute?.(name) === true;

  async function value(): Promise<unknown> {
    const node = readsOneByOne ? undefined : await call.objects.tree(group.id);
    if (node?.kind === 'unreadable') throw node.error;
    const fields = {};
    call.values.set(group.id, fields);
    for (const member of (await parts.list(Number.POSITIVE_INFINITY)).members) {
      setField(fields, String(member.key), await memberValue(call, member, path));
    }
    return fields;
  }
  return {
    path,
    identity: group.id,
    info: async () => ({ kind: 'group', type: 'Object', length: (await parts.list(0)).count }),
    attrs: async () => decodeAttributes(call, group, path, isHidden),
    value,
    parts: async () => parts,
  };
}
