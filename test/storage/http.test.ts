import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import * as browser from '../../src/storage/browser-resolve.ts';
import { openSource } from '../../src/storage/node/resolve.ts';
import { answer, httpServer, setPatience } from '../support/http-server.ts';
import { expectBytes, fails, failure, MiB, pattern, readAll, readRange } from './helpers.ts';

const { origin, serve } = await httpServer();
const BLOCK = 65536;
const DATA = pattern(2 * MiB + 123);
const virtual = (length) => ({ length, subarray: (from, to) => pattern(to - from, 1, from) });
const open = (file, options = {}) => openSource(file.url, options, new Job(options));
const rangesOf = (file) => file.requests.map((request) => request.headers.range);

beforeEach(() => setPatience({ firstDelay: 1 }));

describe('ranges', () => {
  test('a small file takes one request, and an empty one is empty', async () => {
    const file = serve(pattern(999));
    expectBytes(await readAll(file.url), pattern(999));
    expect(file.requests).toHaveLength(1);
    expect(await readAll(serve(new Uint8Array()).url)).toHaveLength(0);
  });

  test('a few places in a 5 GiB file cost 32 KiB each, once', async () => {
    const file = serve(virtual(5 * 2 ** 30));
    const source = await open(file);
    for (const offset of [0, 2 ** 32 + 7, 2 ** 29, 2 ** 29 + 5000, 100, 2 ** 29]) {
      expectBytes(await readRange(source, offset, 4096), pattern(4096, 1, offset));
    }
    expect([file.requests.length, file.sent]).toEqual([3, 2 * BLOCK]);
  });

  test('reads near each other share a request, and a large one gets just its bytes', async () => {
    const file = serve(DATA);
    const source = await open(file);
    const offsets = [640_000, 600_000, 620_000, 600_000, 900_000];
    await Promise.all(offsets.map((offset) => readRange(source, offset, 16_384)));
    expectBytes(await readRange(source, 7, MiB), DATA.subarray(7, 7 + MiB));
    expect(rangesOf(file).slice(1).sort()).toEqual([
      'bytes=600000-656383',
      `bytes=7-${MiB + 6}`,
      'bytes=900000-916383',
    ]);
  });

  test('array data comes to the byte and once, and rows in order are read ahead', async () => {
    const file = serve(DATA);
    const source = await open(file);
    const row = Buffer.alloc(1000);
    for (const offset of [500_000, 502_000, 500_500, 500_000]) await source.readExact(offset, row);
    expect([file.requests.length, file.sent]).toEqual([4, BLOCK + 2500]);
    for (let at = MiB; at < 2 * MiB; at += 1000) {
      await source.readExact(at, row.subarray(0, DATA.length - at));
    }
    expect(file.requests.length).toBeLessThan(20);
  });

  test('metadata that would have to queue shares requests, with a bound on the gaps', async () => {
    const file = serve(virtual(2 ** 30));
    const source = await open(file);
    async function requestsFor(start, read) {
      const before = file.requests.length;
      const parts = Array.from({ length: 300 }, async (_, i) => {
        const into = Buffer.alloc(9);
        await source[read](start + i * 50_000, into);
        expectBytes(into, pattern(9, 1, start + i * 50_000));
      });
      await Promise.all(parts);
      return file.requests.length - before;
    }
    expect(await requestsFor(100 * MiB, 'readExact')).toBe(300);
    expect(await requestsFor(200 * MiB, 'read')).toBe(4);
    expect(await requestsFor(300 * MiB, 'read')).toBe(300);
  });

  test('a server that limits connections gets fewer', async () => {
    const file = serve(DATA);
    const refused = new Set();
    let [retrying, mostRetrying] = [0, 0];
    // Each range is refused once. Counted on this side, the figure does not depend on the server's pace.
    const limiting = async (url, init) => {
      const { range } = init.headers;
      if (range.startsWith('bytes=0-')) return fetch(url, init);
      if (!refused.has(range)) return refused.add(range) && new Response(null, { status: 503 });
      mostRetrying = Math.max(mostRetrying, ++retrying);
      return fetch(url, init).finally(() => retrying--);
    };
    const source = await open(file, { fetch: limiting });
    const offsets = Array.from({ length: 60 }, (_, i) => 100_000 + i * 15_000);
    const parts = await Promise.all(offsets.map((offset) => readRange(source, offset, 9)));
    expect(parts).toEqual(offsets.map((offset) => DATA.subarray(offset, offset + 9)));
    expect(refused.size).toBeGreaterThan(20);
    expect(mostRetrying).toBeLessThanOrEqual(6);
  });

  test('a scan is read ahead, and the cache forgets the oldest blocks', async () => {
    const file = serve(Buffer.alloc(40 * MiB));
    const source = await open(file);
    for (let at = 0; at < source.size; at += BLOCK) await readRange(source, at, 9);
    expect(file.requests.length).toBeLessThan(30);
    const { sent } = file;
    expect(sent).toBeLessThanOrEqual(40 * MiB);
    await readRange(source, 39 * MiB, 9);
    expect(file.sent).toBe(sent);
    await readRange(source, 0, 9);
    expect(file.sent).toBeGreaterThan(sent);
  });

  test('any overlapping reads give the right bytes', async () => {
    const reads = fc.array(fc.tuple(fc.nat(DATA.length), fc.nat(5 * BLOCK)), { maxLength: 12 });
    const property = fc.asyncProperty(reads, async (spans) => {
      const source = await open(serve(DATA));
      const check = async ([offset, length]) => {
        const expected = DATA.subarray(offset, offset + length);
        const into = Buffer.alloc(expected.length);
        if (!source.readCached(offset, into)) {
          await source[offset % 2 ? 'read' : 'readExact'](offset, into);
        }
        expectBytes(into, expected);
      };
      await Promise.all(spans.slice(6).map(check));
      await Promise.all(spans.map(check));
    });
    await fc.assert(property, { seed: 9, numRuns: 20 });
  });

  test('a server may send less than was asked', async () => {
    const file = serve(DATA);
    file.intercept = (request) => {
      const [start, last] = request.headers.range.match(/\d+/g).map(Number);
      request.headers.range = `bytes=${start}-${Math.min(last, start + 50_000)}`;
    };
    expectBytes(await readAll(file.url), DATA);
  });

  test('a hidden Content-Range is made up for by HEAD', async () => {
    const file = serve(DATA, { headers: { 'content-range': undefined } });
    const source = await open(file);
    expectBytes(await readRange(source, MiB, 9), DATA.subarray(MiB, MiB + 9));
    expect([source.size, file.sent]).toEqual([DATA.length, 1.5 * BLOCK]);
  });
});

