import type { Job } from '../../common/job.ts';
import { stepInto } from '../../common/value-path.ts';
import { gate } from '../../storage/waiting.ts';
import type { Info } from '../../values/info.ts';
import { isFatal } from '../file/objects.ts';
import { type Item, identityOf, type Member, NO_MEMBERS } from './item.ts';
import { listWithNeighbours } from './navigate.ts';

const MAX_SHOWN_BYTES = 256;
/** A list shows all of its items up to this many, and else half as many. */
const MAX_ITEMS = 10;
const MAX_MEMBERS = 200;
/** Enough to keep a source's requests busy, also where neighbours share one. */
const LINES_AT_ONCE = 512;

/** The reads behind one line of an outline. Each is done once, and keeps its failure too. */
export interface Line {
  summary(): Promise<{ item: Item; info: Info; identity: unknown }>;
  /** Undefined unless the item is a small scalar. */
  shownValue(): Promise<{ value: unknown } | undefined>;
  children(): Promise<{ listed: Child[]; count: number }>;
}

export interface Child {
  readonly member: Member;
  readonly path: string;
  readonly line: Line;
}

function kept<T>(read: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= read();
    return result;
  };
}

export function lineOf(open: () => Promise<Item>): Line {
  const summary = kept(async () => {
    const item = await open();
    return { item, info: await item.info(), identity: await identityOf(item) };
  });
  const shownValue = kept(async () => {
    const { item, info } = await summary();
    const isSmall = info.kind === 'scalar' && (info.bytes ?? 0) <= MAX_SHOWN_BYTES;
    return isSmall ? { value: await item.value() } : undefined;
  });
  const children = kept(async () => {
    const { item, info } = await summary();
    // The items of a list that is one dataset are array data.
    const isFlat = info.kind === 'list' ? info.dtype !== undefined : info.kind === 'array';
    const source = (isFlat ? undefined : await item.members?.()) ?? NO_MEMBERS;
    const isLong = info.kind === 'list' && (info.length ?? 0) > MAX_ITEMS;
    const limit = isLong ? MAX_ITEMS / 2 : MAX_MEMBERS;
    const { members, count } = await listWithNeighbours(item, source, limit, MAX_MEMBERS);
    const listed = members.map((member): Child => {
      const path = stepInto(item.path, member.key);
      return { member, path, line: lineOf(async () => member.open(path)) };
    });
    return { listed, count };
  });
  return { summary, shownValue, children };
}

/**
 * Does the reads of all lines side by side, so that a remote file takes a round trip for many lines
 * and not for each. It never rejects: the walk in order meets each failure at its own line.
 */
export async function readAhead(top: Line, depth: number, job: Job): Promise<void> {
  const inTurn = gate(LINES_AT_ONCE);
  const seen = new Set<unknown>();
  let fatal = false;

  async function read(line: Line, level: number): Promise<Child[]> {
    if (fatal || job.signal?.aborted || level > job.limits.depth) return [];
    try {
      const { identity } = await line.summary();
      if (seen.has(identity)) return [];
      if (identity !== undefined) seen.add(identity);
      await line.shownValue();
      return level < depth ? (await line.children()).listed : [];
    } catch (error) {
      fatal ||= isFatal(error);
      return [];
    }
  }

  async function descend(line: Line, level: number): Promise<void> {
    const children = await inTurn(() => read(line, level));
    await Promise.all(children.map((child) => descend(child.line, level + 1)));
  }
  await descend(top, 0);
}
