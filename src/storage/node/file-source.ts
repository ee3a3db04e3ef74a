import type { BigIntStats, Stats } from 'node:fs';
import { resolve } from 'node:path';
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { checkRange } from '../parts.ts';
import type { Source } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError, folderError } from './disk-error.ts';

/** Up to this many bytes, a direct call is over before the thread pool would have started. */
export const SMALL_TRANSFER = 128 * 1024;
// One system call moves less than 2 GiB.
const LARGEST_READ = 2 ** 30;

/** An open file. `fd` is asked for at each use, since a FileHandle's turns -1 when it is closed. */
export interface Descriptor {
  readonly fd: number;
  /** Absent when the file belongs to the caller. */
  readonly release?: () => void;
}

/** What `openFileSource` has opened, until it is closed. */
const readers = new Set<FileSource>();

export class FileSource implements Source {
  readonly name: string;
  readonly path: string | undefined;
  /** The file's status when it was opened. */
  protected readonly stats: Stats;
  readonly #pending = new Set<Promise<unknown>>();
  #file: Descriptor;
  #size: number;
  #sizeIsStale = false;
  #closed = false;

  constructor(file: Descriptor, name: string, path?: string) {
    this.#file = file;
    this.name = name;
    this.path = path;
    const stats = disk.fstatSync(this.fd);
    if (stats.isDirectory()) throw folderError('read', name);
    this.stats = stats;
    this.#size = stats.size;
  }

  get version(): string {
    return `${fileIdentity(this.stats)} ${this.stats.mtimeMs} ${this.stats.size}`;
  }

  /** Never older than the last read: a commit may have grown the file before that read saw it. */
  get size(): number {
    if (this.#sizeIsStale) {
      this.#size = attempt(() => disk.fstatSync(this.fd).size) ?? this.#size;
      this.#sizeIsStale = false;
    }
    return this.#size;
  }

  readSync(offset: number, into: Uint8Array): void {
    this.#checkRange(offset, into.length);
    try {
      for (let done = 0; done < into.length; ) {
        const piece = done === 0 && into.length <= LARGEST_READ ? into : pieceOf(into, done);
        done += this.#counted(disk.readSync(this.fd, piece, 0, piece.length, offset + done));
      }
    } catch (error) {
      throw diskError(error, 'read', this.name);
    }
  }

  async read(offset: number, into: Uint8Array): Promise<void> {
    if (into.length <= SMALL_TRANSFER) return this.readSync(offset, into);
    this.#checkRange(offset, into.length);
    try {
      for (let done = 0; done < into.length; ) {
        const piece = pieceOf(into, done);
        const reading = disk.read(this.fd, piece, 0, piece.length, offset + done);
        done += this.#counted((await this.track(reading)).bytesRead);
      }
    } catch (error) {
      throw diskError(error, 'read', this.name);
    }
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    readers.delete(this);
    await this.#release(this.#file);
  }

  /** Goes on in another file with the same bytes, and closes this one. */
  async moveTo(file: Descriptor): Promise<void> {
    if (this.#closed) return this.#release(file);
    const old = this.#file;
    this.#file = file;
    await this.#release(old);
  }

  isOn({ dev, ino }: BigIntStats): boolean {
    const own = disk.fstatSync(this.fd, { bigint: true });
    return own.dev === dev && own.ino === ino;
  }

  protected get fd(): number {
    if (!this.#closed && this.#file.fd >= 0) return this.#file.fd;
    throw new HickleError('INVALID_ARGUMENT', `${quote(this.name)} is closed. Open it again.`);
  }

  /** Keeps the file open until `call` is over. */
  protected async track<T>(call: Promise<T>): Promise<T> {
    this.#pending.add(call);
    try {
      return await call;
    } finally {
      this.#pending.delete(call);
      this.forgetSize();
    }
  }

  protected forgetSize(): void {
    this.#sizeIsStale = true;
  }

  async #release(file: Descriptor): Promise<void> {
    // The number of a closed file is soon reused, and a call under way would reach the wrong one.
    if (this.#pending.size > 0) await Promise.allSettled(this.#pending);
    attempt(() => file.release?.());
  }

  #checkRange(offset: number, length: number): void {
    if (offset + length > this.#size) this.forgetSize();
    checkRange(this.name, offset + length > this.#size ? this.size : this.#size, offset, length);
  }

  #counted(bytesRead: number): number {
    this.forgetSize();
    if (bytesRead > 0) return bytesRead;
    const message = `${quote(this.name)} got shorter while it was being read. Read it again.`;
    throw new HickleError('SOURCE_CHANGED', message);
  }
}

/** The same for as long as a name leads to one file. The number of a deleted file is soon reused. */
export function fileIdentity({ dev, ino, birthtimeMs }: Stats): string {
  return `${dev} ${ino} ${birthtimeMs}`;
}

function pieceOf(bytes: Uint8Array, start: number): Uint8Array {
  return bytes.subarray(start, start + LARGEST_READ);
}

/** Opens `path` and hands it to `wrap`, closing it again if that fails. */
export function openAs<T>(path: string, flags: string, wrap: (file: Descriptor) => T): T {
  const fd = disk.openSync(path, flags);
  try {
    return wrap({ fd, release: () => disk.closeSync(fd) });
  } catch (error) {
    attempt(() => disk.closeSync(fd));
    throw error;
  }
}

/** The file at `path`. It takes no lock, and stays the same file if a dump replaces the name. */
export async function openFileSource(path: string, name: string = path): Promise<FileSource> {
  try {
    const source = openAs(path, 'r', (file) => new FileSource(file, name, resolve(path)));
    readers.add(source);
    return source;
  } catch (error) {
    throw diskError(error, 'read', name);
  }
}

/** This thread's open sources on the file that is at `path` now. */
export function readersOf(path: string): FileSource[] {
  const stats = readers.size > 0 && disk.statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats ? [...readers].filter((reader) => reader.isOn(stats)) : [];
}
