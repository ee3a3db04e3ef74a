import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import { dumps } from '../../src/index.ts';
import { noise } from '../remote/support.ts';
import { httpServer } from '../support/http-server.ts';
import { PYTHON, ROOT, run, scratchFolder } from '../support/tools.ts';
import { launch } from './harness.ts';

const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-headers': 'authorization, x-api-key, range',
  'access-control-expose-headers': 'Content-Range, ETag',
};
const headers = { 'x-api-key': 'made-up' };
const [home, hub, mirror] = [await httpServer(), await httpServer(), await httpServer()];
const bytes = await dumps([noise(0, 200_000), noise(1, 200_000)]);
const gets = (file) => file.requests.filter(({ method }) => method === 'GET');
const keysAt = (file) => gets(file).map((request) => request.headers['x-api-key']);

/** A file that any origin may read. `intercept` sees all requests but the browser's preflight. */
function share(server, content, intercept?) {
  return server.serve(content, {
    headers: CORS,
    intercept: (request, response) =>
      request.method === 'OPTIONS'
        ? response.writeHead(204, CORS).end()
        : intercept?.(request, response),
  });
}

const redirect = (server, target, needsKey = false) =>
  share(server, bytes, (request, response) =>
    needsKey && !request.headers['x-api-key']
      ? response.writeHead(401, CORS).end()
      : response.writeHead(302, { ...CORS, location: target() }).end(),
  );

const [script] = buildSync({
  entryPoints: [join(ROOT, 'src/browser.ts')],
  bundle: true,
  globalName: 'hickle',
  write: false,
  logLevel: 'error',
}).outputFiles;
const browser = await launch();
afterAll(() => browser.close());
const page = await browser.newPage();
await page.goto(home.serve(Buffer.from('<title>Remote</title>'), { name: 'index.html' }).url);
await page.addScriptTag({ content: script.text });

const load = (url, options = {}) =>
  page.evaluate(
    (given) =>
      hickle.load(...given).then(
        ({ length }) => length,
        ({ code, message }) => `${code} ${message}`,
      ),
    [url, options],
  );

test('the target of a redirect is kept until it expires', async () => {
  let signature = 0;
  const file = share(mirror, bytes, ({ url }, response) => {
    // As from S3, the refusal has no CORS headers, so the page sees a network failure.
    const hasExpired = url.endsWith('=1') && gets(file).length > 1;
    return hasExpired && response.writeHead(403).end();
  });
  const first = redirect(hub, () => `${file.url}?signature=${++signature}`);
  expect([await load(first.url), gets(first).length]).toEqual([2, 2]);
});

test.each([
  ["the page's", home],
  ['another', hub],
])('headers for %s origin do not follow a redirect away from it', async (_, server) => {
  const file = share(mirror, bytes);
  expect(await load(redirect(server, () => file.url).url, { headers })).toBe(2);
  expect(new Set(keysAt(file))).toEqual(new Set([undefined]));
  const guarded = redirect(server, () => file.url, true);
  expect(await load(guarded.url, { headers })).toMatch(/^IO .*only when given the headers/);
  expect(keysAt(file)).not.toContain('made-up');
});

test.each([
  ["the page's", home, true],
  ['another', hub, false],
])('headers follow a redirect within %s origin', async (_, server, needsKey) => {
  const file = share(
    server,
    bytes,
    (request, response) => !request.headers['x-api-key'] && response.writeHead(401, CORS).end(),
  );
  expect(await load(redirect(server, () => file.url, needsKey).url, { headers })).toBe(2);
});

test.each(['earliest', 'latest'])(
  "a column of h5py's file (%s) is read in part on the main thread",
  async (libver) => {
    const path = join(scratchFolder(), 'grid.h5');
    const program = `import h5py, numpy as np, sys
with h5py.File(sys.argv[1], 'w', libver=sys.argv[2]) as f:
    f.create_dataset('run/grid', data=np.arange(4e6, dtype='f4').reshape(2000, 2000), chunks=(40, 40))`;
    run(PYTHON, ['-c', program, path, libver]);
    const file = share(mirror, readFileSync(path));
    const column = await page.evaluate(async (url) => {
      const store = await hickle.open(url);
      return [...(await store.slice('run/grid', [null, 900])).data];
    }, file.url);
    expect(column).toEqual(Array.from({ length: 2000 }, (_, row) => row * 2000 + 900));
    expect(file.sent).toBeLessThan(50 * 40 * 40 * 4 + 1e6);
  },
);
