import { HickleError } from '../../../common/errors.ts';
import { quote } from '../../../common/text.ts';
import type { StoredLink } from '../../engine.ts';
import type { Symlink } from '../../node.ts';
import type { LinkRecord } from '../format/link.ts';
import { compareNames, readDenseLinks } from '../format/name-index.ts';
import { readSymbols } from '../format/symbol-table.ts';
import { damaged, unsupported } from '../io/errors.ts';
import { readObject, type StoredObject } from './object.ts';

/** As in libhdf5. */
const MOST_SOFT_LINKS = 16;

/** In the order of creation where the group records it, else by name. */
export function listLinks(group: StoredObject): readonly LinkRecord[] {
  const { decoder, symbols, linkInfo, links: inHeader = [] } = group;
  if (symbols) return readSymbols(decoder, symbols);
  const links = linkInfo?.dense ? readDenseLinks(decoder, linkInfo.dense) : inHeader;
  if (!linkInfo?.nextOrder) return links.sort((a, b) => compareNames(a.name, b.name));
  if (links.every(isInPlace)) return links;
  if (links.length !== linkInfo.nextOrder) return links.sort((a, b) => a.order - b.order);
  // No link was ever removed, so each one's order is its place.
  const ordered = links.slice();
  for (const link of links) if (link.order < links.length) ordered[link.order] = link;
  if (ordered.every(isInPlace)) return ordered;
  throw damaged('the links of a group are out of order');
}

function isInPlace({ order }: LinkRecord, place: number): boolean {
  return order === place;
}

export function findLink(group: StoredObject, name: string): LinkRecord | undefined {
  const { decoder, symbols, linkInfo } = group;
  let candidates = group.links;
  if (symbols) candidates = readSymbols(decoder, symbols, name);
  else if (linkInfo?.dense) candidates = readDenseLinks(decoder, linkInfo.dense, name);
  return candidates?.find((link) => link.name === name);
}

export function resolveLink(group: StoredObject, link: LinkRecord, rootId: number): StoredLink {
  const { name, symlink } = link;
  if (!symlink) return { name, id: link.address };
  const id = followSymlink(group, symlink, rootId);
  if (id !== undefined) return { name, symlink, id };
  const message = `The link ${quote(name)} points at ${quote(symlink.path)}, which leads nowhere.`;
  return { name, symlink, error: new HickleError('NOT_FOUND', message) };
}

function followSymlink(group: StoredObject, first: Symlink, rootId: number): number | undefined {
  const { decoder } = group;
  let id = group.id;
  // The names that are left to walk, with the next one last.
  let names: string[] = [];
  let symlink: Symlink | undefined = first;
  for (let hops = 0; ; ) {
    if (symlink) {
      if (symlink.file !== undefined) throw unsupported('links to other files');
      if (++hops > MOST_SOFT_LINKS) return undefined;
      if (symlink.path.startsWith('/')) id = rootId;
      const path = symlink.path.split('/').filter((name) => name !== '' && name !== '.');
      decoder.job.checkDepth(path.length);
      names = names.concat(path.reverse());
    }
    const name = names.pop();
    if (name === undefined) return id;
    const link = findLink(readObject(decoder, id, false), name);
    if (!link) return undefined;
    symlink = link.symlink;
    if (!symlink) id = link.address;
  }
}
