import { locate } from '../../common/errors.ts';
import type { PathStep } from '../../common/value-path.ts';
import { keysTo, NO_STEP, stepInto } from '../../common/value-path.ts';
import type { Symlink } from '../../hdf5/node.ts';
import type { Info } from '../../values/info.ts';
import { isFatal } from '../file/objects.ts';
import type { ReadContext } from './context.ts';
import { type Item, identityOf, type Member, NO_MEMBERS } from './item.ts';
import { listWithNeighbours } from './navigate.ts';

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

interface Step extends PathStep {
  readonly depth: number;
}

/** The outline of an item, down to `depth` levels. It reads no array data. */
export function outlineOf(root: Item, depth: number, context: ReadContext): Promise<Outline> {
  const seen = new Map<unknown, Step>();

  async function visitMember(member: Member, parent: Item, step: Step): Promise<Outline> {
    const { key, symlink } = member;
    const head = { key, ...(symlink && { link: symlink }) };
    const path = stepInto(parent.path, key);
    try {
      const item = await member.open(path);
      return { ...head, ...(await visit(item, { parent: step, key, depth: step.depth + 1 })) };
    } catch (error) {
      if (isFatal(error)) throw locate(error, path, 'DAMAGED');
      return { ...head, error: locate(error, '', 'DAMAGED').message };
    }
  }

  async function childrenOf(item: Item, info: Info, step: Step): Promise<Outline> {
    // The items of a list that is one dataset are array data.
    const isFlat = info.kind === 'list' ? info.dtype !== undefined : info.kind === 'array';
    const source = (isFlat ? undefined : await item.members?.()) ?? NO_MEMBERS;
    const isLong = info.kind === 'list' && (info.length ?? 0) > MAX_ITEMS;
    const limit = isLong ? MAX_ITEMS / 2 : MAX_MEMBERS;
    const { members, count } = await listWithNeighbours(item, source, limit, MAX_MEMBERS);
    const children = [];
    for (const member of members) children.push(await visitMember(member, item, step));
    const folded = count - children.length;
    return { ...(count > 0 && { children }), ...(folded > 0 && { folded }) };
  }

  async function visit(item: Item, step: Step): Promise<Outline> {
    context.job.checkAborted();
    context.job.checkDepth(step.depth);
    const info = await item.info();
    const identity = await identityOf(item);
    const earlier = seen.get(identity);
    if (earlier) return { info, sameAs: keysTo(earlier) };
    if (identity !== undefined) seen.set(identity, step);
    const isSmall = info.kind === 'scalar' && (info.bytes ?? 0) <= MAX_SHOWN_BYTES;
    return {
      info,
      ...(isSmall && { value: await item.value() }),
      ...(step.depth < depth && (await childrenOf(item, info, step))),
    };
  }
  return visit(root, { parent: undefined, key: NO_STEP, depth: 0 });
}
