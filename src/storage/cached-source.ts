import { BlockCache, type Read } from './block-cache.ts';
import { checkRange } from './parts.ts';
import { nameOf } from './platform.ts';
import { invalid } from './resolve-shared.ts';
import type { Source } from './storage.ts';
import { once } from './waiting.ts';

/** Bytes for which each request is slow. */
export interface SlowBytes {
  readonly size: number;
  readonly name: string | undefined;
  readonly firstBlock?: Uint8Array;
  readonly request: Read;
  /** All of it, as a source with `readSync`. */
  copy(): Promise<Source>;
  close?(): void;
}

/** Reads through a block cache, and from the local copy once there is one. */
export function cachedSource(slow: SlowBytes): Source & { toLocal(): Promise<Source> } {
  const { size, name } = slow;
  const cache = new BlockCache(size, slow.request, slow.firstBlock);
  let local: Source | undefined;
  let closed = false;
  const checkOpen = (): void => {
    if (closed) throw invalid(`Cannot read ${nameOf(name)}: it is closed. Open it again.`);
  };
  const copyOnce = once(async () => {
    local = await slow.copy();
    cache.clear();
    if (closed) await local.close?.();
    checkOpen();
    return local;
  });
  return {
    size,
    name,
    async read(offset, into) {
      checkOpen();
      checkRange(name, size, offset, into.length);
      await (local ?? cache).read(offset, into);
    },
    async toLocal() {
      checkOpen();
      return copyOnce();
    },
    async close() {
      closed = true;
      cache.clear();
      slow.close?.();
      await local?.close?.();
    },
  };
}
