import { allocateBytes, type Bytes, byteRange, NO_BYTES } from '../common/bytes.ts';
import { HickleError, hasCode, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable, quote } from '../common/text.ts';
import type { PickleContext } from '../pickle/numpy-array.ts';
import { bytesSource } from '../storage/bytes.ts';
import type { Sink, Source } from '../storage/storage.ts';

/** A file to write. Its name is a safe relative path with `/` between the parts. */
export interface OutFile {
  readonly name: string;
  readonly parts: readonly Bytes[];
}

/** A file to read: on disk, or a member of an archive. */
export interface InFile {
  /** What messages call it. */
  readonly name: string;
  readonly size: number;
  /**
   * Exactly `size` bytes, or an error. Checksums are tested after the last chunk. A slow reader
   * may wish for a short `length`, since a chunk that is held for long is also freed late.
   */
  chunks(length?: number): AsyncIterable<Uint8Array>;
  /** Its first bytes, for a file that can give them without a whole chunk. */
  head?(): Promise<Uint8Array>;
}

/** The regular file at a relative path, if there is one. */
export type FindFile = (name: string) => Promise<InFile | undefined>;

/** Below this, waiting for another thread costs more than the work. */
export const SMALL: number = 2 ** 16;
const PIECE = 8 * 2 ** 20;
const HEAD_BYTES = 1024;

export function sizeOf(parts: readonly Bytes[]): number {
  return parts.reduce((sum, part) => sum + part.byteLength, 0);
}

/** The same bytes in views that are short enough for any call. */
export function* piecesOf(parts: readonly Bytes[]): Generator<Uint8Array> {
  for (const part of parts) {
    for (let at = 0; at < part.byteLength; at += PIECE) {
      yield byteRange(part, at, Math.min(at + PIECE, part.byteLength));
    }
  }
}

export async function writeParts(sink: Sink, parts: readonly Bytes[], job: Job): Promise<void> {
  for (const piece of piecesOf(parts)) {
    await sink.write([piece]);
    job.advance(piece.length);
  }
}

/** The bytes that a writer gives its sink. */
export async function inMemory(write: (sink: Sink) => Promise<void>): Promise<Uint8Array[]> {
  const parts: Uint8Array[] = [];
  const ignore = async (): Promise<void> => {};
  await write({ write: async (more) => void parts.push(...more), finish: ignore, abort: ignore });
  return parts;
}

/** `fault` continues a sentence that starts with the name of the file. */
export function damaged(name: string, fault: string, cause?: unknown): HickleError {
  return new HickleError('DAMAGED', `${quote(name)} ${fault}`, { cause });
}

/** Runs a decoder whose failures do not name the file yet. One that is not ours means damage. */
export function inFile<T>({ name }: InFile, decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw failureIn(name, cause);
  }
}

export function failureIn(name: string, cause: unknown): HickleError {
  if (hasCode(cause, 'ABORTED', 'MISSING_PACKAGE')) return cause;
  const code = cause instanceof HickleError ? cause.code : 'DAMAGED';
  return new HickleError(code, `${quote(name)}: ${printable(messageOf(cause))}`, { cause });
}

/** For a decoder whose warnings do not name the file yet. */
export function contextFor({ name }: InFile, job: Job): PickleContext {
  return {
    job,
    warn: (code, message, once) => job.warn(code, `${quote(name)}: ${message}`, '', once),
  };
}

export function truncated(name: string): HickleError {
  return new HickleError('TRUNCATED', `${quote(name)} ends too early. Copy or download it again.`);
}

export async function readRange(source: Source, offset: number, length: number): Promise<Buffer> {
  if (!(offset >= 0 && offset + length <= source.size)) throw truncated(source.name ?? '');
  const bytes = Buffer.allocUnsafe(length);
  if (length < SMALL && source.readSync) source.readSync(offset, bytes);
  else if (length > 0) await source.read(offset, bytes);
  return bytes;
}

/** Part of a source, as a file of its own. */
export function fileIn(source: Source, name: string, offset: number, size: number): InFile {
  if (offset + size > source.size) throw truncated(source.name ?? name);
  return {
    name,
    size,
    head: () => readRange(source, offset, Math.min(size, HEAD_BYTES)),
    async *chunks(length = PIECE): AsyncGenerator<Uint8Array> {
      for (let at = 0; at < size; at += length) {
        yield await readRange(source, offset + at, Math.min(length, size - at));
      }
    },
  };
}

/** Bytes in memory, as a file. */
export function fileOf(bytes: Uint8Array, name: string): InFile {
  return fileIn(bytesSource(bytes), name, 0, bytes.length);
}

/** Enough of a file's start to tell its format and encoding. */
export async function headOf(file: InFile): Promise<Uint8Array> {
  if (file.head) return file.head();
  for await (const chunk of file.chunks()) return chunk.subarray(0, HEAD_BYTES);
  return NO_BYTES;
}

/** All bytes of a file, counted against the limits first. */
export async function readBytes(file: InFile, job: Job): Promise<Uint8Array> {
  job.spendBytes(file.size);
  const reader = new FileReader(file, job);
  return byteRange(await reader.whole(() => reader.fill(allocateBytes(file.size))));
}

/** Takes a file's bytes from the front, in pieces of the caller's choice. */
export class FileReader {
  readonly #name: string;
  readonly #chunks: AsyncIterator<Uint8Array>;
  readonly #job: Job;
  #rest: Uint8Array = new Uint8Array(0);

  constructor(file: InFile, job: Job) {
    this.#name = file.name;
    this.#chunks = file.chunks()[Symbol.asyncIterator]();
    this.#job = job;
    job.expect(file.size);
  }

  async fill<T extends Bytes>(into: T): Promise<T> {
    for (let at = 0; at < into.byteLength; ) {
      if (this.#rest.length === 0) {
        const { done, value } = await this.#chunks.next();
        if (done) throw truncated(this.#name);
        this.#rest = value;
        this.#job.advance(value.length);
      }
      const count = Math.min(this.#rest.length, into.byteLength - at);
      byteRange(into, at, at + count).set(this.#rest.subarray(0, count));
      this.#rest = this.#rest.subarray(count);
      at += count;
    }
    return into;
  }

  /** Runs `read`, which must take every byte, and then lets the file test its checksum. */
  async whole<T>(read: () => Promise<T>): Promise<T> {
    try {
      const result = await read();
      await this.#chunks.next();
      return result;
    } finally {
      await this.#chunks.return?.();
    }
  }
}
