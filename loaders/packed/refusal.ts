import type { DumpContext } from '../../src/core/loader/loader.ts';

export const TOO_SHARED = 'It is also used elsewhere, and is large or one of many such objects';
export const NEEDS_NODE = 'It needs an HDF5 object of its own';

/** Thrown when a collection is not to be packed as one. */
export class Refusal {
  /** What to tell the user of the part. Undefined where packing would not pay. */
  readonly reason: string | undefined;
  /** The keys that lead to the part, and the containers that those are keys of. */
  readonly keys: readonly unknown[];
  readonly parents: readonly unknown[];

  constructor(reason?: string, keys: readonly unknown[] = [], parents: readonly unknown[] = []) {
    this.reason = reason;
    this.keys = keys;
    this.parents = parents;
  }
}

/** Names the part that keeps a collection unpacked, once for each reason. */
export function warnOf(
  collection: object,
  { reason, keys, parents }: Refusal,
  context: DumpContext,
): void {
  if (!reason) return;
  const inner = keys.slice(Math.max(0, parents.indexOf(collection)));
  const path = context.pathTo(inner);
  const subject = inner.length > 0 ? 'the collection around it' : 'it';
  const message = `${reason}, so ${subject} is not packed, and takes far more room and time.`;
  context.job.warn('LARGE', message, path, `unpacked ${reason}`);
}
