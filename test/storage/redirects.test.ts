import { inspect } from 'node:util';
import { beforeEach, describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { openSource } from '../../src/storage/node/resolve.ts';
import { httpServer, setPatience } from '../support/http-server.ts';
import { expectBytes, fails, MiB, pattern, readAll, readRange } from './helpers.ts';

const [hub, mirror, other] = [await httpServer(), await httpServer(), await httpServer()];
const DATA = pattern(MiB);
const open = (file, options = {}) => openSource(file.url, options, new Job(options));
const check = async (source, at) =>
  expectBytes(await readRange(source, at, 9), DATA.subarray(at, at + 9));
const sent = (file, name) => file.requests.map(({ headers }) => headers[name]);

/** A URL whose nth request is sent on to `target(n)`. */
function redirect(server, target, status = 302) {
  const intercept = (_, response, count) =>
    response.writeHead(status, { location: target(count) }).end('Moved');
  return server.serve(DATA, { intercept });
}

beforeEach(() => setPatience({ firstDelay: 1 }));

describe('the target of a redirect', () => {
  test.each([301, 302, 303, 307, 308])('with status %i is kept', async (status) => {
    const mirrors = [mirror.serve(DATA), other.serve(DATA, { etag: '"two"' })];
    const first = redirect(hub, (count) => mirrors[count % 2].url, status);
    expectBytes(await readAll(first.url), DATA);
    expect([first, ...mirrors].map(({ requests }) => requests.length)).toEqual([1, 0, 2]);
  });

  test.each([
    ['400', (response) => response.writeHead(400).end()],
    ['403', (response) => response.writeHead(403).end()],
    ['404', (response) => response.writeHead(404).end()],
    ['a login page', (response) => response.writeHead(302, { location: '/login' }).end()],
    ['503', (response) => response.writeHead(503).end()],
    ['no answer', (response) => response.destroy()],
  ])('is asked for once more when it expires with %s', async (_, refuse) => {
    let valid = 1;
    const file = mirror.serve(DATA, {
      intercept: ({ url }, response) => !url.endsWith(`=${valid}`) && refuse(response),
    });
    const first = redirect(hub, (count) => `${file.url}?signature=${count}`);
    const source = await open(first);
    valid = 2;
    await Promise.all([200_000, 400_000, 600_000].map((at) => check(source, at)));
    await check(source, 800_000);
    expect(first.requests).toHaveLength(2);
  });

  test('is not given up for failures at the target before it', async () => {
    let valid = 1;
    let refusals = 0;
    let lateRange: string | undefined;
    let held: (() => void) | undefined;
    const file = mirror.serve(DATA, {
      intercept({ url, headers }, response) {
        if (url.endsWith(`=${valid}`)) return false;
        const refuse = () => response.writeHead(503).end();
        // The late read learns of its second failure only when the new target is in use.
        lateRange ??= headers.range;
        if (headers.range === lateRange && ++refusals === 2) held = refuse;
        else refuse();
        return true;
      },
    });
    const first = redirect(hub, (count) => `${file.url}?signature=${count}`);
    const source = await open(first);
    valid = 2;
    const slow = check(source, 200_000);
    await expect.poll(() => held).toBeDefined();
    await check(source, 600_000);
    held();
    await slow;
    expect(first.requests).toHaveLength(2);
  });

  test('is kept through one passing failure', async () => {
    const file = mirror.serve(DATA, {
      intercept: (_, response, count) => count === 2 && response.writeHead(503).end(),
    });
    const first = redirect(hub, () => file.url);
    expectBytes(await readAll(first.url), DATA);
    expect(first.requests).toHaveLength(1);
  });

  test('may move to another mirror only if that has the same file', async () => {
    const monday = 'Mon, 01 Jan 2024 00:00:00 GMT';
    const moveTo = async (settings) => {
      const before = mirror.serve(DATA, { modified: monday });
      const after = other.serve(DATA, { etag: '"two"', ...settings });
      const source = await open(redirect(hub, (count) => (count === 1 ? before : after).url));
      before.intercept = (_, response) => response.writeHead(403).end();
      await check(source, 500_000);
    };
    await moveTo({ modified: monday });
    await fails(moveTo({ modified: monday.replace('2024', '2029') }), 'SOURCE_CHANGED');
    await fails(moveTo({}), 'SOURCE_CHANGED');
  });
});

describe('headers', () => {
  const headers = { authorization: 'Bearer made-up', cookie: 'a=b', 'x-api-key': 'made-up' };

  test.each([undefined, fetch])('go to their origin alone (fetch: %o)', async (fetch) => {
    const file = mirror.serve(DATA);
    const second = redirect(hub, () => file.url);
    const first = redirect(hub, () => second.url.slice(hub.origin.length));
    expectBytes(await readAll(first.url, { headers, fetch }), DATA);
    expect(second.requests).toMatchObject([{ headers }]);
    for (const name of Object.keys(headers))
      expect(sent(file, name)).toEqual([undefined, undefined]);
  });

  test('go with every request to a target on their origin', async () => {
    const file = hub.serve(DATA);
    await readAll(redirect(hub, () => file.url).url, { headers });
    expect(file.requests).toMatchObject([{ headers }, { headers }]);
  });

  test("from a URL's login, or added by the caller's fetch, stay there too", async () => {
    const file = mirror.serve(DATA);
    const { url } = redirect(hub, () => file.url);
    const signing = (to, init) =>
      fetch(to, { ...init, headers: { ...init.headers, authorization: 'made-up' } });
    await readAll(url.replace('//', '//me:made-up@'));
    await readAll(url, { fetch: signing });
    expect(sent(file, 'authorization')).toEqual(Array(4).fill());
  });
});

test('a loop, another scheme and a refusing target are errors that show no token', async () => {
  const loop = redirect(hub, () => loop.url);
  await fails(open(loop), 'IO', /redirects more than 20 times/);
  await fails(open(redirect(hub, () => 'data:,x')), 'IO', /not an HTTP URL/);
  const locked = mirror.serve(DATA, { intercept: (_, response) => response.writeHead(403).end() });
  const refused = open(redirect(hub, () => `${locked.url}?token=SECRET`));
  await fails(refused, 'PERMISSION_DENIED', new RegExp(`redirects to ${mirror.origin}, which`));
  expect(inspect(await refused.catch((error) => error))).not.toContain('SECRET');
});
