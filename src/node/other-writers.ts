// libhdf5 does not know our lock. Were we to replace a file that it writes to, its writes would be lost.

import { HickleError } from '../common/errors.ts';
import { quote } from '../common/text.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { attempt, disk } from '../storage/node/disk.ts';
import { openFileSource } from '../storage/node/file-source.ts';
import { parseLocation } from '../storage/node/location.ts';
import type { Sink } from '../storage/storage.ts';

/**
 * Refuses a file that libhdf5 has open for writing. Returns a check for just before the file is
 * replaced, which also refuses if the file has changed in between.
 */
export async function watchForWriters(path: string): Promise<() => Promise<void>> {
  let first: string | undefined;
  const check = async (): Promise<void> => {
    const source = await openFileSource(path);
    try {
      first ??= source.version;
      await (await nodeRuntime.directEngine()).refuseIfBeingWritten(source);
      if (source.version === first) return;
      const message = `Another program changed ${quote(path)} meanwhile. Its changes stand; try again.`;
      throw new HickleError('SOURCE_CHANGED', message);
    } finally {
      await source.close();
    }
  };
  await check();
  return check;
}

/** The sink of a `repack`. Where that replaces its own source, the sink watches for other writers. */
export async function watchedSink(source: unknown, target: unknown, sink: Sink): Promise<Sink> {
  try {
    const [from, to] = [source, target].map((place) => {
      const location = parseLocation(place);
      return location?.kind === 'file'
        ? attempt(() => disk.realpathSync(location.path))
        : undefined;
    });
    if (from === undefined || from !== to) return sink;
    const check = await watchForWriters(from);
    return { ...sink, finish: (head) => check().then(() => sink.finish(head)) };
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
