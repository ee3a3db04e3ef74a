import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import type { SinkOptions, StorageOptions } from '../options.ts';
import type { Platform } from '../platform.ts';
import {
  alreadyExists,
  expandIfGzipped,
  hasMethods,
  invalid,
  isGzipName,
  isWritableStream,
  openShared,
  type SharedInput,
  wrongKind,
} from '../resolve-shared.ts';
import type { Sink, Source } from '../storage.ts';
import { attempt, disk } from './disk.ts';
import { diskError, folderError } from './disk-error.ts';
import { createFileSink } from './file-sink.ts';
import { FileSource, openFileSource } from './file-source.ts';
import { type FileLocation, parseLocation } from './location.ts';
import { acquireLock, temporaryFor } from './lock.ts';
import { statTarget } from './target.ts';

/** What can be read: a path; a file, HTTP or S3 URL; a FileHandle; bytes; a Blob; your own source. */
export type NodeInput = string | URL | FileHandle | SharedInput;

/** What can be written to: a path, a file or S3 URL, a FileHandle or a WritableStream. */
export type NodeOutput = string | URL | FileHandle | WritableStream<Uint8Array>;

const HANDLE_NAME = '<FileHandle>';

const platform: Platform = {
  spool: async (chunks, name) => (await import('./spool.ts')).spool(chunks, name),
  async *gunzip(chunks) {
    yield* (await import('./gzip.ts')).gunzip(chunks);
  },
};

export async function openSource(
  input: NodeInput,
  options: StorageOptions,
  job: Job,
): Promise<Source> {
  job.checkAborted();
  return expandIfGzipped(await openStored(input, options, job), platform, job);
}

/** A sink on a path holds the file's lock until it is finished or aborted. */
export async function openSink(output: NodeOutput, options: SinkOptions, job: Job): Promise<Sink> {
  job.checkAborted();
  const location = parseLocation(output);
  if (location?.kind === 'file') return openPathSink(location, options, job);
  if (location?.kind === 's3') {
    const gzip = isGzipName(location.key) ? await import('./gzip.ts') : undefined;
    const sink = await (await import('./s3-sink.ts')).openS3Sink(location, options, job);
    return gzip ? gzip.gzipSink(sink, job) : sink;
  }
  if (location) throw invalid('An HTTP URL can only be read. Call dumps and upload the bytes.');
  if (isFileHandle(output)) {
    return (await import('./handle-sink.ts')).handleSink(output, HANDLE_NAME, options, job);
  }
  if (isWritableStream(output)) return (await import('../stream-sink.ts')).streamSink(output, job);
  const expected = hasMethods(output, 'pipe', 'write')
    ? 'a web stream, as from Writable.toWeb(stream)'
    : 'a path, a file or s3 URL, a FileHandle or a WritableStream, after the value to save';
  throw wrongKind('write to', output, expected);
}

/** The path of a file that can be added to, or the reason why `output` is not one. */
export function localPathOf(output: NodeOutput | NodeInput): string {
  const location = parseLocation(output);
  const refuse = (reason: string): Error => invalid(`Mode 'a' needs a local file: ${reason}`);
  if (location?.kind === 'file') {
    if (!isGzipName(location.path)) return location.path;
    throw invalid(
      `Cannot add to ${quote(location.name)}: a gzipped file can only be written whole. ` +
        "Use a name without .gz and compression: 'gzip'.",
    );
  }
  if (location?.kind === 's3') {
    throw refuse('an S3 object can only be replaced whole. Write each entry to its own object.');
  }
  if (location) throw refuse('an HTTP URL can only be read. Download it first.');
  if (isFileHandle(output)) throw refuse('a FileHandle has no name to lock. Give its path.');
  if (isWritableStream(output)) throw refuse('a stream cannot be read back. Give a path.');
  throw wrongKind('add to', output, 'the path of a local file');
}

function isFileHandle(value: unknown): value is FileHandle {
  return hasMethods(value, 'read', 'stat') && typeof (value as FileHandle).fd === 'number';
}

function isPipeOrDevice(stats: Stats | undefined): boolean {
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

async function openStored(input: NodeInput, options: StorageOptions, job: Job): Promise<Source> {
  const location = parseLocation(input);
  if (location?.kind === 'file') {
    const { path, name } = location;
    if (!isPipeOrDevice(attempt(() => disk.statSync(path)))) return openFileSource(path, name);
    return (await import('./pipe-source.ts')).drainPipe(path, job);
  }
  if (location?.kind === 's3') {
    return (await import('./s3-source.ts')).openS3Source(location, options, platform, job);
  }
  if (location) {
    return (await import('../remote/http.ts')).openHttp(location.url, options, platform, job);
  }
  if (isFileHandle(input)) return openHandle(input, job);
  const source = await openShared(input, platform, job);
  if (source) return source;
  const isStream = hasMethods(input, 'pipe') || hasMethods(input, 'getReader');
  const expected = isStream
    ? "its bytes, as from buffer(stream) of 'node:stream/consumers'"
    : 'a path, a URL, a FileHandle, bytes, a Blob or { size, read }';
  throw wrongKind('read', input, expected);
}

async function openHandle(handle: FileHandle, job: Job): Promise<Source> {
  if (isPipeOrDevice(attempt(() => disk.fstatSync(handle.fd)))) {
    return (await import('./pipe-source.ts')).drainPipe(HANDLE_NAME, job, handle.fd);
  }
  try {
    return new FileSource(handle, HANDLE_NAME);
  } catch (error) {
    throw diskError(error, 'read', HANDLE_NAME);
  }
}

async function openPathSink(
  { path, name }: FileLocation,
  options: SinkOptions,
  job: Job,
): Promise<Sink> {
  const stats = statTarget(path);
  if (stats?.isDirectory()) throw folderError('write', name);
  if (stats && options.mode === 'x') throw alreadyExists(quote(name));
  if (isPipeOrDevice(stats)) {
    const device = (await import('./handle-sink.ts')).deviceSink(path, job);
    return isGzipName(path) ? (await import('./gzip.ts')).gzipSink(device, job) : device;
  }
  const { realPath, release } = await acquireLock(path, options, job);
  try {
    const { mode, fsync } = options;
    const gzip = isGzipName(path) ? await import('./gzip.ts') : undefined;
    const file = await createFileSink(realPath, { mode, fsync, check: () => job.checkAborted() });
    const sink = gzip ? gzip.gzipSink(file, job, temporaryFor(realPath)) : file;
    return {
      copies: sink.copies,
      write: (parts) => sink.write(parts),
      finish: (head) => sink.finish(head).finally(release),
      abort: () => sink.abort().finally(release),
    };
  } catch (error) {
    release();
    throw error;
  }
}
