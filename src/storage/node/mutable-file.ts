import type { StorageOptions } from '../options.ts';
import { lengthOf } from '../parts.ts';
import type { MutableFile } from '../storage.ts';
import { disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import {
  type Descriptor,
  FileSource,
  fileIdentity,
  openAs,
  SMALL_TRANSFER,
} from './file-source.ts';
import { checkStillHeld } from './lock.ts';
import { checkWritable, statTarget } from './target.ts';
import { writeAll } from './write-all.ts';

export class DiskFile extends FileSource implements MutableFile {
  readonly #fsync: boolean;

  constructor(file: Descriptor, path: string, fsync: boolean) {
    super(file, path, path);
    this.#fsync = fsync;
  }

  get identity(): string {
    return fileIdentity(this.stats);
  }

  /** How many names the file has. */
  get linkCount(): number {
    return this.stats.nlink;
  }

  /** Whether its name has gone to another file. */
  get isReplaced(): boolean {
    return statTarget(this.name)?.ino !== this.stats.ino;
  }

  async write(offset: number, parts: readonly Uint8Array[]): Promise<void> {
    try {
      checkStillHeld(this.name);
      const writing = writeAll(this.fd, offset, parts);
      // A small write is over by now, so closing need not wait for it.
      await (lengthOf(parts) > SMALL_TRANSFER ? this.track(writing) : writing);
      this.forgetSize();
    } catch (error) {
      throw diskError(error, 'write', this.name);
    }
  }

  async truncate(size: number): Promise<void> {
    try {
      checkStillHeld(this.name);
      this.forgetSize();
      disk.ftruncateSync(this.fd, size);
    } catch (error) {
      throw diskError(error, 'write', this.name);
    }
  }

  async sync(): Promise<void> {
    try {
      if (this.#fsync) await this.track(disk.fsync(this.fd));
    } catch (error) {
      throw diskError(error, 'sync', this.name);
    }
  }
}

/** The file for changing in place, or undefined when there is none. The caller holds its lock. */
export async function openMutableFile(
  realPath: string,
  options: Pick<StorageOptions, 'fsync'>,
): Promise<DiskFile | undefined> {
  const stats = statTarget(realPath);
  if (!stats) return undefined;
  checkWritable(realPath, stats);
  try {
    return openAs(realPath, 'r+', (file) => new DiskFile(file, realPath, options.fsync ?? true));
  } catch (error) {
    throw diskError(error, 'write', realPath);
  }
}
