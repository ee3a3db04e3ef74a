import type { WritableFile } from '../host.ts';

const PAGE = 2 ** 18;

export interface MemoryFile extends WritableFile {
  /** The content, without a copy. */
  parts(): Uint8Array[];
}

/** A file in pages, so that growing it copies nothing. */
export function memoryFile(): MemoryFile {
  const pages: Uint8Array[] = [];
  let size = 0;
  const each = (
    offset: number,
    length: number,
    use: (part: Uint8Array, at: number) => void,
  ): void => {
    for (let done = 0; done < length; ) {
      const index = Math.floor((offset + done) / PAGE);
      const start = (offset + done) % PAGE;
      pages[index] ??= new Uint8Array(PAGE);
      const part = pages[index].subarray(start, start + length - done);
      use(part, done);
      done += part.length;
    }
  };
  return {
    get size(): number {
      return size;
    },
    read: (offset, into) => each(offset, into.length, (part, at) => into.set(part, at)),
    write(offset, bytes): void {
      each(offset, bytes.length, (part, at) => part.set(bytes.subarray(at, at + part.length)));
      size = Math.max(size, offset + bytes.length);
    },
    truncate(length): void {
      each(length, size - length, (part) => part.fill(0));
      size = length;
    },
    parts(): Uint8Array[] {
      const parts: Uint8Array[] = [];
      each(0, size, (part) => parts.push(part));
      return parts;
    },
    close(): void {},
  };
}
