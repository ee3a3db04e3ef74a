import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once, setMaxListeners } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../../common/errors.ts';
import { explain } from '../explain.ts';
import { misuse } from '../settings.ts';
import { ANSWERS, type Reply } from './answers.ts';
import type { Message, PackedFloats } from './protocol.ts';
import type { ViewedFile } from './viewed-file.ts';

export interface ViewerServer {
  readonly address: string;
  close(): Promise<void>;
}

/** The build puts the page beside the command. */
const PAGE_FOLDER = new URL('./viewer/', import.meta.url);
const PAGE_FILES = new Map([
  ['', ['index.html', 'text/html']],
  ['main.js', ['main.js', 'text/javascript']],
  ['style.css', ['style.css', 'text/css']],
  ['icon.svg', ['icon.svg', 'image/svg+xml']],
]);
const HEADERS = new Map([
  ['cache-control', 'no-store'],
  [
    'content-security-policy',
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  ],
  ['cross-origin-resource-policy', 'same-origin'],
  ['referrer-policy', 'no-referrer'],
  ['x-content-type-options', 'nosniff'],
]);
/** With any port, since an SSH tunnel may use another. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/** A web page can point its own host name at 127.0.0.1, or simply ask for this address. */
function isFromViewer({ headers }: IncomingMessage): boolean {
  const { host = '', origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': use } = headers;
  if (!LOOPBACK_HOST.test(host)) return false;
  if (origin !== undefined && origin !== `http://${host}`) return false;
  // A link to the viewer may be followed from anywhere, such as a notebook.
  return site === 'none' || site === 'same-origin' || use === 'document';
}

function startsWithSecret(url: string, secret: string): boolean {
  const [given, wanted] = [Buffer.from(url.slice(0, secret.length)), Buffer.from(secret)];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(`${reason}\n`);
}

function packFloats(_key: string, value: unknown): unknown {
  if (!(value instanceof Float64Array)) return value;
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return { $float64: bytes.toString('base64') } satisfies PackedFloats;
}

/** Sends messages as lines of JSON. The work stops when the page stops listening. */
async function stream(
  response: ServerResponse,
  work: (reply: Reply) => Promise<unknown>,
): Promise<void> {
  const controller = new AbortController();
  // Each member of a group is read by a call of its own, which listens to the signal.
  setMaxListeners(0, controller.signal);
  response.on('close', () => controller.abort());
  response.writeHead(200, { 'content-type': 'application/x-ndjson' });
  const send = (message: Message<unknown>): void =>
    void response.write(`${JSON.stringify(message, packFloats)}\n`);
  try {
    send({ answer: await work({ signal: controller.signal, send }) });
  } catch (error) {
    send({ error: explain(error) });
  }
  response.end();
}

async function respond(file: ViewedFile, route: string, response: ServerResponse): Promise<void> {
  const [name, query = '{}'] = route.split('?', 2);
  const answer = ANSWERS.get(name);
  if (answer) {
    return stream(response, (reply) => answer(file, JSON.parse(decodeURIComponent(query)), reply));
  }
  const [pageFile, type] = PAGE_FILES.get(name) ?? [];
  if (!pageFile) return refuse(response, 404, 'There is nothing at this address.');
  const content = await readFile(new URL(pageFile, PAGE_FOLDER));
  response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(content);
}

/** Serves the viewer for one file on 127.0.0.1. Port 0 takes any that is free. */
export async function serveViewer(file: ViewedFile, port: number): Promise<ViewerServer> {
  // Other users of a shared machine can reach the port, but cannot guess this.
  const secret = `/${randomBytes(16).toString('hex')}/`;
  const server = createServer((request, response) => {
    const { url = '', method } = request;
    response.setHeaders(HEADERS);
    if (!isFromViewer(request) || !startsWithSecret(url, secret)) {
      return refuse(response, 403, 'Open the whole address that hickle view printed.');
    }
    if (method !== 'GET') return refuse(response.setHeader('allow', 'GET'), 405, 'Only GET works.');
    respond(file, url.slice(secret.length), response).catch((error: unknown) =>
      refuse(response, 500, messageOf(error)),
    );
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw misuse(`Cannot listen on port ${port} (${messageOf(error)}). Pass another --port.`);
  });
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}${secret}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
