import { HickleError } from '../../common/errors.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { type HasAttributes, numberAttribute } from '../arrays/attributes.ts';
import { idOf } from '../file/objects.ts';
import { inStoredOrder, notAPair } from '../format/children.ts';
import { IN_PAIR, isTextKeyName, keyOfLink, keyTypeOf, nameOfKey, PAIR } from '../format/keys.ts';
import { ATTR, itemName } from '../format/names.ts';
import type { DictMembers } from '../items/entry-node.ts';
import type { Listing, Member, Members } from '../items/item.ts';
import { findMember, numberedMembers, textOfKey } from '../items/members.ts';
import { valueItem } from '../items/value-item.ts';
import type { EntryReader } from './types.ts';

/** To list a few keys of a larger dict, any few are taken: finding the first needs every header. */
const MAX_FULLY_SORTED = 2000;
const HEADERS_AT_ONCE = 64;

async function pairMember(entry: EntryReader, link: StoredLink, path: string): Promise<Member> {
  const { objects, job } = entry.context;
  const pair = await entry.object(idOf(link));
  if (pair.kind !== 'group') {
    const [key, value] = (await entry.load(pair.id, path)) as unknown[];
    return { key, open: async (at) => valueItem(value, at, job) };
  }
  const key = await objects.link(pair.id, itemName(0));
  const value = await objects.link(pair.id, itemName(1));
  if (!key || !value) throw notAPair(link.name);
  return {
    key: await entry.load(idOf(key), path),
    open: async (at) => entry.item(idOf(value), at),
  };
}

async function dictMember(entry: EntryReader, link: StoredLink, path: string): Promise<Member> {
  const key = keyOfLink(link.name);
  if (key === IN_PAIR) return pairMember(entry, link, path);
  return { key, open: async (at) => entry.item(idOf(link), at) };
}

/**
 * The link names to try for a step before listing the dict. The text `5` also names the key 5. The
 * number 5 must not go straight to the key `'5'`, since Python may have named its key `5.0`.
 */
function namesFor(step: unknown): string[] {
  if (keyTypeOf(step) === PAIR) return [];
  const keys = typeof step === 'string' && String(+step) === step ? [step, +step] : [step];
  return keys.filter((key) => keyTypeOf(key) !== PAIR).map(nameOfKey);
}

async function inKeyOrder(
  entry: EntryReader,
  links: StoredLink[],
  limit: number,
): Promise<StoredLink[]> {
  const isSample = links.length > Math.max(limit, MAX_FULLY_SORTED);
  const chosen = isSample ? links.slice(0, limit) : links;
  const positioned: { name: string; node: HasAttributes; link: StoredLink }[] = [];
  for (let start = 0; start < chosen.length; start += HEADERS_AT_ONCE) {
    entry.context.job.checkAborted();
    const batch = chosen.slice(start, start + HEADERS_AT_ONCE).map(async (link) => {
      const { attrs } = await entry.context.objects.header(idOf(link));
      const node = { attrs: attrs.filter(({ name }) => name === ATTR.keyIndex) };
      return { name: link.name, node, link };
    });
    positioned.push(...(await Promise.all(batch)));
  }
  const position = ({ node }: (typeof positioned)[number]): number =>
    numberAttribute(node, ATTR.keyIndex) ?? 0;
  const ordered = isSample
    ? positioned.sort((a, b) => position(a) - position(b))
    : inStoredOrder(positioned, ATTR.keyIndex);
  return ordered.slice(0, limit).map(({ link }) => link);
}

/** The members of a stored `dict`, under the keys that the user wrote. */
export function dictMembers(entry: EntryReader, id: number, path: string): DictMembers {
  const { objects } = entry.context;

  async function membersOf(links: readonly StoredLink[]): Promise<Member[]> {
    const members = [];
    for (const link of links) members.push(await dictMember(entry, link, path));
    return members;
  }
  async function list(limit: number): Promise<Listing> {
    const links = await objects.links(id);
    return { members: await membersOf(await inKeyOrder(entry, links, limit)), count: links.length };
  }
  async function find(step: unknown): Promise<Member | undefined> {
    for (const name of namesFor(step)) {
      const link = await objects.link(id, name);
      if (link) return dictMember(entry, link, path);
    }
    // Equal object keys are told from each other by their positions, so those need the true order.
    if (textOfKey(step) === undefined)
      return findMember((await list(Number.POSITIVE_INFINITY)).members, step);
    return findMember(await membersOf(await objects.links(id)), step);
  }
  async function hasTextKeys(): Promise<boolean> {
    const others = (await objects.links(id)).filter(({ name }) => !isTextKeyName(name));
    for (const link of others)
      if (typeof (await dictMember(entry, link, path)).key !== 'string') return false;
    return true;
  }
  return { list, find, hasTextKeys };
}

/** The items of a stored list, tuple or set. */
export function listMembers(entry: EntryReader, id: number, count: number): Members {
  return numberedMembers(count, async (index, path) => {
    const link = await entry.context.objects.link(id, itemName(index));
    if (link) return entry.item(idOf(link), path);
    throw new HickleError('DAMAGED', `The list claims ${count} items, but lacks this one.`);
  });
}
