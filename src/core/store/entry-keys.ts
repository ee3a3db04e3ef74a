import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import { type HasAttributes, numberAttribute } from '../attributes.ts';
import { idOf } from '../foreign/objects.ts';
import { keyOfName, keyTypeOf, nameOfKey, PAIR } from '../keys.ts';
import { inStoredOrder } from '../load/children.ts';
import type { Entry } from './entry-item.ts';
import type { Listing, Member, Parts } from './item.ts';
import { findMember, numberedParts, textOfKey } from './parts.ts';
import { valueItem } from './value-item.ts';

const PAIR_NAME = /^data\d+$/;
/** A larger dict is not read whole just to find which of its keys come first. */
const MAX_SORTED_FOR_A_FEW = 2000;
const HEADERS_AT_ONCE = 64;

/** The `key_base_type` that goes with a name, which saves reading the header of its node. */
function keyTypeOfName(name: string): string {
  if (name.endsWith('"')) return 'str';
  if (name === 'None') return 'NoneType';
  if (name === 'True' || name === 'False') return 'bool';
  if (/j\)?$/.test(name)) return 'complex';
  return /^-?\d+$/.test(name) ? 'int' : 'float';
}

export function hasTextKey({ name }: StoredLink): boolean | undefined {
  return PAIR_NAME.test(name) ? undefined : name.startsWith('"');
}

async function pairMember(entry: Entry, link: StoredLink, path: string): Promise<Member> {
  const { objects, job } = entry.call;
  const pair = await entry.object(idOf(link));
  if (pair.kind !== 'group') {
    const [key, value] = (await entry.load(pair.id, path)) as unknown[];
    return { key, open: async (place) => valueItem(value, place, job) };
  }
  const key = await objects.link(pair.id, 'data0');
  const value = await objects.link(pair.id, 'data1');
  if (!key || !value) {
    throw new HickleError('DAMAGED', `The entry ${quote(link.name)} is not a key and a value.`);
  }
  return {
    key: await entry.load(idOf(key), path),
    open: async (at) => entry.item(idOf(value), at),
  };
}

export async function dictMember(entry: Entry, link: StoredLink, path: string): Promise<Member> {
  if (PAIR_NAME.test(link.name)) return pairMember(entry, link, path);
  const key = keyOfName(link.name, keyTypeOfName(link.name));
  return { key, open: async (place) => entry.item(idOf(link), place) };
}

/** The names that the key for a step may have, the exact one first. */
function namesFor(step: unknown): Set<string> {
  const text = textOfKey(step);
  const alike = text === undefined ? [] : [text, ...(String(+text) === text ? [+text] : [])];
  const names = [step, ...alike].filter((key) => keyTypeOf(key) !== PAIR).map(nameOfKey);
  // Only a listing can tell whether a key without a name of its own is there.
  return new Set(keyTypeOf(step) === PAIR ? [] : names);
}

async function inKeyOrder(entry: Entry, links: StoredLink[], limit: number): Promise<StoredLink[]> {
  const isSample = links.length > Math.max(limit, MAX_SORTED_FOR_A_FEW);
  const chosen = isSample ? links.slice(0, limit) : links;
  const placed: { name: string; node: HasAttributes; link: StoredLink }[] = [];
  for (let start = 0; start < chosen.length; start += HEADERS_AT_ONCE) {
    entry.call.job.checkAborted();
    const batch = chosen.slice(start, start + HEADERS_AT_ONCE).map(async (link) => {
      const { attrs } = await entry.call.objects.header(idOf(link));
      const node = { attrs: attrs.filter(({ name }) => name === 'key_idx') };
      return { name: link.name, node, link };
    });
    placed.push(...(await Promise.all(batch)));
  }
  const position = ({ node }: (typeof placed)[number]): number =>
    numberAttribute(node, 'key_idx') ?? 0;
  const ordered = isSample
    ? placed.sort((a, b) => position(a) - position(b))
    : inStoredOrder(placed, 'key_idx');
  return ordered.slice(0, limit).map(({ link }) => link);
}

/** The members of a stored `dict`, under the keys that the user wrote. */
export function dictParts(entry: Entry, id: number, path: string): Parts {
  const { objects } = entry.call;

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
    return findMember(await membersOf(await objects.links(id)), step);
  }
  return { list, find };
}

/** The items of a stored list, tuple or set. */
export function listParts(entry: Entry, id: number, count: number): Parts {
  return numberedParts(count, async (index, path) => {
    const link = await entry.call.objects.link(id, `data${index}`);
    if (link) return entry.item(idOf(link), path);
    throw new HickleError('DAMAGED', `The list claims ${count} items, but lacks this one.`);
  });
}
