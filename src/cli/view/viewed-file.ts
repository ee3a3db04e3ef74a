import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ReadOptions } from '../../core/config/options.ts';
import { open, type Store } from '../../index.ts';
import { labelOf } from '../explain.ts';
import type { FileState } from './protocol.ts';

/** A server is asked for changes no more often than this, and for a small share of the time. */
const REMOTE_POLL_MS = 2000;
const REMOTE_REST = 20;

/** Text that changes whenever a local file does. A pipe cannot be read again, so it has none. */
function stampOf(file: string): string {
  const path = /^file:/i.test(file) ? fileURLToPath(file) : file;
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats?.isFile() ? [stats.ino, stats.size, stats.mtimeNs].join() : '';
}

/** Whether the Store reads by ranges from a server, and not from a disk or a downloaded copy. */
async function readsRemotely({ session }: Store): Promise<boolean> {
  const file = await session.files.acquire(session.job({}));
  await session.files.release(file);
  return file.source.readSync === undefined;
}

/** The one file that the viewer shows, which may be written meanwhile. */
export interface ViewedFile {
  readonly store: Store;
  readonly isRemote: boolean;
  /** Moves to the file's latest state. */
  refresh(): Promise<void>;
  /** The same, but only if it is time to look, or a local file has been touched. */
  state(): Promise<FileState>;
}

export async function openViewedFile(file: string, options: ReadOptions): Promise<ViewedFile> {
  const isUrl = /^(https?|s3):\/\//i.test(file);
  const currentStamp = (): string => (isUrl ? '' : stampOf(file));
  let [stamp, version, nextPoll] = [currentStamp(), 0, 0];
  const store = await open(file, { ...options, decodeTimes: true });
  const isRemote = await readsRemotely(store);
  const name = labelOf(file).split(/[\\/]/).findLast(Boolean) ?? '';

  async function refresh(): Promise<void> {
    const [started, found] = [Date.now(), currentStamp()];
    try {
      if (await store.refresh()) version++;
      stamp = found;
    } finally {
      nextPoll = Date.now() + Math.max(REMOTE_POLL_MS, REMOTE_REST * (Date.now() - started));
    }
  }
  async function state(): Promise<FileState> {
    // Opening a gzipped file expands all of it, so an untouched file is not opened again.
    if (isRemote ? Date.now() >= nextPoll : currentStamp() !== stamp) await refresh();
    return { name, version };
  }
  return { store, isRemote, refresh, state };
}
