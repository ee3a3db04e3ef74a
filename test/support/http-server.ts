import { createServer } from 'node:http';
import { afterAll, onTestFinished } from 'vitest';
import { patience } from '../../src/storage/remote/retry.ts';

/** Changes how long remote reads keep trying, for one test: other files share the setting. */
export function setPatience(changes) {
  const before = { ...patience };
  Object.assign(patience, changes);
  onTestFinished(() => void Object.assign(patience, before));
}

/** Starts a server on loopback and gives its origin and the way to stop it. */
export async function listen(handler) {
  // After a long synchronous step, a time-out would close an idle connection just as it is reused.
  const server = createServer({ keepAliveTimeout: 0 }, handler);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}`, close };
}

/**
 * A file server that stops after the test file; await it at the top level.
 *
 * `serve(content, settings)` publishes bytes, or `{ length, subarray }`, and gives the file: its
 * `url`, the `requests` it has had, the body bytes `sent`, and its settings, which tests may change:
 * `content`, `etag`, `modified`, `ranges`, extra `headers`, and `intercept(request, response, count)`,
 * which returns a truthy value when it has dealt with the request itself.
 */
export async function httpServer() {
  const files = new Map();
  const { origin, close } = await listen((request, response) => {
    const file = files.get(request.url.split('?')[0]);
    if (!file) return response.writeHead(404).end();
    file.requests.push({ method: request.method, url: request.url, headers: request.headers });
    if (!file.intercept?.(request, response, file.requests.length)) answer(file, request, response);
  });
  afterAll(close);
  const serve = (content, settings = {}) => {
    const path = `/${files.size}/${settings.name ?? 'file.h5'}`;
    const defaults = { etag: '"one"', ranges: true, requests: [], sent: 0 };
    files.set(path, { url: origin + path, content, ...defaults, ...settings });
    return files.get(path);
  };
  return { origin, serve };
}

/** Answers as a plain server would. With `cutAt`, it sends only so much and then calls `onCut`. */
export function answer(
  file,
  request,
  response,
  cutAt = Infinity,
  onCut = () => response.destroy(),
) {
  const size = file.content.length;
  const range = file.ranges && /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '');
  const start = range ? Number(range[1]) : 0;
  const end = range?.[2] ? Math.min(Number(range[2]) + 1, size) : size;
  if (range && start >= size) return response.writeHead(416).end();
  const headers = {
    'content-length': end - start,
    'content-range': range ? `bytes ${start}-${end - 1}/${size}` : undefined,
    etag: file.etag,
    'last-modified': file.modified,
    ...file.headers,
  };
  response.writeHead(
    range ? 206 : 200,
    Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined)),
  );
  if (request.method === 'HEAD') return response.end();
  const body = file.content.subarray(start, Math.min(end, start + cutAt));
  file.sent += body.length;
  if (body.length === end - start) response.end(body);
  else response.write(body, () => setTimeout(onCut, 10));
  return response;
}
