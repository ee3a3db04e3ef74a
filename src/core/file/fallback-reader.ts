import { hasCode } from '../../common/errors.ts';
import type { Reader } from '../../hdf5/engine.ts';

/**
 * Reads with `first`, and repeats a call with the reader from `openSecond` when `first` meets a
 * structure that it does not know. Both engines give an object the same id, so calls can mix.
 */
export function withFallback(first: Reader, openSecond: () => Promise<Reader>): Reader {
  let second: Promise<Reader> | undefined;

  async function attempt<T>(call: (reader: Reader) => Promise<T>, undo?: () => void): Promise<T> {
    try {
      return await call(first);
    } catch (error) {
      if (!hasCode(error, 'UNSUPPORTED')) throw error;
    }
    undo?.();
    second ??= openSecond().catch((error: unknown) => {
      second = undefined;
      throw error;
    });
    return call(await second);
  }

  // Only the second reader hands out negative ids, for objects in other files.
  async function route<T>(
    id: number,
    call: (reader: Reader) => Promise<T>,
    undo?: () => void,
  ): Promise<T> {
    return id < 0 && second ? call(await second) : attempt(call, undo);
  }

  return {
    rootId: first.rootId,
    checksummedBytes: first.checksummedBytes,
    userBlock: () => attempt((reader) => reader.userBlock()),
    header: (id, job) => route(id, (reader) => reader.header(id, job)),
    links: (id, job) => route(id, (reader) => reader.links(id, job)),
    link: (id, name, job) => route(id, (reader) => reader.link(id, name, job)),
    storedSize: (id, job) => route(id, (reader) => reader.storedSize(id, job)),
    readTree: (id, options, job) =>
      route(id, (reader) => reader.readTree(id, options, job), job.checkpoint()),
    readSlice: (id, ranges, job) =>
      route(id, (reader) => reader.readSlice(id, ranges, job), job.checkpoint()),
    async close(): Promise<void> {
      await first.close();
      await (await second?.catch(() => undefined))?.close();
    },
  };
}
