import { compareBytes } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import { decodeLatin1, decodeText, decodeWtf8, encodeText, quote } from '../../../common/text.ts';
import type { StoredLink } from '../../engine.ts';
import { isItemError } from '../../item-errors.ts';
import { KIND, type Pointer } from '../../libhdf5/api.ts';
import { connected, NATIVE_ORDER, place } from '../objects.ts';
import type { Aliases, LibraryFiles, Mount } from './library-files.ts';

const HARD = 0;
const SOFT = 1;
const EXTERNAL = 64;
const ITERATE = 2;
const MAX_HOPS = 16;
const SLASH = 0x2f;

interface RawLink {
  readonly name: Uint8Array;
  readonly kind: number;
  readonly order: number | undefined;
  /** A hard link's address, or the length of any other link's value. */
  readonly value: number;
}

/** One resolution of a path. libhdf5 never follows a link itself, so it opens no file by one. */
export interface Walk {
  hops: number;
  /** Collects the other files that were entered. */
  readonly aliases?: Aliases;
}

/** A name that we wrote may hold a lone surrogate. */
export function decodeName(bytes: Uint8Array): string {
  return decodeWtf8(bytes) ?? decodeLatin1(bytes);
}

/** From an H5L_info2_t. */
function rawLink({ library: { heap } }: LibraryFiles, name: Uint8Array, info: Pointer): RawLink {
  const kind = heap.u32(info);
  const order = heap.bytes[info + 4] ? heap.u64(info + 8) : undefined;
  return { name, kind, order, value: kind === HARD ? heap.u64(info + 20) : heap.u32(info + 20) };
}

export async function readLinks(files: LibraryFiles, id: number, job: Job): Promise<StoredLink[]> {
  const { library } = files;
  const found = new Map<string, RawLink>();
  files.step('the links of a group', () => {
    const group = files.object(id);
    library.onVisit = (name, info): void => {
      const link = rawLink(files, library.heap.string(name).slice(), info);
      const key = decodeLatin1(link.name);
      // This is how a loop in the group's index shows.
      if (found.has(key)) {
        throw new HickleError('DAMAGED', `A group lists ${quote(key)} twice. The file is damaged.`);
      }
      found.set(key, link);
      if (found.size > job.limits.nodes) job.spendNodes(found.size);
    };
    const request = library.struct(ITERATE, 0, 0, NATIVE_ORDER, 0, library.visitor, 0);
    const self = library.struct(...place(library, group));
    const { transfer } = library.defaults;
    library.ok(library.c.H5VL_link_specific(connected(library, group), self, request, transfer));
  });
  const raw = [...found.values()];
  raw.sort((a, b) => (a.order ?? 0) - (b.order ?? 0) || compareBytes(a.name, b.name));
  const [mount] = files.locate(id);
  const links: StoredLink[] = [];
  for (const link of raw) {
    if (link.kind === HARD) {
      links.push({ name: decodeName(link.name), id: files.idOf(mount, link.value) });
    } else {
      await yieldToEventLoop(job);
      links.push(await storedLink(files, id, link, { hops: 0 }));
    }
  }
  return links;
}

/** The stored form of a name that `readLinks` gave, if the group has it. */
export function findRawLink(files: LibraryFiles, id: number, name: string): RawLink | undefined {
  if (name === '' || name === '.' || /[/\0]/.test(name)) return undefined;
  const utf8 = lookUp(files, id, encodeText(name));
  if (utf8 || /[^\0-\xff]/.test(name)) return utf8;
  const latin1 = Uint8Array.from(name, (character) => character.charCodeAt(0));
  return decodeWtf8(latin1) === undefined ? lookUp(files, id, latin1) : undefined;
}

export async function findLink(
  files: LibraryFiles,
  id: number,
  name: string,
): Promise<StoredLink | undefined> {
  const link = findRawLink(files, id, name);
  return link && storedLink(files, id, link, { hops: 0 });
}

