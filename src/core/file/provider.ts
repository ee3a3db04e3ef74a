import type { Job } from '../../common/job.ts';
import type { Source } from '../../storage/storage.ts';
import type { OpenFile } from './open-file.ts';

/** Lends a Store's calls the open file, and opens it afresh after `refresh`. */
export class FileProvider {
  readonly #open: (job: Job) => Promise<OpenFile>;
  /** Every file that is open, with the number of calls that hold it. */
  readonly #holders = new Map<OpenFile, number>();
  #current: OpenFile | undefined;
  #opening: Promise<unknown> | undefined;
  #version = 0;
  #reopening: Promise<unknown> = Promise.resolve();

  constructor(open: (job: Job) => Promise<OpenFile>) {
    this.#open = open;
  }

  /** The file as it is now. Give it back with `release`. */
  async acquire(job: Job): Promise<OpenFile> {
    // Waits for an opening that another call began. If that fails or is aborted, this call opens the file itself.
    while (!this.#current && this.#opening) await this.#opening;
    return this.acquireOpen() ?? this.#openAnew(job);
  }

  /** The same without waiting, if the file is open. */
  acquireOpen(): OpenFile | undefined {
    const file = this.#current;
    if (file) this.#holders.set(file, (this.#holders.get(file) ?? 0) + 1);
    return file;
  }

  /** A promise only where this closes the file. */
  release(file: OpenFile): Promise<void> | undefined {
    const holders = this.#holders.get(file);
    if (holders === undefined) return undefined;
    this.#holders.set(file, holders - 1);
    return this.#closeIfUnused(file);
  }

  /** Later calls get a newly opened file. Running calls finish on the one that they hold. */
  async refresh(): Promise<void> {
    const old = this.#current;
    this.#current = undefined;
    this.#version++;
    if (old) await this.#closeIfUnused(old);
  }

  /** As `refresh`, but opens the file at once, and tells whether it has changed. A failure changes nothing. */
  reopen(job: Job): Promise<boolean> {
    // One at a time, so that an older state never takes the place of a newer.
    const reopened = this.#reopening.then(() => this.#reopen(job));
    this.#reopening = reopened.catch(() => {});
    return reopened;
  }

  async #reopen(job: Job): Promise<boolean> {
    const version = this.#version;
    const file = await this.#open(job);
    const old = this.#current;
    const isSame =
      old?.reader.rootId === file.reader.rootId && stateOf(old.source) === stateOf(file.source);
    // Without a version, a source can look the same and not be, so the new one is used in any case.
    if (version !== this.#version || (isSame && file.source.version !== undefined)) {
      await file.close();
      return version !== this.#version;
    }
    this.#holders.set(file, 0);
    this.#current = file;
    this.#version++;
    if (old) await this.#closeIfUnused(old);
    return !isSame;
  }

  /** Closes every file, held or not. */
  async close(): Promise<void> {
    const files = [...this.#holders.keys()];
    this.#holders.clear();
    await this.refresh();
    await Promise.all(files.map((file) => file.close()));
  }

  #openAnew(job: Job): Promise<OpenFile> {
    const version = this.#version;
    const opened = this.#open(job).then((file) => {
      this.#holders.set(file, 1);
      if (version === this.#version) this.#current = file;
      return file;
    });
    const done = (): void => {
      this.#opening = undefined;
    };
    this.#opening = opened.then(done, done);
    return opened;
  }

  #closeIfUnused(file: OpenFile): Promise<void> | undefined {
    if (file === this.#current || this.#holders.get(file) !== 0) return undefined;
    this.#holders.delete(file);
    return file.close();
  }
}

function stateOf({ version, size }: Source): string | number {
  return version ?? size;
}
