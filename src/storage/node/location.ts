import { fileURLToPath } from 'node:url';
import { messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { invalid, tagOf } from '../resolve-shared.ts';

export interface S3Location {
  readonly kind: 's3';
  readonly bucket: string;
  readonly key: string;
}

export type Location =
  | { readonly kind: 'file'; readonly path: string }
  | { readonly kind: 'http'; readonly url: URL }
  | S3Location;

// One letter before the colon is a Windows drive.
const SCHEME = /^(?:([a-z][a-z\d+.-]+):\/\/|(file):\/)/i;

/** Where a string or a URL points; undefined for any other value. */
export function parseLocation(value: unknown): Location | undefined {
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
  return { kind: 'file', path };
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
