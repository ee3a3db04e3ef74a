import { HickleError } from '../../common/errors.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { GroupNode } from '../../hdf5/node.ts';
import { isBareDimension } from '../file/scales.ts';
import { linkedNode } from '../format/children.ts';
import { ENTRY_LINKS } from '../format/names.ts';
import { CURRENT_GENERATION, isCurrentEntry } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { contentOf } from '../write/write-file.ts';
import {
  type Change,
  findParent,
  findTarget,
  linkEdit,
  quotePath,
  refusal,
  type Target,
} from './change.ts';
import { plainEdits } from './plain.ts';

/** Puts an entry at `names`. A group that is there keeps its other links and attributes. */
export async function entryEdits(
  context: ReadContext,
  names: readonly string[],
  entry: GroupNode,
  target: Target | undefined,
): Promise<Edit[]> {
  if (!isCurrentEntry(entry))
    return plainEdits(context, names, contentOf(entry, names, context.job), !!target);
  if (!target) return [linkEdit(names, entry)];
  const links = [];
  for (const name of ENTRY_LINKS) {
    const node = linkedNode(entry, name);
    if (node || (await context.objects.link(target.object.id, name))) links.push({ name, node });
  }
  return [{ kind: 'update', path: names, attrs: entry.attrs, links }];
}

/** A plain object can change dimension scales anywhere, and needs the file to be there first. */
function entryChange(names: readonly string[], entry: GroupNode, plan: Change['plan']): Change {
  return isCurrentEntry(entry) ? { names, content: entry, plan } : { names: [], plan };
}

/** An empty group, or a dimension without a coordinate, which a new value may take the place of. */
async function isPlaceholder(
  context: ReadContext,
  { object, generation }: Target,
  entry: GroupNode,
): Promise<boolean> {
  if (object.kind !== 'group') return !isCurrentEntry(entry) && isBareDimension(object);
  if (generation !== undefined) return false;
  return (await context.objects.links(object.id)).length === 0;
}

/** `dump` with mode 'a', and `Store.create`. */
export function addEntry(names: readonly string[], entry: GroupNode): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    const target = await findTarget(context, names);
    if (!target || (await isPlaceholder(context, target, entry)))
      return entryEdits(context, names, entry, target);
    throw new HickleError(
      'ALREADY_EXISTS',
      `The path ${quotePath(names)} is taken. Pass another path, or replace it with Store.set.`,
    );
  }
  return entryChange(names, entry, plan);
}

/** `Store.set`. An entry replaces only an entry. A plain object replaces anything but the root. */
export function setEntry(names: readonly string[], entry: GroupNode): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    const target = await findTarget(context, names);
    const replaces = isCurrentEntry(entry)
      ? target?.generation === CURRENT_GENERATION
      : names.length > 0;
    if (!target || replaces || (await isPlaceholder(context, target, entry))) {
      return entryEdits(context, names, entry, target);
    }
    const remedy = names.length > 0 ? 'Delete it first, or choose' : 'Choose';
    throw new HickleError(
      'ALREADY_EXISTS',
      `${quotePath(names)} holds something else than an entry. ${remedy} another name.`,
    );
  }
  return entryChange(names, entry, plan);
}

/** `Store.delete`. */
export function deleteLink(names: readonly string[], isPlain: boolean): Change {
  if (names.length === 0) throw refusal('The root cannot be deleted. Name an entry.');
  async function plan(context: ReadContext): Promise<Edit[]> {
    const parent = await findParent(context, names);
    const name = names[names.length - 1];
    const link = parent === undefined ? undefined : await context.objects.link(parent, name);
    if (!link) throw new HickleError('NOT_FOUND', `There is no ${quotePath(names)} to delete.`);
    return isPlain ? plainEdits(context, names, undefined, true) : [linkEdit(names, undefined)];
  }
  return { names: isPlain ? [] : names, needsFile: true, plan };
}

/** `open` with mode 'a': the file and the Store's group exist afterwards. */
export function ensureGroup(names: readonly string[]): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    if (await findTarget(context, names)) return [];
    return [{ kind: 'update', path: names, attrs: [], links: [] }];
  }
  return { names, content: { kind: 'group', attrs: [], links: [] }, plan };
}
