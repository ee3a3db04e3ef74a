import { HickleError, messageOf } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { decodeLatin1, encodeText, quote } from '../../common/text.ts';
import type { StorageOptions } from '../options.ts';
import { type Chunks, chunksOfStream, type Platform } from '../platform.ts';
import { invalid } from '../resolve-shared.ts';
import type { Source } from '../storage.ts';
import {
  type ByteRange,
  parseContentRange,
  type Remote,
  type Reply,
  rangeHeader,
  type Version,
} from './remote.ts';
import { openRemote } from './remote-source.ts';
import { PassingFailure } from './retry.ts';

const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const TRIES_WITH_RANGE = 3;

export function openHttp(
  url: URL,
  options: StorageOptions,
  platform: Platform,
  job: Job,
): Promise<Source> {
  return openRemote(httpRemote(url, options), platform, job);
}

/** A URL without its user, password, query and fragment, where tokens travel. */
function publicName(url: URL): string {
  return `${url.protocol}//${url.host}${url.pathname}`;
}

// No If-Match or If-Range is sent: in a browser either needs the server's leave, and a weak tag
// never matches. Each reply's own ETag and date are compared instead.
function httpRemote(url: URL, options: StorageOptions): Remote {
  const name = publicName(url);
  const common = commonHeaders(url, options);
  const address = Object.assign(new URL(url), { username: '', password: '', hash: '' }).href;
  const inBrowser = 'location' in globalThis;
  let answered = false;
  let tries = 0;

  async function send(method: string, signal: AbortSignal, range?: ByteRange): Promise<Response> {
    const headers = { ...common, ...(range && { range: rangeHeader(range) }) };
    // A browser's cache could hand out ranges of an older file, and makes them wait for each other.
    const init: RequestInit = { method, headers, signal, ...(inBrowser && { cache: 'no-store' }) };
    try {
      return await (options.fetch ?? fetch)(address, init);
    } catch (error) {
      throw networkFailure(error, url, inBrowser);
    }
  }

  return {
    name,
    async get(wanted, signal) {
      // Chromium reports a range of an encoded body as a network failure, and the whole may work.
      const range = inBrowser && !answered && ++tries > TRIES_WITH_RANGE ? undefined : wanted;
      const response = await send('GET', signal, range);
      answered = true;
      if (range && response.status === 416) return undefined;
      if (!response.ok) throw statusFailure(response, name);
      return replyOf(response, range);
    },
    async head(signal) {
      // A presigned URL, for one, allows only GET. The file is then downloaded.
      const response = await send('HEAD', signal).catch(() => undefined);
      return response?.ok ? versionOf(response, plainLength(response)) : undefined;
    },
  };
}

function commonHeaders(url: URL, options: StorageOptions): Record<string, string> {
  try {
    const headers = new Headers(options.headers);
    if ((url.username || url.password) && !headers.has('authorization')) {
      // `fetch` refuses a URL that holds a password, and shows it in its error.
      const login = encodeText(decodeURIComponent(`${url.username}:${url.password}`));
      headers.set('authorization', `Basic ${btoa(decodeLatin1(login))}`);
    }
    headers.delete('range');
    return Object.fromEntries(headers);
  } catch {
    // The cause would show the value, which may be a secret.
    throw invalid('One of the headers, or the login in the URL, is not valid in HTTP.');
  }
}

function replyOf(response: Response, asked: ByteRange | undefined): Reply | undefined {
  const body = bodyOf(response);
  const length = plainLength(response);
  if (response.status !== 206) {
    // Across origins an encoding can be hidden, so the length is only the least to expect.
    return { ...versionOf(response, undefined), start: undefined, length, body };
  }
  // A range of an encoded body counts encoded bytes, and cannot be decoded alone.
  if (!asked || isEncoded(response)) return undefined;
  const header = response.headers.get('content-range');
  const range = parseContentRange(header);
  if (range) return { ...versionOf(response, range.size), ...range, body };
  // Across origins, Content-Range is hidden unless the server exposes it.
  if (header !== null || (length ?? 0) > asked.end - asked.start) return undefined;
  return { ...versionOf(response, undefined), start: asked.start, length, body };
}

async function* bodyOf(response: Response): Chunks {
  const { body } = response;
  // Some stand-ins for `fetch` give a Node stream, or no stream at all.
  if (typeof body?.getReader === 'function') yield* chunksOfStream(body);
  else yield* body ?? [new Uint8Array(await response.arrayBuffer())];
}

function versionOf({ headers }: Response, size: number | undefined): Version {
  const modified = headers.get('last-modified') ?? undefined;
  return { size, etag: headers.get('etag') ?? undefined, modified };
}

function isEncoded({ headers }: Response): boolean {
  return !/^(identity)?$/i.test(headers.get('content-encoding') ?? '');
}

function plainLength(response: Response): number | undefined {
  const header = response.headers.get('content-length') ?? '';
  return /^\d{1,15}$/.test(header) && !isEncoded(response) ? Number(header) : undefined;
}

function statusFailure({ status, headers }: Response, name: string): Error {
  const answer = `the server answered ${status}`;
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
    const advice = 'Pass credentials in the headers option, or renew a signed URL.';
    return new HickleError('PERMISSION_DENIED', `${start}, access denied. ${advice}`);
  }
  return new HickleError('IO', `${start}. Check the URL and the headers.`);
}

function networkFailure(error: unknown, url: URL, inBrowser: boolean): PassingFailure {
  const inner = (error as Error | undefined)?.cause as { code?: string } | undefined;
  const detail = inner === undefined ? '' : ` (${messageOf(inner) || inner.code})`;
  const told = messageOf(error) + detail;
  const secrets = [url.search.slice(1), url.password].filter(Boolean);
  const safe = secrets.reduce((text, secret) => text.replaceAll(secret, '…'), told);
  const hint = inBrowser ? ' (a server on another origin must allow this one through CORS)' : '';
  return new PassingFailure(safe + hint, { cause: safe === told ? error : undefined });
}