describe('one download', () => {
  const packed = gzipSync(DATA);
  const encoded = { content: packed, headers: { 'content-encoding': 'gzip' } };
  test.each([
    ['no ranges', { ranges: false }, 1],
    ['an encoded body', { ...encoded, ranges: false }, 1],
    ['ranges of an encoded body', encoded, 2],
    [
      'a hidden size and no HEAD',
      {
        headers: { 'content-range': undefined },
        intercept: ({ method }, response) => method === 'HEAD' && response.writeHead(403).end(),
      },
      3,
    ],
  ])('serves a server with %s', async (_, settings, requests) => {
    const file = serve(DATA, settings);
    const source = await open(file);
    const into = Buffer.alloc(source.size);
    source.readSync(0, into);
    expectBytes(into, DATA);
    expect(file.requests).toHaveLength(requests);
  });

  test('serves a server that stops giving ranges', async () => {
    const file = serve(DATA);
    const source = await open(file);
    file.ranges = false;
    for (const at of [MiB, 2 * MiB]) {
      expectBytes(await readRange(source, at, 9), DATA.subarray(at, at + 9));
    }
    expect(file.requests).toHaveLength(3);
  });

  test('serves toLocal and every later read, until the source is closed', async () => {
    const content = pattern(17 * MiB);
    const file = serve(content);
    const source = await open(file);
    const [local, same] = await Promise.all([source.toLocal(), source.toLocal()]);
    expect(same).toBe(local);
    expectBytes(await readRange(source, 0, source.size), content);
    expect(file.sent).toBe(content.length);
    await source.close();
    expect(() => local.readSync(0, new Uint8Array(1))).toThrow(/closed/);
  });

  test('stays within limits.bytes', async () => {
    const limits = { bytes: MiB };
    const unsized = { ranges: false, headers: { 'content-length': undefined } };
    await fails(open(serve(DATA, unsized), { limits }), 'LIMIT_EXCEEDED');
    await fails((await open(serve(DATA), { limits })).toLocal(), 'LIMIT_EXCEEDED');
  });
});

describe('a file that changes', () => {
  const [monday, tuesday] = ['Mon, 01 Jan 2024 00:00:00 GMT', 'Tue, 02 Jan 2024 00:00:00 GMT'];
  test.each([
    ['ETag', {}, { etag: '"two"' }],
    ['weak ETag', { etag: 'W/"one"' }, { etag: 'W/"two"' }],
    ['date', { etag: undefined, modified: monday }, { modified: tuesday }],
    ['date behind a weak ETag', { etag: 'W/"one"', modified: monday }, { modified: tuesday }],
    ['size', { etag: undefined }, { content: DATA.subarray(1) }],
    ['size, to less than the range', { etag: undefined }, { content: pattern(9) }],
    ['ETag, and has no more ranges', {}, { etag: '"two"', ranges: false }],
    ['being there', {}, { intercept: (_, response) => response.writeHead(404).end() }],
  ])('in its %s is an error', async (_, before, after) => {
    const file = serve(DATA, before);
    const source = await open(file);
    Object.assign(file, after);
    await fails(readRange(source, MiB, 9), 'SOURCE_CHANGED');
    await fails(source.toLocal(), 'SOURCE_CHANGED');
  });

  test.each([
    [{ modified: monday }, { modified: tuesday }],
    [{}, { etag: 'W/"one"' }],
  ])('is not seen in %o becoming %o', async (before, after) => {
    const file = serve(DATA, before);
    const source = await open(file);
    Object.assign(file, after);
    expectBytes(await readRange(source, MiB, 9), DATA.subarray(MiB, MiB + 9));
  });
});

