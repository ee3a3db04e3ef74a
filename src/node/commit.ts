import { Job } from '../common/job.ts';
import type { WritableStore } from '../core/commit/writable-store.ts';
import { checkOptions, OPEN_RULES } from '../core/config/check-options.ts';
import type { DumpOptions, OpenOptions } from '../core/config/options.ts';
import { newGroupNames } from '../core/file/group-path.ts';
import { sessionOn } from '../core/store/open.ts';
import { buildEntry } from '../core/write/write-file.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { withWriteLock } from '../storage/node/lock.ts';
import { localPathOf } from '../storage/node/resolve.ts';

// Each call takes its place in the lock's queue before it waits for the import, and so keeps its order.

/** `dump` with mode 'a'. */
export function appendValue(
  value: unknown,
  target: unknown,
  options: DumpOptions,
  job: Job,
): Promise<void> {
  const path = localPathOf(target as string);
  const names = newGroupNames(options.path);
  const entry = buildEntry(nodeRuntime, value, options, job);
  return withWriteLock(path, options, job, async (realPath) => {
    const { addEntry, LocalWriter } = await import('./file-writer.ts');
    await new LocalWriter(path, options).commitLocked(realPath, [addEntry(names, entry)], job);
  });
}

/** `open` with mode 'a'. */
export async function openWritable(target: unknown, given: OpenOptions): Promise<WritableStore> {
  checkOptions(given, OPEN_RULES, 'open');
  const options = { ...given };
  const path = localPathOf(target as string);
  const names = newGroupNames(options.path);
  const job = new Job(options);
  return withWriteLock(path, options, job, async (realPath) => {
    const { ensureGroup, LocalWriter, WritableStore } = await import('./file-writer.ts');
    const writer = new LocalWriter(path, options);
    await writer.commitLocked(realPath, [ensureGroup(names)], job);
    return new WritableStore(sessionOn(nodeRuntime, path, options), nodeRuntime, writer);
  });
}
