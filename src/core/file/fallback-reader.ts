import { hasCode } from '../../common/errors.ts';
import type { Fallback, Reader } from '../../hdf5/engine.ts';
import { readField } from '../../hdf5/fields.ts';

/**
 * A reader that asks a second one, opened on first need, about each object that has a structure
 * which the first does not know. Both engines give an object the same id, so calls can mix.
 */
export async function openWithFallback(
  openFirst: (fallback: Fallback) => Promise<Reader>,
  openSecond: Fallback,
): Promise<Reader> {
  let second: Promise<Reader> | undefined;
  const fallback: Fallback = (reason) => {
    second ??= openSecond(reason).catch((error: unknown) => {
      second = undefined;
      throw error;
    });
    return second;
  };
  let first: Reader;
  try {
    first = await openFirst(fallback);
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED')) return fallback(error);
    throw error;
  }

  async function attempt<T>(call: (reader: Reader) => Promise<T>, undo?: () => void): Promise<T> {
    try {
      return await call(first);
    } catch (error) {
      if (!hasCode(error, 'UNSUPPORTED')) throw error;
      undo?.();
      return call(await fallback(error));
    }
  }

  // Only the second reader hands out negative ids, for objects in other files.
  function route<T>(
    id: number,
    call: (reader: Reader) => Promise<T>,
    undo?: () => void,
  ): Promise<T> {
    return id < 0 && second ? second.then(call) : attempt(call, undo);
  }

  return {
    rootId: first.rootId,
    checksummedBytes: first.checksummedBytes,
    userBlock: () => attempt((reader) => reader.userBlock()),
    header: (id, job) => route(id, (reader) => reader.header(id, job)),
    links: (id, job) => route(id, (reader) => reader.links(id, job)),
    link: (id, name, job) => route(id, (reader) => reader.link(id, name, job)),
    storedSize: (id, job) => route(id, (reader) => reader.storedSize(id, job)),
    storedChunks: (id, job) => route(id, async (reader) => reader.storedChunks?.(id, job)),
    readTree: (id, options, job) =>
      route(id, (reader) => reader.readTree(id, options, job), job.checkpoint()),
    readSlice: (id, ranges, job) =>
      route(id, (reader) => reader.readSlice(id, ranges, job), job.checkpoint()),
    readField: (id, ranges, field, job) =>
      route(id, (reader) => readField(reader, id, ranges, field, job), job.checkpoint()),
    async close(): Promise<void> {
      await first.close();
      await (await second?.catch(() => undefined))?.close();
    },
  };
}
