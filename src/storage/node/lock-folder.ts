/**
 * The lock between processes is a folder beside the file, with one empty entry per writer. A writer
 * holds it when, after making its `.hold` entry, it sees no other. No two entries ever have the same
 * name, so removing that of a dead writer cannot remove a live one, however many try at once.
 */
import { basename, dirname, join, sep } from 'node:path';
import { attempt, disk, errnoOf } from './disk.ts';
import { healthOf, type Owner, shortHash, thisOwner } from './lock-owner.ts';
import { newToken, removeTemporaries } from './temporary.ts';

/** Milliseconds between heartbeats, and of silence until a writer that cannot be asked is dead. */
export const heartbeat = { every: 2000, elsewhere: 30_000, unsure: 600_000, waiter: 500 };

const ENTRY = /^\d+-([\da-f]{16})-([\da-f]{16})-([1-9]\d*)-(\d+)-(\d+)\.(hold|wait)$/;

/** Entries of ours that could not be removed, and would otherwise pass for a live holder. */
const abandoned = new Set<string>();

type State = 'hold' | 'wait' | 'parked';

interface Entry extends Owner {
  readonly name: string;
  readonly token: string;
  readonly holds: boolean;
}

export function lockFolderOf(path: string): string {
  const name = basename(path);
  const stem = Buffer.byteLength(name) <= 100 ? name : shortHash(name.toLowerCase());
  return join(dirname(path), `.${stem}.hickle-lock`);
}

/** One writer's place in the lock of a file. */
export class Claim {
  readonly token = newToken();
  readonly folder: string;
  /** Who was in the way at the last try. */
  blocker: Owner | undefined;
  /** Starts with the time, so that names sort in order of arrival. */
  readonly #id: string;
  #state: State | undefined;
  /** The parked entries of other writers, as last seen. */
  #parked: string[] = [];

  constructor(path: string) {
    const { host, pid, thread, started } = thisOwner();
    this.folder = lockFolderOf(path);
    this.#id = [Date.now(), this.token, host, pid, thread, started].join('-');
  }

  /** Takes the lock if it is free and nobody has waited longer; else keeps a place in line. */
  tryHold(): boolean {
    try {
      if (this.#state === undefined) {
        if (!this.#enter()) return false;
        if (this.#others().length === 0) return true;
        this.#become('wait');
      }
      this.#touch();
      if (this.#isBlocked()) return false;
      this.#become('hold');
      if (!this.#others().some((entry) => entry.holds)) return true;
      this.#become('wait');
    } catch (error) {
      if (this.#state === undefined || errnoOf(error) !== 'ENOENT') throw error;
      // Somebody removed our entry, so we queue anew.
      this.#state = undefined;
    }
    return false;
  }

  /** Gives up the lock, but not the entry. False when that fails, and the entry is gone too. */
  park(): boolean {
    try {
      this.#become('parked');
      return true;
    } catch {
      this.leave();
      return false;
    }
  }

  /** Takes the lock again if no other writer is there. Else it leaves, to queue behind them. */
  resume(): boolean {
    const isAlone = attempt(() => {
      this.#become('hold');
      return this.#others().length === 0;
    });
    if (!isAlone) this.leave();
    return isAlone ?? false;
  }

  /** Gives a sign of life. False when the entry is gone, and with it the lock. */
  beat(): boolean {
    try {
      this.#touch();
      return true;
    } catch (error) {
      return errnoOf(error) !== 'ENOENT';
    }
  }

  leave(): void {
    try {
      if (this.#state !== undefined) disk.unlinkSync(this.#entry);
    } catch (error) {
      if (errnoOf(error) !== 'ENOENT') abandoned.add(this.token);
    }
    this.#state = undefined;
    // Their writers may have died. One that has not makes a new entry.
    for (const name of this.#parked) attempt(() => disk.unlinkSync(join(this.folder, name)));
    attempt(() => disk.rmdirSync(this.folder));
  }

  get #entry(): string {
    return `${this.folder}${sep}${this.#id}.${this.#state}`;
  }

  #enter(): boolean {
    const made = this.#makeFolder();
    try {
      const fd = disk.openSync(join(this.folder, `${this.#id}.hold`), 'wx');
      this.#state = 'hold';
      disk.closeSync(fd);
      return true;
    } catch (error) {
      // The last writer has just removed the folder, or it is another user's.
      if (errnoOf(error) === 'ENOENT') return false;
      if (made || errnoOf(error) !== 'EACCES') throw error;
      attempt(() => disk.rmdirSync(this.folder));
      return false;
    }
  }

  #makeFolder(): boolean {
    try {
      disk.mkdirSync(this.folder);
    } catch (error) {
      if (errnoOf(error) === 'EEXIST') return false;
      throw error;
    }
    // Whoever may replace the file must be able to queue, and to clear a dead writer's entry.
    attempt(() => {
      const { mode } = disk.statSync(dirname(this.folder));
      if (mode & 0o022 && !(mode & 0o1000)) disk.chmodSync(this.folder, mode & 0o2777);
    });
    return true;
  }

  #become(state: State): void {
    disk.renameSync(this.#entry, `${this.folder}${sep}${this.#id}.${state}`);
    this.#state = state;
  }

  #touch(): void {
    const now = Date.now() / 1000;
    disk.lutimesSync(this.#entry, now, now);
  }

  #others(): Entry[] {
    const entries: Entry[] = [];
    const names = disk.readdirSync(this.folder);
    this.#parked = names.filter((name) => name.endsWith('.parked'));
    for (const name of names) {
      const match = ENTRY.exec(name);
      if (!match || match[1] === this.token) continue;
      const [pid, thread, started] = match.slice(3, 6).map(Number);
      const holds = match[6] === 'hold';
      entries.push({ name, token: match[1], host: match[2], pid, thread, started, holds });
    }
    return entries;
  }

  /** Clears away the dead, and tells whether any of the living comes first. */
  #isBlocked(): boolean {
    // Change times come from the file system's clock, so the hosts' clocks need not agree.
    const now = disk.lstatSync(this.#entry).ctimeMs;
    let blocker: Entry | undefined;
    for (const entry of this.#others()) {
      const path = join(this.folder, entry.name);
      const stats = disk.lstatSync(path, { throwIfNoEntry: false });
      if (!stats) continue;
      const silence = now - stats.ctimeMs;
      const health = abandoned.has(entry.token) ? 'dead' : healthOf(entry);
      if (health === 'dead' || (health !== 'alive' && silence > heartbeat[health])) {
        // The entry goes last, since it is the only record of these files.
        if (entry.holds) removeTemporaries(dirname(this.folder), entry.token);
        attempt(() => disk.unlinkSync(path));
      } else if (entry.holds) blocker = entry;
      else if (entry.name < this.#id && silence < heartbeat.waiter) blocker ??= entry;
    }
    this.blocker = blocker;
    return blocker !== undefined;
  }
}
