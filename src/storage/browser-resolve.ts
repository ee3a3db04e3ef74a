import type { Job } from '../common/job.ts';
import type { SinkOptions, StorageOptions } from './options.ts';
import {
  expandIfGzipped,
  hasMethods,
  invalid,
  isWritableStream,
  openShared,
  type SharedInput,
  tagOf,
  wrongKind,
} from './resolve-shared.ts';
import type { Sink, Source } from './storage.ts';
import { webPlatform } from './web-platform.ts';

/** What a browser can read: bytes, a Blob or File, a file handle, or a URL, which may be relative. */
export type BrowserInput = SharedInput | FileSystemFileHandle | string | URL;

/** What a browser can write to. */
export type BrowserOutput = WritableStream<Uint8Array> | FileSystemFileHandle;

export async function openSource(
  input: BrowserInput,
  options: StorageOptions,
  job: Job,
): Promise<Source> {
  job.checkAborted();
  return expandIfGzipped(await openStored(input, options, job), webPlatform, job);
}

export async function openSink(
  output: BrowserOutput,
  options: SinkOptions,
  job: Job,
): Promise<Sink> {
  job.checkAborted();
  if (isWritableStream(output)) return (await import('./stream-sink.ts')).streamSink(output, job);
  if (hasMethods(output, 'createWritable')) {
    return (await import('./browser-file.ts')).browserFileSink(output, options.mode, job);
  }
  const expected = 'a WritableStream or a FileSystemFileHandle, or call dumps to get the bytes';
  throw wrongKind('write to', output, expected);
}

async function openStored(input: unknown, options: StorageOptions, job: Job): Promise<Source> {
  let stored = input;
  if (typeof input === 'string' || tagOf(input) === 'URL') {
    const url = parseUrl(String(input));
    if (!/^(blob|data):$/.test(url.protocol)) {
      return (await import('./remote/http.ts')).openHttp(url, options, webPlatform, job);
    }
    stored = await (await import('./blob.ts')).blobAt(url);
  } else if (hasMethods(input, 'getFile')) {
    stored = await (await import('./browser-file.ts')).fileOf(input as FileSystemFileHandle);
  }
  const source = await openShared(stored, webPlatform, job);
  if (source) return source;
  throw wrongKind('read', input, 'bytes, a Blob, a file handle, a URL or { size, read }');
}

function parseUrl(text: string): URL {
  let url: URL;
  try {
    url = new URL(text || 'http://', globalThis.document?.baseURI ?? globalThis.location?.href);
  } catch {
    throw invalid('The URL is not valid. Give a whole one, such as https://example.org/run.h5.');
  }
  if (url.protocol === 's3:') throw invalid('A browser cannot read s3://. Use a presigned URL.');
  if (url.protocol === 'file:') throw invalid('A browser cannot read file://. Pass the File.');
  return url;
}
