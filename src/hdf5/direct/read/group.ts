import { HickleError, hasCode } from '../../../common/errors.ts';
import { quote } from '../../../common/text.ts';
import type { StoredLink } from '../../engine.ts';
import { externalDenied } from '../../item-errors.ts';
import type { Symlink } from '../../node.ts';
import type { LinkRecord } from '../format/link.ts';
import { compareNames, readDenseLinks } from '../format/name-index.ts';
import { readSymbols } from '../format/symbol-table.ts';
import { damaged, unsupported } from '../io/errors.ts';
import { readObject, type StoredObject } from './object.ts';

/** As in libhdf5. */
const MOST_SOFT_LINKS = 16;
const LATIN_1 = /^[\0-\x7f]*[\x80-\xff][\0-\xff]*$/;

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
  const found = candidates?.find((link) => link.name === name);
  if (found || decoder.file.sealed || !LATIN_1.test(name)) return found;
  // A name that is not UTF-8 is read as Latin-1, so the index holds it under other bytes.
  return listLinks(group).find((link) => link.name === name);
}

export function resolveLink(group: StoredObject, link: LinkRecord, rootId: number): StoredLink {
  const { name, symlink } = link;
  if (!symlink) return { name, id: link.address };
  try {
    const id = followSymlink(group, symlink, rootId);
    if (id !== undefined) return { name, symlink, id };
  } catch (error) {
    const failsAlone = !group.decoder.file.isOurs && hasCode(error, 'DAMAGED');
    if (failsAlone || hasCode(error, 'EXTERNAL_DENIED'))
      return { name, symlink, error: error as HickleError };
    throw error;
  }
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
      if (symlink.file !== undefined) {
        if (decoder.file.allowsExternal) throw unsupported('links to other files');
        throw externalDenied(symlink.file, 'To allow that, set externalFolder, which needs Node.');
      }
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
