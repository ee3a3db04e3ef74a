import { hasCode, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import type { NodeRuntime } from '../node-wiring.ts';
import { createFileSink } from '../storage/node/file-sink.ts';
import type { DiskFile } from '../storage/node/mutable-file.ts';
import type { StorageOptions } from '../storage/options.ts';
import type { Sink } from '../storage/storage.ts';

type DirectEngine = Awaited<ReturnType<NodeRuntime['directEngine']>>;
export type Commit = Awaited<ReturnType<DirectEngine['begin']>>;

/**
 * Ends a commit by replacing the file with a copy that has no dead space, if it has much of that.
 * With `kept`, the commit is still to be published. With `closed`, it has to be made again.
 */
export async function compact(
  file: DiskFile,
  commit: Commit,
  { fsync }: Pick<StorageOptions, 'fsync'>,
  job: Job,
): Promise<'compacted' | 'kept' | 'closed'> {
  let sink: Sink | undefined;
  let isClosed = false;
  try {
    // The other names of the file would stay on the old one.
    if (file.linkCount > 1 || !(await commit.isWasteful())) return 'kept';
    const copy = await createFileSink(file.name, {
      mode: 'w',
      fsync,
      check: () => job.checkAborted(),
    });
    sink = copy;
    const finish = async (head: Uint8Array): Promise<void> => {
      // Windows cannot replace a file that is open.
      isClosed = true;
      await file.close();
      await copy.finish(head);
    };
    await commit.compactInto({ ...copy, finish });
    return 'compacted';
  } catch (error) {
    await sink?.abort();
    const isReplaced = isClosed && file.isReplaced;
    if (isReplaced || hasCode(error, 'ABORTED', 'LOCK_TIMEOUT')) {
      if (!isClosed) await commit.abandon();
      throw error;
    }
    // The change itself may well fit on a disk that has no room for a copy.
    job.warn('SKIPPED', `The file's dead space stays for now. ${messageOf(error)}`);
    commit.postponeCompaction();
    return isClosed ? 'closed' : 'kept';
  }
}
