import { HickleError, hasCode, locate } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { danglingReference } from '../../hdf5/references.ts';
import { HDF5Reference } from '../../values/reference.ts';
import { splitGroupPath } from '../file/group-path.ts';
import type { ReadContext } from '../items/context.ts';
import { linkNameOf } from '../items/group-item.ts';
import type { Item, Member } from '../items/item.ts';
import { describeKeys, memberAt, searchMembers } from '../items/navigate.ts';

/** Where a value is in a file: `'a/b/0'`, the keys as `['a', 'b', 0]`, or a reference from that file. */
export type Location = string | readonly unknown[] | HDF5Reference;

export function stepsOf(location: unknown): readonly unknown[] {
  if (typeof location === 'string') return location.split('/').filter((step) => step !== '');
  if (Array.isArray(location)) return location;
  const message = "A location is text such as 'a/b/0', or an Array of keys such as ['a', 'b', 0].";
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** The id of the object at an HDF5 path. */
async function objectAt(context: ReadContext, path: string | undefined): Promise<number> {
  const { objects } = context;
  let [id, passed] = [objects.rootId, ''];
  for (const name of splitGroupPath(path)) {
    const isGroup = (await objects.header(id)).kind === 'group';
    const link = isGroup ? await objects.link(id, name) : undefined;
    if (link?.error) throw link.error;
    if (!link) {
      const links = isGroup ? await objects.links(id) : [];
      const members = links.map(({ name: key }) => ({ key }) as Member);
      const there = describeKeys({ members, count: links.length });
      const message = `The file has no ${quote(name)} in ${quote(passed || '/')}. ${there}`;
      throw new HickleError('NOT_FOUND', message);
    }
    [id, passed] = [link.id, `${passed}/${name}`];
  }
  return id;
}

/** The id of a target that no link leads to. */
async function unlinkedTarget(context: ReadContext, address: number | undefined): Promise<number> {
  if (address === undefined) {
    const message = 'No link leads to the target of this reference. Read it from its file again.';
    throw new HickleError('NOT_FOUND', message);
  }
  try {
    return (await context.objects.header(address)).id;
  } catch (cause) {
    throw hasCode(cause, 'DAMAGED') ? danglingReference(cause) : cause;
  }
}

async function targetOf(context: ReadContext, reference: HDF5Reference): Promise<Item> {
  const { path, region, address } = reference;
  const id = await (path === null ? unlinkedTarget(context, address) : objectAt(context, path));
  const valuePath = splitGroupPath(path ?? `@${id}`).reduce<string>(stepInto, '');
  if (!region) return context.item(id, valuePath);
  return (await import('../items/region-item.ts')).regionItem(context, id, region, valuePath);
}

/** The raw item at a location, where earlier calls have listed every group on the way. */
function knownItemAt(context: ReadContext, steps: readonly unknown[]): Item | undefined {
  const { file, rootId } = context.objects;
  let id = rootId;
  let path = '';
  for (let i = 0; i < steps.length; i++) {
    const name = linkNameOf(steps[i]);
    const link = name && file.isKnownRaw(id) ? file.knownLinks(id)?.get(name) : undefined;
    if (!link || link.error) return undefined;
    id = link.id;
    path = stepInto(path, link.name);
  }
  return context.knownItem(id, path);
}

/** The item at a location, which starts from the group at `root`. */
export function itemAt(
  context: ReadContext,
  root: string | undefined,
  location: unknown,
): Item | Promise<Item> {
  if (location instanceof HDF5Reference) return targetOf(context, location);
  const steps = stepsOf(location);
  return (root === undefined && knownItemAt(context, steps)) || walk(context, root, steps);
}

async function walk(
  context: ReadContext,
  root: string | undefined,
  steps: readonly unknown[],
): Promise<Item> {
  let path = '';
  try {
    let item = await context.item(await objectAt(context, root), path);
    for (const step of steps) {
      context.job.checkAborted();
      const member = await memberAt(item, step, context);
      path = stepInto(path, member.key);
      item = await member.open(path);
    }
    return item;
  } catch (error) {
    throw locate(error, path, 'DAMAGED');
  }
}

/** Whether a location leads to something. Unlike a failing `itemAt`, it lists no keys. */
export async function leadsToItem(
  context: ReadContext,
  root: Item,
  location: unknown,
): Promise<boolean> {
  let item = root;
  try {
    if (location instanceof HDF5Reference) return Boolean(await targetOf(context, location));
    for (const step of stepsOf(location)) {
      context.job.checkAborted();
      const { member } = await searchMembers(item, step, context);
      if (!member) return false;
      item = await member.open(stepInto(item.path, member.key));
    }
    return true;
  } catch (error) {
    // A link that leads nowhere.
    if (hasCode(error, 'NOT_FOUND')) return false;
    throw locate(error, item.path, 'DAMAGED');
  }
}
