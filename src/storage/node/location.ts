import { isAbsolute, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { invalid, tagOf } from '../resolve-shared.ts';
import { attempt } from './disk.ts';

export interface S3Location {
  readonly kind: 's3';
  readonly bucket: string;
  readonly key: string;
}

export interface FileLocation {
  readonly kind: 'file';
  readonly path: string;
  /** The path as the caller wrote it, for messages. */
  readonly name: string;
}

export type Location = FileLocation | { readonly kind: 'http'; readonly url: URL } | S3Location;

// One letter before the colon is a Windows drive.
const SCHEME = /^(?:([a-z][a-z\d+.-]+):\/\/|(file):\/)/i;

/** A path that was relative. It keeps its exact text, since a URL settles `..` by itself. */
class PinnedPath extends URL {
  readonly location: FileLocation;

  constructor(path: string, name: string) {
    super(pathToFileURL(path));
    this.location = { kind: 'file', path, name };
  }
}

function isRelativePath(value: unknown): value is string {
  if (typeof value !== 'string' || value === '' || value.includes('\0')) return false;
  return !SCHEME.test(value) && !isAbsolute(value);
}

/** A relative path as it reads in the present working directory. Any other text is unchanged. */
export function absolutePath(path: string): string {
  const folder = isRelativePath(path) ? attempt(() => process.cwd()) : undefined;
  if (folder === undefined) return path;
  // `resolve` would misread `..` after a symbolic link, except on Windows, which reads it so too.
  if (sep === '/') return `${folder === '/' ? '' : folder}/${path}`;
  return resolve(path) + (/[\\/]$/.test(path) ? sep : '');
}

/** Call before the first await, so that a later `chdir` cannot turn a call to another file. */
export function pinPath<T>(value: T): T | URL {
  const path = isRelativePath(value) && absolutePath(value);
  return path && path !== value ? new PinnedPath(path, value as string) : value;
}

/** Where a string or a URL points; undefined for any other value. */
export function parseLocation(value: unknown): Location | undefined {
  if (value instanceof PinnedPath) return value.location;
  if (typeof value !== 'string' && tagOf(value) !== 'URL') return undefined;
  const text = String(value);
  const match = SCHEME.exec(text);
  if (!match && typeof value === 'string') return fileAt(text);
  const scheme = (match?.[1] ?? text.slice(0, text.indexOf(':'))).toLowerCase();
  if (scheme === 's3') return parseS3(text, typeof value !== 'string');
  if (!/^(file|https?)$/.test(scheme)) {
    throw invalid(`${quote(`${scheme}:`)} URLs are not supported. Use file, http, https or s3.`);
  }
  // The text stays out of the message, as it may hold a token.
  if (!URL.canParse(text))
    throw invalid(`The ${scheme} URL is not valid. Check its host and port.`);
  if (scheme !== 'file') return { kind: 'http', url: new URL(text) };
  let path: string;
  try {
    path = fileURLToPath(text);
  } catch (cause) {
    throw invalid(`${quote(text)} is not a local file: ${printable(messageOf(cause))}.`, cause);
  }
  return fileAt(path);
}

function fileAt(path: string): Location {
  if (path === '') throw invalid('The path is empty. Give the name of a file.');
  if (path.includes('\0')) {
    throw invalid('A path cannot hold a NUL character. Pass file content as a Uint8Array.');
  }
  return { kind: 'file', path, name: path };
}

/** In a string the key is literal, as for the AWS command. A URL object has escaped it. */
function parseS3(text: string, isEscaped: boolean): S3Location {
  const [, bucket, key] = /^s3:\/\/([\w.-]+)\/(.*[^/])$/is.exec(text) ?? [];
  if (!key) throw invalid('An S3 location names one object: s3://bucket/key, with no login in it.');
  try {
    return { kind: 's3', bucket, key: isEscaped ? decodeURIComponent(key) : key };
  } catch (cause) {
    throw invalid(`The key ${quote(key)} is not escaped properly. Pass it in a string.`, cause);
  }
}
