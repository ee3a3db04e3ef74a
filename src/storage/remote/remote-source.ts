import { HickleError, hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { BLOCK_SIZE } from '../block-cache.ts';
import { bytesSource } from '../bytes.ts';
import { cachedSource } from '../cached-source.ts';
import { type Chunks, checkSpoolSize, limited, type Platform } from '../platform.ts';
import type { Source } from '../storage.ts';
import { checkVersion, type Remote, type Reply, sourceChanged, type Version } from './remote.ts';
import { type Attempt, PassingFailure, Retrier } from './retry.ts';

const DOWNLOAD_STEP = 32 * 2 ** 20;
// A try that moved this much was no waste, so a long transfer survives many broken connections.
const PROGRESS = 2 ** 20;

interface Connection {
  readonly remote: Remote;
  readonly retrier: Retrier;
  readonly platform: Platform;
  readonly job: Job;
}

interface RangedFile extends Version {
  readonly size: number;
  readonly firstBlock: Uint8Array;
}

/** A remote file, read by ranges where the server allows and else downloaded once. */
export async function openRemote(remote: Remote, platform: Platform, job: Job): Promise<Source> {
  const retrier = new Retrier(remote.name, job);
  const connection = { remote, retrier, platform, job };
  let ranged = false;
  try {
    const found = await retrier.run((attempt) => probe(connection, attempt));
    if (!found) return await download(connection);
    if ('read' in found) return found;
    ranged = true;
    return rangedSource(connection, found);
  } finally {
    if (!ranged) remote.close?.();
  }
}

/** Asks for the first block. That gives the whole file, or its size, or no use of ranges. */
async function probe(
  connection: Connection,
  attempt: Attempt,
): Promise<Source | RangedFile | undefined> {
  const { remote } = connection;
  const reply = await attempt.watch(remote.get({ start: 0, end: BLOCK_SIZE }, attempt.signal));
  if (reply && reply.start === undefined) return spoolWhole(connection, reply, attempt);
  if (reply?.start !== 0) return undefined;
  const block = new Uint8Array(BLOCK_SIZE);
  let filled = 0;
  await receive(reply, block, attempt, (count) => {
    filled += count;
  });
  const firstBlock = block.subarray(0, filled);
  if (filled === reply.size) return bytesSource(firstBlock, remote.name);
  const version =
    reply.size === undefined && remote.head
      ? await attempt.watch(remote.head(attempt.signal))
      : reply;
  if (version?.size === undefined || version.size < filled) return undefined;
  checkVersion(remote.name, reply, version);
  return { size: version.size, etag: reply.etag, modified: reply.modified, firstBlock };
}

function rangedSource(connection: Connection, file: RangedFile): Source {
  const { remote, retrier, platform, job } = connection;
  const { name } = remote;
  const { size, firstBlock } = file;
  let rangesWork = true;

  async function* rest(): Chunks {
    yield firstBlock;
    for (let offset = firstBlock.length; offset < size; offset += DOWNLOAD_STEP) {
      const chunk = new Uint8Array(Math.min(DOWNLOAD_STEP, size - offset));
      if (!(await readRange(connection, file, offset, chunk))) {
        rangesWork = false;
        throw new PassingFailure('the server stopped serving ranges');
      }
      yield chunk;
    }
  }

  const source = cachedSource({
    size,
    name,
    firstBlock,
    async request(offset, into) {
      if (rangesWork && (await readRange(connection, file, offset, into))) return;
      rangesWork = false;
      await (await source.toLocal()).read(offset, into);
    },
    async copy() {
      checkSpoolSize(size, `Downloading ${quote(name)}`, job);
      try {
        if (rangesWork) return await platform.spool(rest(), name);
      } catch (error) {
        if (!(error instanceof PassingFailure)) throw error;
      }
      return download(connection, file);
    },
    close() {
      retrier.close();
      remote.close?.();
    },
  });
  return source;
}

/** Fills `into`, going on from where a broken reply stopped. False if the range was not served. */
async function readRange(
  { remote, retrier }: Connection,
  file: RangedFile,
  offset: number,
  into: Uint8Array,
): Promise<boolean> {
  let done = 0;
  const step = async (attempt: Attempt): Promise<boolean> => {
    const before = done;
    const range = { start: offset + done, end: offset + into.length };
    const reply = await attempt.watch(remote.get(range, attempt.signal)).catch((error: unknown) => {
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

async function receive(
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
function download(connection: Connection, expected?: RangedFile): Promise<Source> {
  const { remote, retrier } = connection;
  return retrier.run(async (attempt) => {
    const reply = await attempt.watch(remote.get(undefined, attempt.signal));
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

function spoolWhole(connection: Connection, reply: Reply, attempt: Attempt): Promise<Source> {
  const { remote, platform, job } = connection;
  const action = `Downloading ${quote(remote.name)}`;
  checkSpoolSize(reply.length ?? 0, action, job);
  async function* whole(): Chunks {
    let length = 0;
    for await (const chunk of attempt.watchBody(reply.body)) {
      length += chunk.length;
      yield chunk;
    }
    if (length < (reply.length ?? 0)) throw cutShort();
  }
  return platform.spool(limited(whole(), action, job), remote.name);
}

function cutShort(): PassingFailure {
  return new PassingFailure('the reply was cut short');
}
