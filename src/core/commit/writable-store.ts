import type { Job } from '../../common/job.ts';
import {
  CALL_RULES,
  checkOptions,
  FILTER_RULES,
  SCHEMA_RULES,
  WRITE_RULES,
} from '../config/check-options.ts';
import type { DumpsOptions, OpenOptions, WriteOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import { checkGroupName, splitGroupPath } from '../file/group-path.ts';
import type { Schema } from '../schema/check.ts';
import { stepsOf } from '../store/location.ts';
import type { CallOptions } from '../store/options.ts';
import type { Session } from '../store/session.ts';
import { Store } from '../store/store.ts';
import { buildEntry, storageChoice } from '../write/write-file.ts';
import { type Change, refusal } from './change.ts';
import { deleteLink, setEntry } from './entries.ts';
import { extendEntry, type Rows } from './extend.ts';

/** The name of an entry: `'runs/7'`, or the groups on the way as `['runs', 7]`. */
export type EntryName = string | readonly (string | number)[];

/** Options of `WritableStore.set`. They take the place of those given to `open`. */
export interface SetOptions extends CallOptions, WriteOptions {
  /** A zod schema that the value must match. */
  schema?: Schema;
}

/** Options of `WritableStore.extend`. Those for storage count when the array is created. */
export type ExtendOptions = CallOptions & Omit<WriteOptions, 'pack' | 'skipUnsupported'>;

/** Makes one change to the file, atomically. */
export type Commit = (change: Change, options: OpenOptions, job: Job) => Promise<void>;

const SET_RULES = { ...CALL_RULES, ...WRITE_RULES, ...SCHEMA_RULES };
const EXTEND_RULES = { ...CALL_RULES, ...FILTER_RULES };

/** A Store that also writes. Each write is one atomic commit, and they happen in call order. */
export class WritableStore extends Store {
  readonly #runtime: Runtime<never>;
  readonly #commit: Commit;

  /** @internal */
  constructor(session: Session, runtime: Runtime<never>, commit: Commit) {
    super(session);
    this.#runtime = runtime;
    this.#commit = commit;
  }

  /** Adds an entry, or replaces the one of that name. */
  async set(name: EntryName, value: unknown, options: SetOptions = {}): Promise<void> {
    checkOptions(options, SET_RULES, 'set');
    await this.#write(name, options, (names, all, job) =>
      setEntry(names, buildEntry(this.#runtime, value, all, job)),
    );
  }

  /** Grows an array entry along axis 0, and creates it on first use. */
  async extend(name: EntryName, rows: Rows, options: ExtendOptions = {}): Promise<void> {
    checkOptions(options, EXTEND_RULES, 'extend');
    await this.#write(name, options, (names, all, job) =>
      extendEntry(names, rows, storageChoice(all), (block) =>
        buildEntry(this.#runtime, block, all, job),
      ),
    );
  }

  /** Removes an entry, or a group with all that is in it. `repack` reclaims the space. */
  async delete(name: EntryName, options: CallOptions = {}): Promise<void> {
    checkOptions(options, CALL_RULES, 'delete');
    await this.#write(name, options, deleteLink);
  }

  #write(
    name: EntryName,
    own: SetOptions,
    makeChange: (names: string[], options: DumpsOptions, job: Job) => Change,
  ): Promise<void> {
    const { session } = this;
    return session.track(async () => {
      const options = mergeOptions(session.options, own);
      const job = session.job(own);
      const change = makeChange([...splitGroupPath(options.path), ...namesOf(name)], options, job);
      try {
        // Closed for the commit too, which may replace the file: Windows refuses that while it is open.
        await Promise.all([session.files.refresh(), this.#commit(change, options, job)]);
      } finally {
        await session.files.refresh();
      }
    });
  }
}

function namesOf(name: unknown): string[] {
  return stepsOf(name).map((step) => {
    if (typeof step !== 'string' && typeof step !== 'number') {
      throw refusal('The name of an entry is made of strings and numbers.');
    }
    checkGroupName(String(step));
    return String(step);
  });
}

/** The Store's level belongs to the Store's compressor, so a call that picks its own drops it. */
function mergeOptions(shared: OpenOptions, own: SetOptions): OpenOptions & SetOptions {
  const given = Object.entries(own).filter(([, value]) => value !== undefined);
  const merged = {
    ...shared,
    ...(own.compression && { level: undefined }),
    ...Object.fromEntries(given),
  };
  const { compression, level, scaleoffset, fletcher32 } = merged;
  checkOptions({ compression, level, scaleoffset, fletcher32 }, FILTER_RULES, 'this call');
  return merged;
}
