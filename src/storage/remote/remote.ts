import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { ByteRange } from '../extents.ts';
import type { Chunks } from '../platform.ts';

/** What tells one state of a remote file from another. A server may give any part of it. */
export interface Version {
  readonly size: number | undefined;
  readonly etag: string | undefined;
  readonly modified: string | undefined;
  /** The origin that answered, where redirects can lead to several. */
  readonly server?: string;
}

export interface Reply extends Version {
  /** Where the body starts in the file; undefined when it is the whole file. */
  readonly start: number | undefined;
  /** How long the body should be, if the server says. */
  readonly length: number | undefined;
  /** The length on the wire of a body that the server compressed, or null if it does not say. */
  readonly encodedLength?: number | null;
  readonly body: Chunks;
}

/** One try at a request. */
export interface Try {
  readonly signal: AbortSignal;
  /** The tries at the same request that failed before it. */
  readonly failed: readonly Try[];
}

/** One file on an HTTP server or in S3. */
export interface Remote {
  /** Without secrets. */
  readonly name: string;
  /** Undefined when the server cannot serve that range. Without a range, asks for the whole. */
  get(range: ByteRange | undefined, attempt: Try): Promise<Reply | undefined>;
  /** Asks for the size, where a reply to `get` did not give it. */
  head?(attempt: Try): Promise<Version | undefined>;
  close?(): void;
}

export function rangeHeader({ start, end }: ByteRange): string {
  return `bytes=${start}-${end - 1}`;
}

/** RFC 9110, section 14.4. */
export function parseContentRange(
  header: string | null | undefined,
): { start: number; length: number; size: number | undefined } | undefined {
  const match = /^bytes[ =](\d{1,15})-(\d{1,15})\/(\d{1,15}|\*)$/i.exec(header ?? '');
  if (!match) return undefined;
  const [start, last] = [Number(match[1]), Number(match[2])];
  return { start, length: last + 1 - start, size: match[3] === '*' ? undefined : Number(match[3]) };
}

export function sourceChanged(name: string, cause?: unknown): HickleError {
  const message = `${quote(name)} changed while it was being read. Open it again.`;
  return new HickleError('SOURCE_CHANGED', message, { cause });
}

/** Refuses a reply from another state of the file. */
export function checkVersion(name: string, first: Version, now: Version): void {
  const differ = <T>(a: T, b: T): boolean => a !== undefined && b !== undefined && a !== b;
  // Caches may weaken a tag on the way. A strong one settles it: mirrors differ in their dates.
  const [firstTag, tag] = [first.etag, now.etag].map((etag) => etag?.replace(/^W\//, ''));
  const settled = tag !== undefined && tag === first.etag && tag === now.etag;
  // Each server has its own way of making tags, so between two the size and the date decide.
  const isMirror = differ(first.server, now.server) && first.modified && now.modified;
  const changed =
    differ(first.size, now.size) ||
    (!isMirror && differ(firstTag, tag)) ||
    (!settled && differ(first.modified, now.modified));
  if (changed) throw sourceChanged(name);
}
