import type { Job } from '../../common/job.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { Session } from '../store/session.ts';
import type { Change } from './change.ts';
import { type KnownArrays, pathKey } from './known-arrays.ts';

/** A file with edits that nobody else sees yet. */
export interface Draft {
  /** A raw session on the file as the edits have left it. The caller closes it before the next edits. */
  open(): Session;
  apply(edits: readonly Edit[]): Promise<void>;
}

/**
 * Works out each change against the state that those before it leave, and applies it. Changes in
 * different parts of the file are worked out against one state, and applied together.
 */
export async function applyChanges(
  changes: readonly Change[],
  draft: Draft,
  known: KnownArrays,
  job: Job,
): Promise<void> {
  let session: Session | undefined;
  let edits: Edit[] = [];
  let changed = new PathSet();
  const flush = async (): Promise<void> => {
    await session?.close();
    session = undefined;
    if (edits.length > 0) await draft.apply(edits);
    edits = [];
    changed = new PathSet();
  };
  try {
    for (const change of changes) {
      let own = change.recall?.(known);
      if (!own) {
        if (changed.overlaps(change.names)) await flush();
        session ??= draft.open();
        own = await session.read('', job, (_root, context) => change.plan(context, known));
      }
      for (const edit of own) {
        known.note(edit);
        edits.push(edit);
      }
      if (changes.length > 1) changed.add(change.names);
    }
    await flush();
  } finally {
    await session?.close();
  }
}

class PathSet {
  readonly #paths: (readonly string[])[] = [];
  readonly #own = new Set<string>();
  readonly #groupsAbove = new Set<string>();

  add(names: readonly string[]): void {
    this.#paths.push(names);
  }

  /** Whether a path in the set is this one, or lies above or beneath it. */
  overlaps(names: readonly string[]): boolean {
    for (const path of this.#paths.splice(0)) {
      this.#own.add(pathKey(path));
      for (const depth of path.keys()) this.#groupsAbove.add(pathKey(path.slice(0, depth)));
    }
    const isOwn = (depth: number): boolean => this.#own.has(pathKey(names.slice(0, depth)));
    return this.#groupsAbove.has(pathKey(names)) || isOwn(0) || names.some((_, i) => isOwn(i + 1));
  }
}
