import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { bytesSource } from '../bytes.ts';
import { cachedSource } from '../cached-source.ts';
import { FIRST_BLOCK } from '../download-warning.ts';
import { type Chunks, checkSpoolSize, type Platform } from '../platform.ts';
import { withVersion } from '../resolve-shared.ts';
import type { Source } from '../storage.ts';
import type { Version } from './remote.ts';
import { checkVersion, type Remote } from './remote.ts';
import { type Attempt, PassingFailure, Retrier } from './retry.ts';
import {
  announce,
  type Connection,
  download,
  type RangedFile,
  readRange,
  receive,
  spoolWhole,
} from './transfer.ts';

const DOWNLOAD_STEP = 32 * 2 ** 20;
const RANGES_STOPPED = 'the server stopped serving ranges';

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
    return versioned(rangedSource(connection, found), found);
  } finally {
    if (!ranged) remote.close?.();
  }
}

function versioned(source: Source, { size, etag, modified }: Version): Source {
  return (etag ?? modified) ? withVersion(source, `${size} ${etag} ${modified}`) : source;
}

/** Asks for the first block. That gives the whole file, or its size, or no use of ranges. */
async function probe(
  connection: Connection,
  attempt: Attempt,
): Promise<Source | RangedFile | undefined> {
  const { remote } = connection;
  const reply = await attempt.watch(remote.get({ start: 0, end: FIRST_BLOCK }, attempt));
  if (reply && reply.start === undefined)
    return versioned(await spoolWhole(connection, reply, attempt), reply);
  if (reply?.start !== 0) return undefined;
  const block = new Uint8Array(FIRST_BLOCK);
  let filled = 0;
  await receive(reply, block, attempt, (count) => {
    filled += count;
  });
  const firstBlock = block.subarray(0, filled);
  if (filled === reply.size) return versioned(bytesSource(firstBlock, remote.name), reply);
  const version =
    reply.size === undefined && remote.head ? await attempt.watch(remote.head(attempt)) : reply;
  if (version?.size === undefined || version.size < filled) return undefined;
  checkVersion(remote.name, reply, version);
  const { etag, modified, server } = reply;
  return { size: version.size, etag, modified, server, firstBlock };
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
        throw new PassingFailure(RANGES_STOPPED);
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
      await (await source.toLocal(RANGES_STOPPED)).read(offset, into);
    },
    async copy(reason) {
      checkSpoolSize(size, `Downloading ${quote(name)}`, job);
      announce(connection, size, reason);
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
