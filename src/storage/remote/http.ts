import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import type { ByteRange } from '../extents.ts';
import type { StorageOptions } from '../options.ts';
import { type Chunks, chunksOfStream, type Platform } from '../platform.ts';
import type { Source } from '../storage.ts';
import { type Answer, HttpClient } from './http-client.ts';
import { parseContentRange, type Remote, type Reply, type Version } from './remote.ts';
import { openRemote } from './remote-source.ts';
import { PASSING_STATUSES, PassingFailure } from './retry.ts';

const TRIES_WITH_RANGE = 3;

export function openHttp(
  url: URL,
  options: StorageOptions,
  platform: Platform,
  job: Job,
): Promise<Source> {
  return openRemote(httpRemote(url, options), platform, job);
}

// No If-Match or If-Range is sent: in a browser either needs the server's leave, and a weak tag
// never matches. Each reply's own ETag and date are compared instead.
function httpRemote(url: URL, options: StorageOptions): Remote {
  const client = new HttpClient(url, options);
  let answered = false;
  return {
    name: client.name,
    async get(wanted, attempt) {
      // Chromium reports a range of an encoded body as a network failure, and the whole may work.
      const avoidsRange =
        client.inBrowser && !answered && attempt.failed.length >= TRIES_WITH_RANGE;
      const range = avoidsRange ? undefined : wanted;
      const answer = await client.send({ method: 'GET', range, attempt });
      answered = true;
      if (range && answer.response.status === 416) return undefined;
      if (!answer.response.ok) throw statusFailure(answer, url.origin, client.name);
      return replyOf(answer, range);
    },
    async head(attempt) {
      // A presigned URL, for one, allows only GET. The file is then downloaded.
      const answer = await client.send({ method: 'HEAD', attempt }).catch(() => undefined);
      return answer?.response.ok ? versionOf(answer, plainLength(answer.response)) : undefined;
    },
  };
}

function replyOf(answer: Answer, asked: ByteRange | undefined): Reply | undefined {
  const { response } = answer;
  const body = bodyOf(response);
  const length = plainLength(response);
  if (response.status !== 206) {
    // Across origins an encoding can be hidden, so the length is only the least to expect.
    const encodedLength = isEncoded(response) ? (contentLength(response) ?? null) : undefined;
    return { ...versionOf(answer, undefined), start: undefined, length, encodedLength, body };
  }
  // A range of an encoded body counts encoded bytes, and cannot be decoded alone.
  if (!asked || isEncoded(response)) return undefined;
  const header = response.headers.get('content-range');
  const range = parseContentRange(header);
  if (range) return { ...versionOf(answer, range.size), ...range, body };
  // Across origins, Content-Range is hidden unless the server exposes it.
  if (header !== null || (length ?? 0) > asked.end - asked.start) return undefined;
  return { ...versionOf(answer, undefined), start: asked.start, length, body };
}

async function* bodyOf(response: Response): Chunks {
  const { body } = response;
  // Some stand-ins for `fetch` give a Node stream, or no stream at all.
  if (typeof body?.getReader === 'function') yield* chunksOfStream(body);
  else yield* body ?? [new Uint8Array(await response.arrayBuffer())];
}

function versionOf({ response, url }: Answer, size: number | undefined): Version {
  const { headers } = response;
  const modified = headers.get('last-modified') ?? undefined;
  return { size, etag: headers.get('etag') ?? undefined, modified, server: url.origin };
}

function isEncoded({ headers }: Response): boolean {
  return !/^(identity)?$/i.test(headers.get('content-encoding') ?? '');
}

function contentLength({ headers }: Response): number | undefined {
  const header = headers.get('content-length') ?? '';
  return /^\d{1,15}$/.test(header) ? Number(header) : undefined;
}

function plainLength(response: Response): number | undefined {
  return isEncoded(response) ? undefined : contentLength(response);
}

function statusFailure({ response, url }: Answer, origin: string, name: string): Error {
  const { status, headers } = response;
  const isElsewhere = url.origin !== origin;
  const answer = `${isElsewhere ? `it redirects to ${url.origin}, which` : 'the server'} answered ${status}`;
  if (PASSING_STATUSES.includes(status)) {
    const after = headers.get('retry-after') ?? '';
    const retryAfter = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
    return new PassingFailure(answer, { retryAfter });
  }
  const start = `Cannot read ${quote(name)}: ${answer}`;
  if (status === 404 || status === 410) {
    return new HickleError('NOT_FOUND', `${start}, not found. Check the URL.`);
  }
  if (status === 401 || status === 403 || status === 407) {
    const advice = isElsewhere
      ? 'Headers go only to the origin of the URL that you give, so give the final one.'
      : 'Pass credentials in the headers option, or renew a signed URL.';
    return new HickleError('PERMISSION_DENIED', `${start}, access denied. ${advice}`);
  }
  return new HickleError('IO', `${start}. Check the URL and the headers.`);
}
