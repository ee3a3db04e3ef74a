import { statSync } from 'node:fs';
import type { ReadOptions } from '../../core/config/options.ts';
import { open, type Store } from '../../index.ts';
import { labelOf } from '../explain.ts';
import type { FileState } from './protocol.ts';

/** The one file that the viewer shows, which may be written meanwhile. */
export class ViewedFile {
  store: Store;
  readonly isRemote: boolean;
  readonly #file: string;
  readonly #options: ReadOptions;
  #version = 0;
  #modified: number | undefined;

  constructor(store: Store, file: string, options: ReadOptions) {
    this.store = store;
    this.isRemote = /^(https?|s3):\/\//i.test(file);
    this.#file = file;
    this.#options = options;
    this.#modified = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  }

  /** Moves to the file's latest state. */
  async state(): Promise<FileState> {
    const modified = statSync(this.#file, { throwIfNoEntry: false })?.mtimeMs;
    if (modified !== this.#modified) {
      const old = this.store;
      this.store = await open(this.#file, this.#options);
      this.#modified = modified;
      this.#version++;
      await old.close();
    }
    const name = labelOf(this.#file).split(/[\\/]/).findLast(Boolean) ?? '';
    return { name, version: this.#version };
  }
}
