import { HickleError } from '../../common/errors.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { linkedNode } from '../format/children.ts';
import { ENTRY_LINKS } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { type Change, findParent, findTarget, quotePath, refusal, type Target } from './change.ts';

function linkEdit(names: readonly string[], node: Node | undefined): Edit {
  const links = [{ name: names[names.length - 1], node }];
  return { kind: 'update', path: names.slice(0, -1), attrs: [], links };
}

/** Puts an entry at `names`. A group that is there keeps its other links and attributes. */
export async function entryEdit(
  context: ReadContext,
  names: readonly string[],
  entry: GroupNode,
  target: Target | undefined,
): Promise<Edit> {
  if (!target) return linkEdit(names, entry);
  const links = [];
  for (const name of ENTRY_LINKS) {
    const node = linkedNode(entry, name);
    if (node || (await context.objects.link(target.object.id, name))) links.push({ name, node });
  }
  return { kind: 'update', path: names, attrs: entry.attrs, links };
}

async function isEmptyGroup(
  context: ReadContext,
  { object, generation }: Target,
): Promise<boolean> {
  if (object.kind !== 'group' || generation !== undefined) return false;
  return (await context.objects.links(object.id)).length === 0;
}

/** `dump` with mode 'a', and `Store.create`. */
export function addEntry(names: readonly string[], entry: GroupNode): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    const target = await findTarget(context, names);
    if (!target || (await isEmptyGroup(context, target)))
      return [await entryEdit(context, names, entry, target)];
    throw new HickleError(
      'ALREADY_EXISTS',
      `The path ${quotePath(names)} is taken. Pass another path, or replace it with Store.set.`,
    );
  }
  return { names, content: entry, plan };
}

/** `Store.set`. It replaces an entry, but never a group of entries or another tool's data. */
export function setEntry(names: readonly string[], entry: GroupNode): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    const target = await findTarget(context, names);
    const isEntry = target?.generation === CURRENT_GENERATION;
    if (!target || isEntry || (await isEmptyGroup(context, target))) {
      return [await entryEdit(context, names, entry, target)];
    }
    const remedy = names.length > 0 ? 'Delete it first, or choose' : 'Choose';
    throw new HickleError(
      'ALREADY_EXISTS',
      `${quotePath(names)} holds something else than an entry. ${remedy} another name.`,
    );
  }
  return { names, content: entry, plan };
}

/** `Store.delete`. */
export function deleteLink(names: readonly string[]): Change {
  if (names.length === 0) throw refusal('The root cannot be deleted. Name an entry.');
  async function plan(context: ReadContext): Promise<Edit[]> {
    const parent = await findParent(context, names);
    const name = names[names.length - 1];
    if (parent !== undefined && (await context.objects.link(parent, name))) {
      return [linkEdit(names, undefined)];
    }
    throw new HickleError('NOT_FOUND', `There is no ${quotePath(names)} to delete.`);
  }
  return { names, needsFile: true, plan };
}

/** `open` with mode 'a': the file and the Store's group exist afterwards. */
export function ensureGroup(names: readonly string[]): Change {
  async function plan(context: ReadContext): Promise<Edit[]> {
    if (await findTarget(context, names)) return [];
    return [{ kind: 'update', path: names, attrs: [], links: [] }];
  }
  return { names, content: { kind: 'group', attrs: [], links: [] }, plan };
}
