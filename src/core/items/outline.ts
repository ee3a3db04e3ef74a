import { locate } from '../../common/errors.ts';
import type { PathStep } from '../../common/value-path.ts';
import { keysTo, NO_STEP } from '../../common/value-path.ts';
import type { Symlink } from '../../hdf5/node.ts';
import type { Info } from '../../values/info.ts';
import { isFatal } from '../file/objects.ts';
import type { ReadContext } from './context.ts';
import type { Item } from './item.ts';
import { type Child, type Line, lineOf, readAhead } from './outline-lines.ts';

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

interface Step extends PathStep {
  readonly depth: number;
}

/** The outline of an item, down to `depth` levels. It reads no array data. */
export async function outlineOf(root: Item, depth: number, context: ReadContext): Promise<Outline> {
  const seen = new Map<unknown, Step>();

  async function visitChild({ member, path, line }: Child, step: Step): Promise<Outline> {
    const { key, symlink } = member;
    const head = { key, ...(symlink && { link: symlink }) };
    try {
      return { ...head, ...(await visit(line, { parent: step, key, depth: step.depth + 1 })) };
    } catch (error) {
      if (isFatal(error)) throw locate(error, path, 'DAMAGED');
      return { ...head, error: locate(error, '', 'DAMAGED').message };
    }
  }

  async function childrenOf(line: Line, step: Step): Promise<Outline> {
    const { listed, count } = await line.children();
    const children = [];
    // Taken off the list, so that what has been shown can be freed.
    for (let child = listed.shift(); child; child = listed.shift()) {
      children.push(await visitChild(child, step));
    }
    const folded = count - children.length;
    return { ...(count > 0 && { children }), ...(folded > 0 && { folded }) };
  }

  async function visit(line: Line, step: Step): Promise<Outline> {
    context.job.checkAborted();
    context.job.checkDepth(step.depth);
    const { info, identity } = await line.summary();
    const earlier = seen.get(identity);
    if (earlier) return { info, sameAs: keysTo(earlier) };
    if (identity !== undefined) seen.set(identity, step);
    return {
      info,
      ...(await line.shownValue()),
      ...(step.depth < depth && (await childrenOf(line, step))),
    };
  }

  const top = lineOf(async () => root);
  if (context.objects.file.isRemote) await readAhead(top, depth, context.job);
  return visit(top, { parent: undefined, key: NO_STEP, depth: 0 });
}
