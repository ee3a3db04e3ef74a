import { HickleError, hasCode, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { Change } from '../core/commit/change.ts';
import { addEntry, ensureGroup } from '../core/commit/entries.ts';
import { WritableStore } from '../core/commit/writable-store.ts';
import { checkOptions, OPEN_RULES } from '../core/config/check-options.ts';
import type { DumpOptions, OpenOptions } from '../core/config/options.ts';
import { newGroupNames } from '../core/file/group-path.ts';
import { openReader } from '../core/file/open-file.ts';
import { FileProvider } from '../core/file/provider.ts';
import { sessionOn } from '../core/store/open.ts';
import { Session } from '../core/store/session.ts';
import { buildEntry, fileWith, writeNodes, writerFor } from '../core/write/write-file.ts';
import type { Edit } from '../hdf5/engine.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { createFileSink } from '../storage/node/file-sink.ts';
import { withWriteLock } from '../storage/node/lock.ts';
import { openMutableFile } from '../storage/node/mutable-file.ts';
import { replaceThroughCopy } from '../storage/node/replace.ts';
import { localPathOf } from '../storage/node/resolve.ts';
import type { MutableFile, Sink } from '../storage/storage.ts';

type CommitOptions = Omit<OpenOptions, 'mode'>;

async function planOn(
  file: MutableFile,
  change: Change,
  options: CommitOptions,
  job: Job,
): Promise<Edit | undefined> {
  const files = new FileProvider(async () => {
    const reader = await openReader(nodeRuntime, file, options, job);
    return { source: file, reader, close: () => reader.close() };
  });
  const session = new Session(nodeRuntime, files, { raw: true });
  try {
    return await session.read('', job, (_root, context) => change.plan(context));
  } finally {
    await session.close();
  }
}

/** False when the file is not one that the direct engine may change. It is untouched then. */
async function commitInPlace(
  file: MutableFile,
  edit: Edit,
  options: CommitOptions,
  job: Job,
): Promise<boolean> {
  if (writerFor(options) === 'wasm') return false;
  try {
    await (await nodeRuntime.directEngine()).commit(file, edit, job);
    return true;
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED') && options.engine !== 'direct') return false;
    throw error;
  }
}

async function createWith(
  path: string,
  { names, content }: Change,
  options: CommitOptions,
  job: Job,
): Promise<void> {
  if (!content) throw new HickleError('NOT_FOUND', `There is no file ${quote(path)} any more.`);
  const openSink = (): Sink | Promise<Sink> =>
    createFileSink(path, { mode: 'w', fsync: options.fsync });
  const settings = { engine: writerFor(options), plugins: options.plugins };
  await writeNodes(nodeRuntime, fileWith(names, content), openSink, settings, job);
}

async function commitLocked(
  path: string,
  change: Change,
  options: CommitOptions,
  job: Job,
): Promise<void> {
  const file = await openMutableFile(path, options);
  let edit: Edit | undefined;
  try {
    if (file?.size) {
      edit = await planOn(file, change, options, job);
      if (!edit || (await commitInPlace(file, edit, options, job))) return;
    }
  } finally {
    await file?.close();
  }
  if (!edit) return createWith(path, change, options, job);
  const engine = await nodeRuntime.wasmEngine();
  await replaceThroughCopy(path, options, async (copy) => {
    await engine.edit(copy, edit, options, job);
    job.checkAborted();
  });
}

/** Makes one change under the file's lock: in place where the file is ours, else on a copy. */
async function commit(
  path: string,
  change: Change,
  options: CommitOptions,
  job: Job,
): Promise<void> {
  try {
    await withWriteLock(path, options, job, (realPath) =>
      commitLocked(realPath, change, options, job),
    );
  } catch (error) {
    throw locate(error, '', 'IO');
  }
}

/** `dump` with mode 'a'. */
export function appendValue(
  value: unknown,
  target: unknown,
  options: DumpOptions,
  job: Job,
): Promise<void> {
  const path = localPathOf(target as string);
  const change = addEntry(
    newGroupNames(options.path),
    buildEntry(nodeRuntime, value, options, job),
  );
  return commit(path, change, options, job);
}

/** `open` with mode 'a'. */
export async function openWritable(target: unknown, options: OpenOptions): Promise<WritableStore> {
  checkOptions(options, OPEN_RULES, 'open');
  const path = localPathOf(target as string);
  // The group is made by the direct engine where it can be, whatever later commits will need.
  const plain = { ...options, compression: undefined };
  await commit(path, ensureGroup(newGroupNames(options.path)), plain, new Job(options));
  return new WritableStore(sessionOn(nodeRuntime, path, options), nodeRuntime, (change, all, job) =>
    commit(path, change, all, job),
  );
}
