import type { Source } from '../../../storage/storage.ts';
import type { Extent } from '../io/blocks.ts';

/** The file as it would be with `head` as its superblock. Closing it leaves the file open. */
export function withHead(file: Source, { base, end }: Extent, head: Uint8Array): Source {
  const overlay = (offset: number, into: Uint8Array): void => {
    if (offset >= base + head.length || offset + into.length <= base) return;
    const part = head.subarray(Math.max(offset - base, 0), offset + into.length - base);
    into.set(part, Math.max(base - offset, 0));
  };
  const readSync = (offset: number, into: Uint8Array): void => {
    file.readSync?.(offset, into);
    overlay(offset, into);
  };
  return {
    size: base + end,
    name: file.name,
    read: (offset, into) => file.read(offset, into).then(() => overlay(offset, into)),
    readSync: file.readSync && readSync,
  };
}
