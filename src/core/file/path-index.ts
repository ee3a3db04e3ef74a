import { FEW_PLACES, type Job } from '../../common/job.ts';
import { runInLanes } from '../../hdf5/chunks/lanes.ts';
import type { StoredLink } from '../../hdf5/engine.ts';
import type { FileObject } from './objects.ts';
import { isFatal } from './objects.ts';

/** So that a remote file takes a round trip for many objects, and not for each. */
const REMOTE_AT_ONCE = 256;
/** About what a small group takes in a file. */
const GROUP_BYTES = 2048;

interface Groups {
  header(id: number): Promise<FileObject>;
  links(id: number): Promise<StoredLink[]>;
}

async function linksOf(id: number, objects: Groups): Promise<StoredLink[]> {
  try {
    return (await objects.header(id)).kind === 'group' ? await objects.links(id) : [];
  } catch (error) {
    if (isFatal(error)) throw error;
    return [];
  }
}

/** Whether these are many objects with so little between them that it is best fetched too. */
function areClose(ids: readonly number[]): boolean {
  const sorted = ids.toSorted((a, b) => a - b);
  const near = sorted.filter((id, i) => i > 0 && id - sorted[i - 1] <= GROUP_BYTES);
  return ids.length > FEW_PLACES && near.length > 0.9 * ids.length;
}

/** The shortest path to each object. It stops when it has found one, and searches each group once. */
export class PathIndex {
  readonly #paths: Map<number, string>;
  readonly #queue: number[];
  readonly #mostAtOnce: number;
  #searched = 0;

  constructor(rootId: number, isRemote: boolean) {
    this.#mostAtOnce = isRemote ? REMOTE_AT_ONCE : 1;
    this.#paths = new Map([[rootId, '/']]);
    this.#queue = [rootId];
  }

  async find(id: number, objects: Groups, job: Job): Promise<string | undefined> {
    while (!this.#paths.has(id) && this.#searched < this.#queue.length) {
      const first = this.#searched;
      // No more than have been searched already, so that looking ahead at most doubles the work.
      const ids = this.#queue.slice(first, first + Math.min(first + 1, this.#mostAtOnce));
      const listings: StoredLink[][] = [];
      const list = (): Promise<void> =>
        runInLanes(ids.keys(), ids.length, async (i) => {
          listings[i] = await linksOf(ids[i], objects);
        });
      await (areClose(ids) ? list() : job.scattered(list));
      // Another call may have searched some of these groups in the meantime.
      for (const links of listings.slice(this.#searched - first)) this.#addNext(links);
    }
    return this.#paths.get(id);
  }

  #addNext(links: readonly StoredLink[]): void {
    const turn = this.#searched++;
    const parent = turn === 0 ? '' : this.#paths.get(this.#queue[turn]);
    for (const { name, id: target, symlink } of links) {
      const isSoft = symlink !== undefined && symlink.file === undefined;
      if (target === undefined || isSoft || this.#paths.has(target)) continue;
      this.#paths.set(target, `${parent}/${name}`);
      this.#queue.push(target);
    }
  }
}