describe('failures', () => {
  const faults = {
    'a 503': (_file, _request, response) => response.writeHead(503).end(),
    'a dropped connection': (_file, _request, response) => response.destroy(),
    'a body cut short': (file, request, response) => answer(file, request, response, 1000),
    'a stalled body': (file, request, response) => answer(file, request, response, 1000, () => {}),
    'no answer': () => true,
  };

  test.each(Object.keys(faults))('%s is retried, a bounded number of times', async (fault) => {
    setPatience({ stall: 250 });
    for (const ranges of [true, false]) {
      const file = serve(DATA, { ranges });
      file.intercept = (request, response, n) =>
        (n === 1 || n === 3) && faults[fault](file, request, response);
      expectBytes(await readAll(file.url), DATA);
    }
    setPatience({ stall: 30 });
    const file = serve(DATA);
    file.intercept = (request, response) => faults[fault](file, request, response);
    const counted = vi.fn(fetch);
    await fails(open(file, { fetch: counted }), 'IO', /after 5 tries/);
    expect(counted).toHaveBeenCalledTimes(5);
  });

  test('a cut read goes on from where it stopped, and a failed one can be repeated', async () => {
    const file = serve(DATA);
    const cutting = async (url, init) => {
      const response = await fetch(url, init);
      if (file.requests.length !== 2) return response;
      return new Response((await response.arrayBuffer()).slice(0, 1000), response);
    };
    const source = await open(file, { fetch: cutting });
    expectBytes(await readRange(source, 0, MiB), DATA.subarray(0, MiB));
    expect(rangesOf(file)[2]).toBe(`bytes=1000-${MiB - 1}`);
    file.intercept = (_, response) => response.writeHead(500).end();
    await fails(readRange(source, MiB, 9), 'IO', /answered 500/);
    file.intercept = undefined;
    expectBytes(await readRange(source, MiB, 9), DATA.subarray(MiB, MiB + 9));
  });

  test.each([
    [404, 'NOT_FOUND'],
    [401, 'PERMISSION_DENIED'],
    [403, 'PERMISSION_DENIED'],
    [400, 'IO'],
  ])('status %i is %s at once', async (status, code) => {
    const file = serve(DATA, { intercept: (_, response) => response.writeHead(status).end() });
    await fails(open(file), code, new RegExp(`answered ${status}`));
    expect(file.requests).toHaveLength(1);
  });

  test('a signal ends a request, and closing ends a wait for Retry-After', async () => {
    const controller = new AbortController();
    const silent = serve(DATA, { intercept: () => controller.abort() ?? true });
    await fails(open(silent, { signal: controller.signal }), 'ABORTED');
    const file = serve(DATA);
    const source = await open(file);
    file.intercept = (_, response) => {
      setTimeout(() => source.close(), 100);
      return response.writeHead(429, { 'retry-after': '9' }).end();
    };
    await fails(readRange(source, MiB, 9), 'ABORTED', /closed/);
    expect(file.requests).toHaveLength(2);
  });
});

describe('requests', () => {
  test('carry the headers, the query and the login, which no error shows', async () => {
    const file = serve(DATA);
    const url = `${file.url.replace('//', '//me:SECRET@')}?token=SECRET#SECRET`;
    await readAll(url, { headers: new Headers({ 'X-Run': '7' }) });
    const headers = { 'x-run': '7', authorization: `Basic ${btoa('me:SECRET')}` };
    const expected = { url: expect.stringMatching(/\?token=SECRET$/), headers };
    expect(file.requests).toMatchObject([expected, expected]);

    file.intercept = (_, response) => response.writeHead(403).end();
    const telling = (address) => Promise.reject(new Error(`request to ${address} failed`));
    for (const options of [{}, { fetch: telling }, { headers: { key: 'SECRET\nSECRET' } }]) {
      const error = await readAll(url, options).catch((error) => error);
      expect(error).toMatchObject(failure(expect.any(String)));
      expect(inspect(error, { depth: 9 })).not.toContain('SECRET');
    }
  });

  test('from a browser that fails every range end in a download', async () => {
    const file = serve(DATA);
    const picky = (url, init) =>
      init.headers.range ? Promise.reject(new TypeError()) : fetch(url);
    vi.stubGlobal('location', new URL(origin));
    const reading = readAll(file.url, { fetch: picky }, browser.openSource);
    expectBytes(await reading.finally(vi.unstubAllGlobals), DATA);
    expect(rangesOf(file)).toEqual([undefined]);
  });

  test('from a browser take relative and blob: URLs', async () => {
    const file = serve(DATA);
    vi.stubGlobal('location', new URL(`${origin}/page.html`));
    const relative = file.url.slice(origin.length + 1);
    expectBytes(await readAll(relative, {}, browser.openSource).finally(vi.unstubAllGlobals), DATA);
    const address = URL.createObjectURL(new Blob([DATA]));
    expectBytes(await readAll(address, {}, browser.openSource), DATA);
    URL.revokeObjectURL(address);
    await fails(readAll(address, {}, browser.openSource), 'NOT_FOUND', /revoked/);
  });
});
