// Steps from an item to its members and its array, loading the item where the file cannot tell.
import { HickleError } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import type { LazyArray } from '../../values/lazy-array.ts';
import { typeNameOf } from '../../values/value-info.ts';
import type { ReadContext } from './context.ts';
import type { Item, Listing, Member, Members } from './item.ts';
import { NO_MEMBERS } from './item.ts';
import { rememberPositions, textOfKey } from './members.ts';
import { valueItem } from './value-item.ts';

const KEYS_IN_MESSAGE = 8;

function nameOf(key: unknown): string {
  return typeof key === 'string' ? quote(key) : printable(textOfKey(key) ?? `<${typeNameOf(key)}>`);
}

export function describeKeys({ members, count }: Listing): string {
  if (count === 0) return 'It has no keys.';
  const names = members.slice(0, KEYS_IN_MESSAGE).map(({ key }) => nameOf(key));
  const more = count > names.length ? ` and ${count - names.length} more` : '';
  return `It has ${names.join(', ')}${more}.`;
}

export async function loadedItem(item: Item, context: ReadContext): Promise<Item> {
  const value = await item.value();
  await context.nameReferences();
  return valueItem(value, item.path, context.job);
}

async function loadedMembers(item: Item, context: ReadContext): Promise<Members> {
  return (await (await loadedItem(item, context)).members?.()) ?? NO_MEMBERS;
}

async function firstOf(source: Members, limit: number): Promise<Listing> {
  const { members, count } = await source.list(limit);
  rememberPositions(members);
  return { members: members.slice(0, limit), count };
}

/** The members in `source`, then the item's neighbours, which hide members of the same name. */
export async function listWithNeighbours(
  item: Item,
  source: Members,
  limit: number,
  neighbourLimit: number = limit,
): Promise<Listing> {
  const own = await firstOf(source, limit);
  const beside = item.entry && (await firstOf(item.entry.neighbours, neighbourLimit));
  if (!beside?.count) return own;
  const names = new Set(beside.members.map(({ key }) => key));
  const visible = own.members.filter(({ key }) => !names.has(key));
  const count = own.count + beside.count - (own.members.length - visible.length);
  return { members: [...visible, ...beside.members], count };
}

export async function keysOf(item: Item, context: ReadContext): Promise<unknown[]> {
  const source = (await item.members?.()) ?? (await loadedMembers(item, context));
  const { members } = await listWithNeighbours(item, source, Number.POSITIVE_INFINITY);
  return members.map(({ key }) => key);
}

export async function arrayAt(item: Item, context: ReadContext): Promise<LazyArray> {
  const lazy = await item.array?.();
  if (lazy) return { info: () => item.info(), ...lazy };
  const { kind, type } = await item.info();
  const array = kind === 'group' ? undefined : await (await loadedItem(item, context)).array?.();
  if (array) return array;
  const what = kind === 'other' ? 'value' : kind;
  const message = `This is a ${what} (${printable(type)}), which has no axes. Read it with get.`;
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** Whether a step may name a field of records that the item itself cannot read alone. */
async function mayBeField(item: Item, step: unknown): Promise<boolean> {
  if (typeof step !== 'string' || !(await item.array?.())) return false;
  const { dtype, fields } = await item.info();
  return dtype === 'record' && (fields?.includes(step) ?? true);
}

/** The member that a step names, or else the members that were searched. */
export async function searchMembers(
  item: Item,
  step: unknown,
  context: ReadContext,
): Promise<{ member?: Member; source?: Members }> {
  const neighbour = await item.entry?.neighbours.find(step);
  if (neighbour) return { member: neighbour };
  let source = await item.members?.();
  const member = await source?.find(step);
  if (member) return { member };
  if (source && !source.incomplete && !(await mayBeField(item, step))) return { source };
  source = await loadedMembers(item, context);
  return { member: await source.find(step), source };
}

export async function memberAt(item: Item, step: unknown, context: ReadContext): Promise<Member> {
  const { member, source } = await searchMembers(item, step, context);
  if (member) return member;
  const listing = await listWithNeighbours(item, source as Members, KEYS_IN_MESSAGE);
  const { type, shape, dtype, fields } = await item.info();
  const what = printable(shape ? `${type} of shape [${shape}]` : type);
  const named =
    dtype === 'record' && listing.count === 0 && fields?.map((key) => ({ key }) as Member);
  const there = describeKeys(named ? { members: named, count: named.length } : listing);
  throw new HickleError('NOT_FOUND', `There is no ${nameOf(step)} in this ${what}. ${there}`);
}
