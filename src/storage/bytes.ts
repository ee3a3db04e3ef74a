import { allocateBytes, type Bytes, byteRange } from '../common/bytes.ts';
import { HickleError } from '../common/errors.ts';
import { checkRange, layHead, lengthOf } from './parts.ts';
import type { Sink, Source } from './storage.ts';

/** Bytes in memory as a source. They are not copied. */
export function bytesSource(bytes: Bytes, name?: string): Source {
  const size = bytes.byteLength;
  const readSync = (offset: number, into: Uint8Array): void => {
    checkRange(name, size, offset, into.length);
    into.set(byteRange(bytes, offset, offset + into.length));
  };
  return { size, name, readSync, read: async (offset, into) => readSync(offset, into) };
}

/** `parts` end to end, in a buffer of their own. */
export function joinParts(parts: readonly Uint8Array[]): Bytes {
  const whole = allocateBytes(lengthOf(parts));
  let offset = 0;
  for (const part of parts) {
    if (whole instanceof Uint8Array) whole.set(part, offset);
    else byteRange(whole, offset, offset + part.length).set(part);
    offset += part.length;
  }
  return whole;
}

/** A sink for targets that cannot go back to the head: it holds every part until `finish`. */
export function holdingSink(
  publish: (parts: Uint8Array[]) => Promise<void>,
  discard?: () => Promise<void>,
): Sink {
  let held: Uint8Array[] = [];
  return {
    async write(parts) {
      for (const part of parts) held.push(part);
    },
    async finish(head) {
      const parts = layHead(head, held);
      held = [];
      await publish(parts);
    },
    async abort() {
      held = [];
      await discard?.().catch(() => {});
    },
  };
}

/** Collects a file in memory, with one copy of each byte. */
export class BytesSink implements Sink {
  #parts: Uint8Array[] = [];
  #bytes: Uint8Array<ArrayBuffer> | undefined;

  /** The finished file, which spans its buffer. */
  get bytes(): Uint8Array<ArrayBuffer> {
    if (!this.#bytes) throw new HickleError('IO', 'The file has not been finished.');
    return this.#bytes;
  }

  async write(parts: readonly Uint8Array[]): Promise<void> {
    for (const part of parts) this.#parts.push(part);
  }

  async finish(head: Uint8Array): Promise<void> {
    const length = Math.max(head.length, lengthOf(this.#parts));
    if (length >= 2 ** 32) {
      const message = `${length} bytes are too many for one Uint8Array. Dump to a file instead.`;
      throw new HickleError('LIMIT_EXCEEDED', message);
    }
    this.#bytes = joinParts(layHead(head, this.#parts)) as Uint8Array<ArrayBuffer>;
    this.#parts = [];
  }

  async abort(): Promise<void> {
    this.#parts = [];
  }
}
