import type { StoredLink } from '../../hdf5/engine.ts';
import type { FileObject } from './objects.ts';
import { isFatal } from './objects.ts';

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

/** The shortest path to each object. It searches no further than it must, and each group once. */
export class PathIndex {
  readonly #paths: Map<number, string>;
  readonly #queue: number[];
  #searched = 0;

  constructor(rootId: number) {
    this.#paths = new Map([[rootId, '/']]);
    this.#queue = [rootId];
  }

  async find(id: number, objects: Groups): Promise<string | undefined> {
    while (!this.#paths.has(id) && this.#searched < this.#queue.length) {
      const turn = this.#searched;
      const links = await linksOf(this.#queue[turn], objects);
      // Another call may have searched this group in the meantime.
      if (turn !== this.#searched) continue;
      const parent = turn === 0 ? '' : this.#paths.get(this.#queue[turn]);
      for (const { name, id: target, symlink } of links) {
        const isSoft = symlink !== undefined && symlink.file === undefined;
        if (target === undefined || isSoft || this.#paths.has(target)) continue;
        this.#paths.set(target, `${parent}/${name}`);
        this.#queue.push(target);
      }
      this.#searched++;
    }
    return this.#paths.get(id);
  }
}
