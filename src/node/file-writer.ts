import { HickleError, hasCode, locate, messageOf } from '../common/errors.ts';
import { clock } from '../common/event-loop.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { Change } from '../core/commit/change.ts';
import { finishArrays } from '../core/commit/finish.ts';
import { KnownArrays, pathKey } from '../core/commit/known-arrays.ts';
import { applyChanges } from '../core/commit/plan.ts';
import type { FileWriter } from '../core/commit/writable-store.ts';
import { fileWith, writeNodes, writerFor } from '../core/write/write-file.ts';
import type { Edit } from '../hdf5/engine.ts';
import { nodeRuntime } from '../node-wiring.ts';
import { createFileSink } from '../storage/node/file-sink.ts';
import { withWriteLock } from '../storage/node/lock.ts';
import { type DiskFile, openMutableFile } from '../storage/node/mutable-file.ts';
import type { Sink } from '../storage/storage.ts';
import type { CommitOptions } from './commit-copy.ts';
import { commitThroughCopy, rawSession } from './commit-copy.ts';
import { type Commit, compact } from './compact.ts';

/** After so many commits, each within so many milliseconds of the last, more are expected. */
const LONG_BURST = 16;
const BURST_GAP = 50;

/** Makes commits to one local file: in place where the file is sealed, else on a copy. */
export class LocalWriter implements FileWriter {
  readonly #path: string;
  readonly #options: CommitOptions;
  readonly #known = new KnownArrays();
  /** The arrays that may have an open last chunk, by the text of their paths. */
  readonly #extended = new Map<string, readonly string[]>();
  /** Our last commit. `#known` holds while the file is as that left it. */
  #last: { readonly identity: string; readonly commit: Commit } | undefined;
  #grown = 0;
  /** How many commits have followed each other closely, and when the last was asked for. */
  #burst = 0;
  #calledAt = 0;

  constructor(path: string, options: CommitOptions) {
    this.#path = path;
    this.#options = options;
  }

  commit(changes: readonly Change[], job: Job): Promise<void> {
    const now = clock();
    this.#burst = now - this.#calledAt < BURST_GAP ? this.#burst + 1 : 0;
    this.#calledAt = now;
    const options = {
      lockTimeout: this.#options.lockTimeout,
      expectsMore: this.#burst > LONG_BURST,
    };
    return withWriteLock(this.#path, options, job, (path) => this.commitLocked(path, changes, job));
  }

  /** For a caller that holds the lock. `path` has its links followed. */
  async commitLocked(path: string, changes: readonly Change[], job: Job): Promise<void> {
    try {
      let file = await openMutableFile(path, this.#options);
      if (!file?.size) {
        await file?.close();
        if (await this.#create(path, changes, job)) return;
        file = await openMutableFile(path, this.#options);
      }
      if (file && (await this.#inPlace(file, changes, job))) return;
      await commitThroughCopy(path, changes, this.#options, job);
    } catch (error) {
      throw locate(error, '', 'IO');
    }
  }

  async finish(job: Job): Promise<void> {
    if (this.#grown === 0) return;
    try {
      await withWriteLock(this.#path, this.#options, job, async (path) => {
        const file = await openMutableFile(path, this.#options);
        if (file) await this.#inPlace(file, [finishArrays(this.#extended.values())], job, true);
      });
    } catch (error) {
      job.warn(
        'SKIPPED',
        `All is saved, but the file was not tidied on closing. ${messageOf(error)}`,
      );
    }
  }

  /** Makes the missing file. True if it could be made with the changes in it. */
  async #create(path: string, changes: readonly Change[], job: Job): Promise<boolean> {
    const [{ names, content, needsFile }] = changes;
    if (needsFile) throw new HickleError('NOT_FOUND', `There is no file ${quote(path)} any more.`);
    const whole = changes.length === 1 ? content : undefined;
    const entry = whole ?? { kind: 'group', attrs: [], links: [] };
    const root = await fileWith(whole ? names : [], entry, this.#options, job);
    const { fsync, plugins } = this.#options;
    const openSink = (): Promise<Sink> => createFileSink(path, { mode: 'w', fsync });
    await writeNodes(
      nodeRuntime,
      root,
      openSink,
      { engine: writerFor(this.#options), plugins },
      job,
    );
    return whole !== undefined;
  }

  /** Closes the file. False when the direct engine cannot make these changes, and has made none. */
  async #inPlace(
    file: DiskFile,
    changes: readonly Change[],
    job: Job,
    isLast = false,
  ): Promise<boolean> {
    try {
      if (writerFor(this.#options) === 'wasm') return false;
      const commit = await this.#stage(file, changes, job);
      if (isLast) {
        if (commit.added > 0) await commit.publish();
        await commit.rest();
      } else if (commit.added > 0) {
        await this.#publish(file, commit, () => this.#again(file.name, changes, job), job);
      }
      return true;
    } catch (error) {
      this.#last = undefined;
      // The reader on the other route says what the file is instead.
      if (hasCode(error, 'NOT_HDF5')) return false;
      if (hasCode(error, 'UNSUPPORTED') && (isLast || this.#options.engine !== 'direct'))
        return false;
      throw error;
    } finally {
      await file.close();
    }
  }

  async #stage(file: DiskFile, changes: readonly Change[], job: Job): Promise<Commit> {
    const last = this.#last?.identity === file.identity ? this.#last.commit : undefined;
    this.#last = undefined;
    const commit = await (await nodeRuntime.directEngine()).begin(
      file,
      { grown: this.#grown, last },
      job,
    );
    if (!commit.followsLast) this.#known.clear();
    const apply = async (edits: readonly Edit[]): Promise<void> => {
      for (const { kind, path } of edits)
        if (kind === 'extend') this.#extended.set(pathKey(path), path);
      await commit.apply(edits);
      // One array can then be known under two paths, and a change to one would not show in the other.
      if (commit.hasMetAliases) this.#known.clear();
    };
    try {
      await applyChanges(
        changes,
        { open: () => rawSession(commit.source(), this.#options), apply },
        this.#known,
        job,
      );
    } catch (error) {
      await commit.abandon();
      throw error;
    }
    return commit;
  }

  async #publish(
    file: DiskFile,
    commit: Commit,
    again: () => Promise<void>,
    job: Job,
  ): Promise<void> {
    this.#grown += commit.added;
    const outcome = await compact(file, commit, this.#options, job);
    if (outcome === 'closed') return again();
    if (outcome === 'compacted') return;
    await commit.publish();
    this.#last = { identity: file.identity, commit };
  }

  /** Makes the changes in place after all, when the compacted file could not take the old one's name. */
  async #again(path: string, changes: readonly Change[], job: Job): Promise<void> {
    const file = await openMutableFile(path, this.#options);
    if (!file) throw new HickleError('NOT_FOUND', `There is no file ${quote(path)} any more.`);
    try {
      const commit = await this.#stage(file, changes, job);
      commit.postponeCompaction();
      await commit.publish();
    } finally {
      await file.close();
    }
  }
}

// For src/node/commit.ts, which loads all that commits need with one import.
export { addEntry, ensureGroup } from '../core/commit/entries.ts';
export { WritableStore } from '../core/commit/writable-store.ts';
