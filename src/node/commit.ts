import { Job } from '../common/job.ts';
import { addEntry, ensureGroup } from '../core/commit/entries.ts';
import { WritableStore } from '../core/commit/writable-store.ts';
import { checkOptions, OPEN_RULES } from '../core/config/check-options.ts';
import type { DumpOptions, OpenOptions } from '../core/config/options.ts';
import { newGroupNames } from '../core/file/group-path.ts';
import { sessionOn } from '../core/store/open.ts';
import { buildEntry } from '../core/write/write-file.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { localPathOf } from '../storage/node/resolve.ts';
import { LocalWriter } from './file-writer.ts';

/** `dump` with mode 'a'. */
export function appendValue(
  value: unknown,
  target: unknown,
  options: DumpOptions,
  job: Job,
): Promise<void> {
  const writer = new LocalWriter(localPathOf(target as string), options);
  const names = newGroupNames(options.path);
  return writer.commit([addEntry(names, buildEntry(nodeRuntime, value, options, job))], job);
}

/** `open` with mode 'a'. */
export async function openWritable(target: unknown, options: OpenOptions): Promise<WritableStore> {
  checkOptions(options, OPEN_RULES, 'open');
  const path = localPathOf(target as string);
  const writer = new LocalWriter(path, { ...options });
  await writer.commit([ensureGroup(newGroupNames(options.path))], new Job(options));
  return new WritableStore(sessionOn(nodeRuntime, path, options), nodeRuntime, writer);
}
