import { temporaryFolder } from '../../common/node-system.ts';
import { bytesSource, joinParts } from '../bytes.ts';
import { layHead, lengthOf } from '../parts.ts';
import type { Chunks } from '../platform.ts';
import type { Source } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError } from './disk-error.ts';
import { FileSource } from './file-source.ts';
import { temporaryPath } from './temporary.ts';
import { writeAll } from './write-all.ts';

const MOST_IN_MEMORY = 16 * 2 ** 20;

/** Bytes kept for reading back: in memory while they are few, and then in a file without a name. */
export class Spool {
  readonly #path: string;
  #held: Uint8Array[] = [];
  #heldSize = 0;
  #written = 0;
  #fd: number | undefined;

  constructor(path: string = temporaryPath(temporaryFolder())) {
    this.#path = path;
  }

  async add(parts: readonly Uint8Array[]): Promise<void> {
    for (const part of parts) this.#held.push(part);
    this.#heldSize += lengthOf(parts);
    if (this.#heldSize > MOST_IN_MEMORY) await this.#flush();
  }

  /** Everything added, with `head` laid over its start. Closing the source frees the space. */
  async finish(name: string | undefined, head: Uint8Array = new Uint8Array()): Promise<Source> {
    const fd = this.#fd;
    if (fd === undefined) return bytesSource(joinParts(layHead(head, this.#held.splice(0))), name);
    await this.#flush();
    await this.#write(0, [head]);
    return new FileSource({ fd, release: () => this.discard() }, name ?? 'the input');
  }

  discard(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    this.#held = [];
    if (fd !== undefined) attempt(() => disk.closeSync(fd));
  }

  async #flush(): Promise<void> {
    const offset = this.#written;
    this.#written += this.#heldSize;
    this.#heldSize = 0;
    await this.#write(offset, this.#held.splice(0));
  }

  async #write(offset: number, parts: Uint8Array[]): Promise<void> {
    try {
      if (this.#fd === undefined) {
        this.#fd = disk.openSync(this.#path, 'wx+', 0o600);
        // Without a name, it goes when the process does, however that ends.
        disk.unlinkSync(this.#path);
      }
      await writeAll(this.#fd, offset, parts);
    } catch (error) {
      throw diskError(error, 'write', this.#path);
    }
  }
}

export async function spool(chunks: Chunks, name: string | undefined): Promise<Source> {
  const kept = new Spool();
  try {
    for await (const chunk of chunks) await kept.add([chunk]);
    return await kept.finish(name);
  } catch (error) {
    kept.discard();
    throw error;
  }
}
