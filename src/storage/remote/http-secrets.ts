// Logins, tokens in a query and header values go to the server, and never into a message.
import { messageOf } from '../../common/errors.ts';
import { decodeLatin1, encodeText } from '../../common/text.ts';
import type { StorageOptions } from '../options.ts';
import { invalid } from '../resolve-shared.ts';
import { PassingFailure } from './retry.ts';

/** A URL without its user, password, query and fragment, where tokens travel. */
export function publicName(url: URL): string {
  return `${url.protocol}//${url.host}${url.pathname}`;
}

/** `fetch` refuses a URL that holds a password, and shows it in its error. */
export function withoutLogin(url: URL): string {
  return Object.assign(new URL(url), { username: '', password: '', hash: '' }).href;
}

/** The given headers, with the URL's login as Basic authorization. */
export function checkedHeaders(
  url: URL,
  given?: StorageOptions['headers'],
): Record<string, string> {
  try {
    const headers = new Headers(given);
    if ((url.username || url.password) && !headers.has('authorization')) {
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

export function networkFailure(error: unknown, url: URL, inBrowser: boolean): PassingFailure {
  const inner = (error as Error | undefined)?.cause as { code?: string } | undefined;
  const detail = inner === undefined ? '' : ` (${messageOf(inner) || inner.code})`;
  const told = messageOf(error) + detail;
  const secrets = [url.search.slice(1), url.password].filter(Boolean);
  const safe = secrets.reduce((text, secret) => text.replaceAll(secret, '…'), told);
  const hint = inBrowser ? ' (a server on another origin must allow this one through CORS)' : '';
  return new PassingFailure(safe + hint, { cause: safe === told ? error : undefined });
}
