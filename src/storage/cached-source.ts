import { HickleError } from '../common/errors.ts';
import { checkRange } from './parts.ts';
import { nameOf } from './platform.ts';
import { RangeCache, type Read } from './range-cache.ts';
import type { Source } from './storage.ts';
import { once } from './waiting.ts';

/** Bytes for which each request is slow. */
export interface SlowBytes {
  readonly size: number;
  readonly name: string | undefined;
  readonly firstBlock?: Uint8Array;
  readonly request: Read;
  /** All of it, as a source with `readSync`. */
  copy(reason: string): Promise<Source>;
  close?(): void;
}

/** Reads through a cache, and from the local copy once there is one. */
export function cachedSource(slow: SlowBytes): Source & Required<Pick<Source, 'toLocal'>> {
  const { size, name } = slow;
  const cache = new RangeCache(size, slow.request, slow.firstBlock);
  let local: Source | undefined;
  let closed = false;
  const checkOpen = (): void => {
    if (closed)
      throw new HickleError(
        'INVALID_ARGUMENT',
        `Cannot read ${nameOf(name)}: it is closed. Open it again.`,
      );
  };
  const copyOnce = once(async (reason: string) => {
    local = await slow.copy(reason);
    cache.clear();
    if (closed) await local.close?.();
    checkOpen();
    return local;
  });
  const read = async (offset: number, into: Uint8Array, exact: boolean): Promise<void> => {
    checkOpen();
    checkRange(name, size, offset, into.length);
    await (local ? local.read(offset, into) : cache.read(offset, into, exact));
  };
  return {
    size,
    name,
    read: (offset, into) => read(offset, into, false),
    readExact: (offset, into) => read(offset, into, true),
    readCached: (offset, into) => cache.readCached(offset, into),
    async toLocal(reason = 'it needs the h5wasm engine, which reads only whole files') {
      checkOpen();
      return copyOnce(reason);
    },
    async close() {
      closed = true;
      cache.clear();
      slow.close?.();
      await local?.close?.();
    },
  };
}
