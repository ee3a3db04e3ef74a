import { HickleError, hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { FIRST_BLOCK, warnOfDownload } from '../download-warning.ts';
import { type Chunks, checkSpoolSize, limited, type Platform } from '../platform.ts';
import type { Source } from '../storage.ts';
import { checkVersion, type Remote, type Reply, sourceChanged, type Version } from './remote.ts';
import { type Attempt, PassingFailure, type Retrier } from './retry.ts';

// A try that moved this much was no waste, so a long transfer survives many broken connections.
const PROGRESS = 2 ** 20;
const ENCODED = 'the server compresses it (Content-Encoding), so that ranges are of no use';
const NO_RANGES = 'the server does not serve ranges of it, or does not tell its size';

export interface Connection {
  readonly remote: Remote;
  readonly retrier: Retrier;
  readonly platform: Platform;
  readonly job: Job;
  /** Whether the caller has been told of the download. */
  announced?: boolean;
}

export interface RangedFile extends Version {
  readonly size: number;
  readonly firstBlock: Uint8Array;
}

/** Warns of a download once, however often it has to start. */
export function announce(connection: Connection, size: number | undefined, reason: string): void {
  if (connection.announced) return;
  warnOfDownload(connection.remote.name, size, reason, connection.job);
  connection.announced = true;
}

/** Fills `into`, going on from where a broken reply stopped. False if the range was not served. */
export async function readRange(
  { remote, retrier }: Connection,
  file: RangedFile,
  offset: number,
  into: Uint8Array,
): Promise<boolean> {
  let done = 0;
  const step = async (attempt: Attempt): Promise<boolean> => {
    const before = done;
    const range = { start: offset + done, end: offset + into.length };
    const reply = await attempt.watch(remote.get(range, attempt)).catch((error: unknown) => {
      throw hasCode(error, 'NOT_FOUND') ? sourceChanged(remote.name, error) : error;
    });
    if (!reply) return false;
    checkVersion(remote.name, file, reply);
    if (reply.start !== range.start) return false;
    await receive(reply, into.subarray(done), attempt, (count) => {
      done += count;
      attempt.progressed = done - before >= PROGRESS;
    });
    return true;
  };
  // A server may choose to send less than was asked.
  while (done < into.length) if (!(await retrier.run(step))) return false;
  return true;
}

export async function receive(
  reply: Reply,
  into: Uint8Array,
  attempt: Attempt,
  onBytes: (count: number) => void,
): Promise<void> {
  let filled = 0;
  for await (const chunk of attempt.watchBody(reply.body)) {
    const piece = chunk.subarray(0, into.length - filled);
    into.set(piece, filled);
    filled += piece.length;
    onBytes(piece.length);
    if (piece.length < chunk.length) break;
  }
  if (filled === 0 || filled < Math.min(reply.length ?? 0, into.length)) throw cutShort();
}

/** The whole file from a single reply, so that it cannot be a mix. */
export function download(connection: Connection, expected?: RangedFile): Promise<Source> {
  const { remote, retrier } = connection;
  return retrier.run(async (attempt) => {
    const reply = await attempt.watch(remote.get(undefined, attempt));
    if (!reply || reply.start !== undefined) {
      const message = `The server will not send the whole of ${quote(remote.name)}. Check it.`;
      throw new HickleError('IO', message);
    }
    if (expected) checkVersion(remote.name, expected, reply);
    const copy = await spoolWhole(connection, reply, attempt);
    if (!expected || copy.size === expected.size) return copy;
    await copy.close?.();
    throw sourceChanged(remote.name);
  });
}

export function spoolWhole(
  connection: Connection,
  reply: Reply,
  attempt: Attempt,
): Promise<Source> {
  const { remote, platform, job } = connection;
  const action = `Downloading ${quote(remote.name)}`;
  checkSpoolSize(reply.length ?? 0, action, job);
  const { encodedLength } = reply;
  const size = encodedLength ?? reply.length;
  const reason = encodedLength === undefined ? NO_RANGES : ENCODED;
  if (size !== undefined) announce(connection, size, reason);
  async function* whole(): Chunks {
    let length = 0;
    for await (const chunk of attempt.watchBody(reply.body)) {
      length += chunk.length;
      if (size === undefined && length > FIRST_BLOCK) announce(connection, undefined, reason);
      yield chunk;
    }
    if (length < (reply.length ?? 0)) throw cutShort();
  }
  return platform.spool(limited(whole(), action, job), remote.name);
}

function cutShort(): PassingFailure {
  return new PassingFailure('the reply was cut short');
}
