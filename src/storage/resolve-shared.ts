import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { bytesSource } from './bytes.ts';
import type { Platform } from './platform.ts';
import type { Source } from './storage.ts';

/** Bytes from anywhere, by offset. It is left open. */
export interface ByteSource {
  readonly size: number;
  /** Fills all of `into` from `offset`, or rejects. Calls may overlap. */
  read(offset: number, into: Uint8Array): Promise<unknown> | unknown;
  /** What messages call it. */
  readonly name?: string;
}

/** The inputs that every runtime takes. */
export type SharedInput = ArrayBufferView | ArrayBufferLike | Blob | ByteSource;

/** The class of a value, also for one from another realm, where `instanceof` fails. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return names.every((name) => typeof Reflect.get(value, name) === 'function');
}

export function isWritableStream(value: unknown): value is WritableStream<Uint8Array> {
  return hasMethods(value, 'getWriter');
}

export function isGzipName(name: string): boolean {
  return /\.gz$/i.test(name);
}

export function invalid(message: string, cause?: unknown): HickleError {
  return new HickleError('INVALID_ARGUMENT', message, { cause });
}

export function alreadyExists(what: string, cause?: unknown): HickleError {
  const message = `${what} already exists. Choose another name, or use mode 'w' to replace it.`;
  return new HickleError('ALREADY_EXISTS', message, { cause });
}

/** The error for an argument that is none of `expected`. */
export function wrongKind(action: string, value: unknown, expected: string): HickleError {
  const isObject = typeof value === 'object' && value !== null;
  const kind = isObject ? String(value.constructor?.name ?? 'Object') : typeof value;
  const got = value == null ? String(value) : `a value of type ${printable(kind)}`;
  const hint = hasMethods(value, 'then') ? ' Is an await missing?' : '';
  return invalid(`Cannot ${action} ${got}. Give ${expected}.${hint}`);
}

/** The source for a `SharedInput`, or undefined for anything else. */
export async function openShared(
  input: unknown,
  platform: Platform,
  job: Job,
): Promise<Source | undefined> {
  if (ArrayBuffer.isView(input)) return bytesSource(input);
  if (/^(Shared)?ArrayBuffer$/.test(tagOf(input))) {
    const buffer = input as ArrayBufferLike;
    // A buffer that was transferred has no length, and cannot be viewed.
    return bytesSource(buffer.byteLength > 0 ? new DataView(buffer) : new Uint8Array());
  }
  if (hasMethods(input, 'slice', 'arrayBuffer')) {
    return (await import('./blob.ts')).openBlob(input as Blob, platform, job);
  }
  if (hasMethods(input, 'read') && 'size' in (input as object)) {
    return (await import('./custom-source.ts')).customSource(input as ByteSource, platform, job);
  }
  return undefined;
}

/** Gives a source that was made from another, or from a reply, the version of that. */
export function withVersion(source: Source, version: string | undefined): Source {
  return Object.defineProperty(source, 'version', { value: version, enumerable: true });
}

/** `source`, or its content if it starts as gzip does. On failure it is closed. */
export async function expandIfGzipped(
  source: Source,
  platform: Platform,
  job: Job,
): Promise<Source> {
  let keep = false;
  try {
    const magic = new Uint8Array(3);
    if (source.size >= magic.length) await source.read(0, magic);
    keep = magic[0] !== 0x1f || magic[1] !== 0x8b || magic[2] !== 8;
    if (keep) return source;
    const { gunzipSource } = await import('./gunzip.ts');
    const local = await source.toLocal?.('a gzipped file cannot be read in parts');
    return withVersion(await gunzipSource(local ?? source, platform, job), source.version);
  } finally {
    if (!keep) await source.close?.();
  }
}