function lookUp(files: LibraryFiles, id: number, name: Uint8Array): RawLink | undefined {
  const { library } = files;
  const { c } = library;
  return files.step('the links of a group', () => {
    const group = files.object(id);
    const text = library.put(name);
    if (c.H5Iget_type(group) !== KIND.group || !library.ok(c.H5Lexists(group, text))) return;
    const info = library.alloc(64);
    library.ok(c.H5Lget_info2(group, text, info));
    return rawLink(files, name, info);
  });
}

function targetOf(
  files: LibraryFiles,
  id: number,
  link: RawLink,
): { path: Uint8Array; file?: Uint8Array } {
  const { library } = files;
  if (link.kind !== SOFT && link.kind !== EXTERNAL) {
    throw new HickleError('UNSUPPORTED', `The link is of a user-defined kind (${link.kind}).`);
  }
  return files.step('a link', () => {
    const value = library.alloc(link.value + 3);
    library.ok(library.c.H5Lget_val(files.object(id), library.put(link.name), value, link.value));
    if (link.kind === SOFT) return { path: library.heap.string(value).slice() };
    // A byte of flags, then two strings.
    const file = library.heap.string(value + 1).slice();
    return { file, path: library.heap.string(value + 2 + file.length).slice() };
  });
}

async function storedLink(
  files: LibraryFiles,
  id: number,
  link: RawLink,
  walk: Walk,
): Promise<StoredLink> {
  const name = decodeName(link.name);
  const [mount] = files.locate(id);
  if (link.kind === HARD) return { name, id: files.idOf(mount, link.value) };
  let symlink: StoredLink['symlink'];
  try {
    const { path, file } = targetOf(files, id, link);
    symlink = { path: decodeName(path), ...(file && { file: decodeText(file) }) };
    if (++walk.hops > MAX_HOPS) {
      const message = `The link to ${quote(symlink.path)} leads round in a circle, or too far.`;
      throw new HickleError('NOT_FOUND', message);
    }
    const start = file ? files.rootOf(await enter(files, mount, file, walk.aliases)) : id;
    return { name, symlink, id: await resolvePath(files, start, path, walk) };
  } catch (error) {
    if (isItemError(error)) return { name, symlink, error };
    throw error;
  }
}

/** Opens the HDF5 file that `from` names, and notes the name by which libhdf5 would seek it. */
export async function enter(
  files: LibraryFiles,
  from: Mount,
  name: Uint8Array,
  aliases: Aliases | undefined,
): Promise<Mount> {
  const mount = await files.external(from, name, true);
  if (aliases)
    addAlias(aliases, (name[0] === SLASH ? '' : from.folder) + decodeLatin1(name), mount);
  return mount;
}

export function addAlias(aliases: Aliases, name: string, mount: Mount): void {
  if ((aliases.get(name) ?? mount) !== mount) {
    throw new HickleError('UNSUPPORTED', `The sources use the name ${quote(name)} for two files.`);
  }
  aliases.set(name, mount);
}

/** The object at `path`, which is absolute or starts from the group `start`. */
export async function resolvePath(
  files: LibraryFiles,
  start: number,
  path: Uint8Array,
  walk: Walk,
): Promise<number> {
  const [mount] = files.locate(start);
  let id = path[0] === SLASH ? files.rootOf(mount) : start;
  for (const part of decodeLatin1(path).split('/')) {
    if (part === '' || part === '.') continue;
    const name = Uint8Array.from(part, (character) => character.charCodeAt(0));
    const raw = lookUp(files, id, name);
    if (!raw) {
      const message = `${quote(decodeName(path))} is referred to, but is not in ${mount.label}.`;
      throw new HickleError('NOT_FOUND', message);
    }
    const link = await storedLink(files, id, raw, walk);
    if (link.error) throw link.error;
    id = link.id;
  }
  return id;
}
