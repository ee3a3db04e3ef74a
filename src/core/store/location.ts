import { HickleError, locate } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { HDF5Reference } from '../../values/reference.ts';
import { splitGroupPath } from '../group-path.ts';
import { stepInto } from '../place.ts';
import type { Call } from './call.ts';
import { type Item, type Listing, type Member, NO_PARTS, type Parts } from './item.ts';
import type { LazyArray } from './lazy-array.ts';
import { textOfKey } from './parts.ts';
import { typeNameOf } from './value-info.ts';
import { valueItem } from './value-item.ts';

/** A place in a file: `'a/b/0'`, the keys as `['a', 'b', 0]`, or a reference from that file. */
export type Location = string | readonly unknown[] | HDF5Reference;

const KEYS_IN_MESSAGE = 8;

export function stepsOf(location: unknown): readonly unknown[] {
  if (typeof location === 'string') return location.split('/').filter((step) => step !== '');
  if (Array.isArray(location)) return location;
  const message = "A location is text such as 'a/b/0', or an Array of keys such as ['a', 'b', 0].";
  throw new HickleError('INVALID_ARGUMENT', message);
}

function nameOf(key: unknown): string {
  return typeof key === 'string' ? quote(key) : printable(textOfKey(key) ?? `<${typeNameOf(key)}>`);
}

function describeKeys({ members, count }: Listing): string {
  if (count === 0) return 'It has no keys.';
  const names = members.slice(0, KEYS_IN_MESSAGE).map(({ key }) => nameOf(key));
  const more = count > names.length ? ` and ${count - names.length} more` : '';
  return `It has ${names.join(', ')}${more}.`;
}

export async function loadedItem(item: Item, call: Call): Promise<Item> {
  const value = await item.value();
  await call.nameReferences();
  return valueItem(value, item.path, call.job);
}

async function loadedParts(item: Item, call: Call): Promise<Parts> {
  return (await (await loadedItem(item, call)).parts?.()) ?? NO_PARTS;
}

async function firstOf(parts: Parts, limit: number): Promise<Listing> {
  const { members, count } = await parts.list(limit);
  return { members: members.slice(0, limit), count };
}

/** The members of `parts`, then the item's neighbours, which hide members of the same name. */
export async function listWithNeighbours(
  item: Item,
  parts: Parts,
  limit: number,
  neighbourLimit: number = limit,
): Promise<Listing> {
  const own = await firstOf(parts, limit);
  const beside = item.neighbours && (await firstOf(item.neighbours, neighbourLimit));
  if (!beside?.count) return own;
  const names = new Set(beside.members.map(({ key }) => key));
  const visible = own.members.filter(({ key }) => !names.has(key));
  const count = own.count + beside.count - (own.members.length - visible.length);
  return { members: [...visible, ...beside.members], count };
}

export async function keysOf(item: Item, call: Call): Promise<unknown[]> {
  const parts = (await item.parts?.()) ?? (await loadedParts(item, call));
  const { members } = await listWithNeighbours(item, parts, Number.POSITIVE_INFINITY);
  return members.map(({ key }) => key);
}

export async function arrayAt(item: Item, call: Call): Promise<LazyArray> {
  const lazy = await item.array?.();
  if (lazy) return lazy;
  const { kind, type } = await item.info();
  const array = kind === 'group' ? undefined : await (await loadedItem(item, call)).array?.();
  if (array) return array;
  const message = `This is a ${kind} (${printable(type)}), which has no axes. Read it with get.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

async function memberAt(item: Item, step: unknown, call: Call): Promise<Member> {
  const neighbour = await item.neighbours?.find(step);
  if (neighbour) return neighbour;
  let parts = await item.parts?.();
  let member = await parts?.find(step);
  if (!member && (!parts || parts.incomplete)) {
    parts = await loadedParts(item, call);
    member = await parts.find(step);
  }
  if (member) return member;
  const listing = await listWithNeighbours(item, parts as Parts, KEYS_IN_MESSAGE);
  const { type, shape } = await item.info();
  const what = printable(shape ? `${type} of shape [${shape}]` : type);
  const message = `There is no ${nameOf(step)} in this ${what}. ${describeKeys(listing)}`;
  throw new HickleError('NOT_FOUND', message);
}

/** The object that an HDF5 path names, whatever it holds. */
async function objectAt(call: Call, path: string | undefined): Promise<number> {
  const { objects } = call;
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

async function targetOf(call: Call, { path, region }: HDF5Reference): Promise<Item> {
  if (path === null)
    throw new HickleError('NOT_FOUND', 'No link leads to the target of this reference.');
  const id = await objectAt(call, path);
  const place = splitGroupPath(path).reduce<string>(stepInto, '');
  if (!region) return call.item(id, place);
  return (await import('../foreign/region.ts')).regionItem(call, id, region, place);
}

/** The item at a location, which starts from the group at `root`. */
export async function itemAt(
  call: Call,
  root: string | undefined,
  location: unknown,
): Promise<Item> {
  if (location instanceof HDF5Reference) return targetOf(call, location);
  const steps = stepsOf(location);
  let path = '';
  try {
    let item = await call.item(await objectAt(call, root), path);
    for (const step of steps) {
      call.job.checkAborted();
      const member = await memberAt(item, step, call);
      path = stepInto(path, member.key);
      item = await member.open(path);
    }
    return item;
  } catch (error) {
    throw locate(error, path, 'DAMAGED');
  }
}
