import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { ByteRange } from '../extents.ts';
import type { StorageOptions } from '../options.ts';
import { checkedHeaders, networkFailure, publicName, withoutLogin } from './http-secrets.ts';
import { rangeHeader, type Try } from './remote.ts';
import { PASSING_STATUSES } from './retry.ts';

const REDIRECTS = [301, 302, 303, 307, 308];
/** As in the Fetch standard. */
const MOST_REDIRECTS = 20;
/** A redirect's target that fails this often is given up, and the first URL is asked again. */
const TRIES_AT_TARGET = 2;

interface Query {
  readonly method: 'GET' | 'HEAD';
  readonly range?: ByteRange;
  readonly attempt: Try;
}

export interface Answer {
  readonly response: Response;
  /** Where the response came from, after any redirects. */
  readonly url: URL;
}

type HeaderFields = Readonly<Record<string, string>>;

/**
 * The requests for one URL. They go straight to where it last redirected, which saves a round trip
 * and keeps them on one mirror. The caller's headers go only to the URL's own origin.
 */
export class HttpClient {
  readonly name: string;
  readonly inBrowser: boolean = 'location' in globalThis;
  readonly #url: URL;
  readonly #headers: HeaderFields;
  readonly #ownFetch: StorageOptions['fetch'];
  /** Where each try went, so that failures at an expired target do not count against its successor. */
  readonly #sentTo = new WeakMap<Try, URL>();
  #target: URL;
  #resolving: Promise<unknown> | undefined;

  constructor(url: URL, options: StorageOptions) {
    this.name = publicName(url);
    this.#url = url;
    this.#target = url;
    this.#headers = checkedHeaders(url, options.headers);
    this.#ownFetch = options.fetch;
  }

  async send(query: Query): Promise<Answer> {
    const target = this.#target;
    if (target === this.#url) return this.#resolve(query);
    const failures = query.attempt.failed.filter((each) => this.#sentTo.get(each) === target);
    if (failures.length < TRIES_AT_TARGET) {
      this.#sentTo.set(query.attempt, target);
      const response = await this.#fetch(target, query, this.#headersFor(target), 'manual');
      const { ok, status } = response;
      if (ok || status === 416 || PASSING_STATUSES.includes(status)) {
        return { response, url: target };
      }
      // Servers have no one status for an expired address, and some redirect to a login page.
      discard(response);
    }
    // Requests that meet the expiry together share one new target.
    while (this.#resolving) await this.#resolving;
    if (this.#target !== target) return this.send(query);
    const answer = this.#resolve(query);
    const done = (): void => {
      this.#resolving = undefined;
    };
    this.#resolving = answer.then(done, done);
    return answer;
  }

  /** Asks the first URL, and keeps the target that it leads to. */
  async #resolve(query: Query): Promise<Answer> {
    const answer = await this.#follow(query);
    const { response, url } = answer;
    // The caller's `fetch` may add credentials to whatever it is given.
    const isSafe = !this.#ownFetch || !response.redirected || url.origin === this.#url.origin;
    // An address that was signed for HEAD would refuse GET.
    if (response.ok && query.method === 'GET') this.#target = isSafe ? url : this.#url;
    return answer;
  }

  async #follow(query: Query): Promise<Answer> {
    const { authorization, ...others } = this.#headers;
    // `fetch` itself keeps Authorization from other origins, and passes on every other header.
    const mayFollow = Object.keys(others).length === 0 && (this.inBrowser || this.#ownFetch);
    let url = this.#url;
    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const headers = this.#headersFor(url);
      const response = await this.#fetch(url, query, headers, mayFollow ? 'follow' : 'manual');
      if (response.type === 'opaqueredirect') {
        const found = await this.#followHidden(url, query, authorization ? { authorization } : {});
        if (found.url.origin !== this.#url.origin) return found;
        discard(found.response);
        url = found.url;
        continue;
      }
      const location = REDIRECTS.includes(response.status) && response.headers.get('location');
      if (!location) return answerOf(response, url);
      discard(response);
      url = this.#parseLocation(location, url);
    }
    throw this.#failure(`it redirects more than ${MOST_REDIRECTS} times. Check the URL.`);
  }

  /** A browser shows where a redirect leads only by following it, with the headers that it had. */
  async #followHidden(url: URL, query: Query, safeHeaders: HeaderFields): Promise<Answer> {
    if (url.origin === globalThis.location?.origin) {
      // In this mode a redirect to another origin fails before anything is sent there.
      const within = this.#fetch(url, query, this.#headers, 'follow', 'same-origin');
      const response = await within.catch(() => undefined);
      if (response?.redirected) return answerOf(response, url);
    }
    const response = await this.#fetch(url, query, safeHeaders, 'follow');
    if (response.redirected) return answerOf(response, url);
    discard(response);
    throw this.#failure(
      'it redirects only when given the headers, and a browser would pass them on to any origin. ' +
        'Use the Authorization header or the final URL, or add them in a fetch of your own.',
    );
  }

  #headersFor(url: URL): HeaderFields {
    return url.origin === this.#url.origin ? this.#headers : checkedHeaders(url);
  }

  async #fetch(
    url: URL,
    { method, range, attempt }: Query,
    fields: HeaderFields,
    redirect: RequestRedirect,
    mode?: RequestMode,
  ): Promise<Response> {
    const headers = { ...fields, ...(range && { range: rangeHeader(range) }) };
    const init: RequestInit = { method, headers, signal: attempt.signal, redirect };
    // A browser's cache could hand out ranges of an older file, and makes them wait for each other.
    if (this.inBrowser) Object.assign(init, { cache: 'no-store' }, mode && { mode });
    try {
      return await (this.#ownFetch ?? fetch)(withoutLogin(url), init);
    } catch (error) {
      throw networkFailure(error, url, this.inBrowser);
    }
  }

  #parseLocation(location: string, base: URL): URL {
    const url = URL.canParse(location, base) ? new URL(location, base) : undefined;
    if (url && /^https?:$/.test(url.protocol)) return url;
    throw this.#failure('it redirects to something that is not an HTTP URL. Check the URL.');
  }

  #failure(reason: string): HickleError {
    return new HickleError('IO', `Cannot read ${quote(this.name)}: ${reason}`);
  }
}

function answerOf(response: Response, asked: URL): Answer {
  return { response, url: response.redirected && response.url ? new URL(response.url) : asked };
}

/** Frees the connection of a response whose body is of no use. */
function discard({ body }: Response): void {
  body?.cancel?.().catch(() => {});
}
