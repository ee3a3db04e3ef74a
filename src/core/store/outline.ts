import { locate } from '../../common/errors.ts';
import type { Symlink } from '../../hdf5/node.ts';
import { isFatal } from '../foreign/recover.ts';
import { stepInto } from '../place.ts';
import type { Call } from './call.ts';
import type { Info } from './info.ts';
import { type Item, type Member, NO_PARTS } from './item.ts';
import { listWithNeighbours } from './location.ts';

/** One line of `tree`, as data. */
export interface Outline {
  /** Its key in its parent; the first line has none. */
  readonly key?: unknown;
  /** Missing when there is an `error`. */
  readonly info?: Info;
  /** A small scalar itself. */
  readonly value?: unknown;
  /** The keys that lead from the first line to an earlier line with the same value. */
  readonly sameAs?: readonly unknown[];
  /** Where it points, for a soft or external link. */
  readonly link?: Symlink;
  /** Why it cannot be read. */
  readonly error?: string;
  readonly children?: readonly Outline[];
  /** How many more children there are. */
  readonly folded?: number;
}

const MAX_SHOWN_BYTES = 256;
/** A list shows all of its items up to this many, and else half as many. */
const MAX_ITEMS = 10;
const MAX_MEMBERS = 200;

interface Trail {
  readonly parent: Trail | undefined;
  readonly key: unknown;
  readonly depth: number;
}

function keysOf(trail: Trail): unknown[] {
  const keys = [];
  for (let at = trail; at.parent; at = at.parent) keys.push(at.key);
  return keys.reverse();
}

/** The shape of what is under an item, down to `depth` levels. It reads no array data. */
export function outlineOf(root: Item, depth: number, call: Call): Promise<Outline> {
  const seen = new Map<unknown, Trail>();

  async function visitMember(member: Member, parent: Item, trail: Trail): Promise<Outline> {
    const { key, symlink } = member;
    const head = { key, ...(symlink && { link: symlink }) };
    const path = stepInto(parent.path, key);
    try {
      const item = await member.open(path);
      return { ...head, ...(await visit(item, { parent: trail, key, depth: trail.depth + 1 })) };
    } catch (error) {
      if (isFatal(error)) throw locate(error, path, 'DAMAGED');
      return { ...head, error: locate(error, '', 'DAMAGED').message };
    }
  }

  async function childrenOf(item: Item, info: Info, trail: Trail): Promise<Outline> {
    // The items of a list that is one dataset are array data.
    const isFlat = info.kind === 'list' ? info.dtype !== undefined : info.kind === 'array';
    const parts = (isFlat ? undefined : await item.parts?.()) ?? NO_PARTS;
    const isLong = info.kind === 'list' && (info.length ?? 0) > MAX_ITEMS;
    const limit = isLong ? MAX_ITEMS / 2 : MAX_MEMBERS;
    const { members, count } = await listWithNeighbours(item, parts, limit, MAX_MEMBERS);
    const children = [];
    for (const member of members) children.push(await visitMember(member, item, trail));
    const folded = count - children.length;
    return { ...(count > 0 && { children }), ...(folded > 0 && { folded }) };
  }

  async function visit(item: Item, trail: Trail): Promise<Outline> {
    call.job.checkAborted();
    call.job.checkDepth(trail.depth);
    const info = await item.info();
    const identity = (await item.innerIdentity?.()) ?? item.identity;
    const earlier = seen.get(identity);
    if (earlier) return { info, sameAs: keysOf(earlier) };
    if (identity !== undefined) seen.set(identity, trail);
    const isSmall = info.kind === 'scalar' && (info.bytes ?? 0) <= MAX_SHOWN_BYTES;
    return {
      info,
      ...(isSmall && { value: await item.value() }),
      ...(trail.depth < depth && (await childrenOf(item, info, trail))),
    };
  }
  return visit(root, { parent: undefined, key: undefined, depth: 0 });
}
