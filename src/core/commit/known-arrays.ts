import type { DataType } from '../../hdf5/datatype.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { Info } from '../../values/info.ts';

/** A dataset that loads as a TypedArray or an NDArray. */
export interface StoredArray extends Pick<Info, 'dtype' | 'enum'> {
  /** Link names from the root. */
  readonly path: readonly string[];
  readonly type: DataType;
  shape: readonly number[];
  /** Whether it is the whole value of an entry, which can be stored again in another form. */
  readonly isEntry: boolean;
  readonly isChunked: boolean;
  readonly isFiltered: boolean;
}

/**
 * The arrays that a Store has changed, so that the next change need not look them up. It holds only
 * while nobody else changes the file.
 */
export class KnownArrays {
  readonly #byPath = new Map<string, StoredArray>();
  readonly #pathByKey = new Map<string, string>();

  /** `key` stands for the way in which a caller names the array. */
  get(key: string): StoredArray | undefined {
    const path = this.#pathByKey.get(key);
    return path === undefined ? undefined : this.#byPath.get(path);
  }

  set(key: string, array: StoredArray): void {
    this.#pathByKey.set(key, pathKey(array.path));
    this.#byPath.set(pathKey(array.path), array);
  }

  /** Follows an edit: an array grows, or is forgotten when a link on its path changes. */
  note(edit: Edit): void {
    if (edit.kind === 'extend') {
      const array = this.#byPath.get(pathKey(edit.path));
      if (array) array.shape = array.shape.with(0, array.shape[0] + (edit.rows.shape?.[0] ?? 0));
    } else if (edit.kind === 'update') {
      const changed = edit.links.map(({ name }) => pathKey([...edit.path, name]));
      for (const [key, path] of this.#pathByKey) {
        if (!changed.some((start) => path.startsWith(start))) continue;
        this.#pathByKey.delete(key);
        this.#byPath.delete(path);
      }
    }
  }

  clear(): void {
    this.#byPath.clear();
    this.#pathByKey.clear();
  }
}

/** Text for link names, which starts with that of each group above. */
export function pathKey(names: readonly string[]): string {
  return names.length > 0 ? `${names.join('/')}/` : '';
}
